"""The Audio Subunit identifier descriptor (clauses 5 and 8.1): blocks, and how they are wired."""

from dataclasses import dataclass

from firedesk.wire.block_details import CodecDetails, Details, ProcessingDetails, read_details
from firedesk.wire.cluster import Cluster, read_cluster
from firedesk.wire.cursor import Cursor, Flaw
from firedesk.wire.identifier import IdentifierHeader, read_identifier

DESTINATION_PLUG, NOT_CONNECTED = 0xF0, 0xFE


@dataclass(frozen=True)
class BlockSource:
    """A BlockSource names the function block or destination plug that a signal comes from."""

    offset: int
    type: int
    id: int


@dataclass(frozen=True)
class Block:
    """A Block is one function block, as the Audio Subunit's identifier descriptor lists it."""

    offset: int
    type: int
    id: int
    name_position: int
    #: What feeds each input plug, or None where it is not connected.
    sources: tuple[BlockSource | None, ...]
    cluster: Cluster | None
    details: Details | None

    @property
    def subtype(self) -> int | None:
        """Its process or CODEC type."""
        if isinstance(self.details, ProcessingDetails):
            return self.details.process
        return self.details.codec if isinstance(self.details, CodecDetails) else None


@dataclass(frozen=True)
class Configuration:
    """A Configuration is one of the sets of wired blocks that an Audio Subunit can switch among."""

    id: int
    master_cluster: Cluster | None
    #: What feeds each source plug of the subunit.
    outputs: tuple[BlockSource | None, ...]
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class AudioIdentifier:
    """An AudioIdentifier is the parsed descriptor in which an Audio Subunit lists its blocks."""

    header: IdentifierHeader
    version: int
    configurations: tuple[Configuration, ...]


def parse_audio_identifier(data: bytes, flaws: list[Flaw]) -> AudioIdentifier:
    """Returns what can be read, and adds a flaw for whatever cannot."""
    header, version = IdentifierHeader(), 0
    configurations = []
    cursor = Cursor(data, flaws)
    with cursor.salvaging():
        header, fields = read_identifier(cursor)
        version = fields.uint(1, "the version")
        for _ in range(fields.uint(1, "the number of configurations")):
            body = fields.section("a configuration")
            with body.salvaging():
                configurations.append(_read_configuration(body))
    return AudioIdentifier(header, version, tuple(configurations))


def _read_configuration(body: Cursor) -> Configuration:
    id = body.uint(2, "the configuration's id")
    master = _read_cluster_section(body)
    outputs = _read_links(body, "the source plug links")
    blocks = []
    with body.salvaging():
        for _ in range(body.uint(1, "the number of function blocks")):
            offset = body.offset
            block = body.section("a function block")
            with block.salvaging():
                blocks.append(_read_block(offset, block))
    return Configuration(id, master, outputs, tuple(blocks))


def _read_block(offset: int, body: Cursor) -> Block:
    type, id = body.take(2, "a function block's type and id")
    name = body.uint(2, "a function block's name")
    sources = _read_links(body, "a function block's sources")
    cluster = details = None
    with body.salvaging():
        cluster = _read_cluster_section(body)
        details = read_details(type, body.section("a function block's details"))
    return Block(offset, type, id, name, sources, cluster, details)


def _read_cluster_section(body: Cursor) -> Cluster | None:
    section = body.section("a cluster")
    with section.salvaging():
        return read_cluster(section)
    return None


def _read_links(body: Cursor, what: str) -> tuple[BlockSource | None, ...]:
    links = [BlockSource(body.offset, *body.take(2, what)) for _ in range(body.uint(1, what))]
    return tuple(None if link.type == NOT_CONNECTED else link for link in links)
