"""The Music Subunit status descriptor: clause 6, and the routing blocks that real units add."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeVar

from firedesk.wire.cursor import Cursor, Flaw
from firedesk.wire.info_block import InfoBlock, raw_texts, read_info_blocks
from firedesk.wire.music_identifier import Transmission, read_transmission
from firedesk.wire.text import plain_lines

GENERAL, OUTPUTS, OUTPUT, AUDIO, MIDI, TIMECODE, SAMPLE_COUNT, SYNC = range(0x8100, 0x8108)
ROUTING, SUBUNIT_PLUG, CLUSTER, MUSIC_PLUG = range(0x8108, 0x810C)
FROM_DESTINATION_PLUG, TO_SOURCE_PLUG = 0xF0, 0xF1

_Record = TypeVar("_Record")


class MusicPlugType(IntEnum):
    """These are the kinds of signal that a music plug can carry."""

    AUDIO = 0x00
    MIDI = 0x01
    TIMECODE = 0x02
    SAMPLE_COUNT = 0x03
    SYNC = 0x80


@dataclass(frozen=True)
class OutputStatus:
    """An OutputStatus says what one source plug of a Music Subunit carries.

    The labels are one for each stream, and may be empty.
    """

    plug: int
    audio_labels: tuple[str, ...]
    midi_labels: tuple[str, ...]
    timecode: int | None
    sample_count: int | None
    sync: int | None


@dataclass(frozen=True)
class Signal:
    """A Signal ties one music plug to its position in a subunit plug's stream."""

    music_plug: int
    position: int
    location: int


@dataclass(frozen=True)
class SignalCluster:
    """A SignalCluster is a named group of a subunit plug's signals, such as a stereo pair."""

    name: str
    stream_format: int
    port_type: int
    signals: tuple[Signal, ...]


@dataclass(frozen=True)
class SubunitPlug:
    """A SubunitPlug is a Music Subunit's destination or source plug, with the signals in it."""

    id: int
    name: str
    signal_format: int
    plug_type: int
    channel_count: int
    clusters: tuple[SignalCluster, ...]


@dataclass(frozen=True)
class Endpoint:
    """An Endpoint is the subunit plug and stream position at one end of a music plug."""

    plug: int
    position: int
    location: int


@dataclass(frozen=True)
class MusicPlug:
    """A MusicPlug is one signal through a Music Subunit, such as an audio channel."""

    offset: int
    type: int
    id: int
    name: str
    routing: int
    #: The destination plug that feeds it, and the source plug that it feeds.
    fed_by: Endpoint | None
    feeds: Endpoint | None


@dataclass(frozen=True)
class MusicStatus:
    """A MusicStatus is the parsed descriptor of a Music Subunit's present plugs and routing."""

    general: Transmission | None = None
    outputs: tuple[OutputStatus, ...] = ()
    destination_plugs: tuple[SubunitPlug, ...] = ()
    source_plugs: tuple[SubunitPlug, ...] = ()
    music_plugs: tuple[MusicPlug, ...] = ()


def parse_music_status(data: bytes, flaws: list[Flaw]) -> MusicStatus:
    cursor = Cursor(data, flaws)
    top: tuple[InfoBlock, ...] = ()
    with cursor.salvaging():
        top = read_info_blocks(cursor.section("the descriptor"))
    general = _each((b for b in top if b.type == GENERAL), lambda b: read_transmission(b.fields()))
    outputs = [block for area in top if area.type == OUTPUTS for block in area.all(OUTPUT)]
    routing = next((block for block in top if block.type == ROUTING), None)
    plugs = routing.all(SUBUNIT_PLUG) if routing else []
    # Only their order tells destination plugs from source plugs. Their ids may have gaps.
    destinations = int.from_bytes(routing.fields().peek(1)) if routing else 0
    return MusicStatus(
        general=general[0] if general else None,
        outputs=_each(outputs, _read_output),
        destination_plugs=_each(plugs[:destinations], _read_subunit_plug),
        source_plugs=_each(plugs[destinations:], _read_subunit_plug),
        music_plugs=_each(routing.all(MUSIC_PLUG) if routing else [], _read_music_plug),
    )


def _each(blocks: Iterable[InfoBlock], read: Callable[[InfoBlock], _Record]) -> tuple[_Record, ...]:
    records = []
    for block in blocks:
        with block.fields().salvaging():
            records.append(read(block))
    return tuple(records)


def _read_output(block: InfoBlock) -> OutputStatus:
    def labels(type: int) -> tuple[str, ...]:
        return next(iter(_each(block.all(type), _read_labels)), ())

    def activity(type: int) -> int | None:
        return next(iter(_each(block.all(type), lambda b: b.fields().uint(1, "activity"))), None)

    plug = block.fields().uint(1, "a source plug's number")
    return OutputStatus(
        plug, labels(AUDIO), labels(MIDI), *map(activity, (TIMECODE, SAMPLE_COUNT, SYNC))
    )


def _read_labels(block: InfoBlock) -> tuple[str, ...]:
    """Labels come as lines of one text, or as one text each."""
    count = block.fields().uint(1, "the number of streams")
    labels = [label for text in raw_texts(block.children) for label in plain_lines(text) or [""]]
    return tuple((labels + [""] * count)[:count])


def _read_subunit_plug(block: InfoBlock) -> SubunitPlug:
    fields = block.fields()
    id, signal_format, plug_type, _, channels = (
        fields.uint(size, "a subunit plug") for size in (1, 2, 1, 2, 2)
    )
    clusters = _each(block.all(CLUSTER), _read_cluster)
    return SubunitPlug(id, block.name, signal_format, plug_type, channels, clusters)


def _read_cluster(block: InfoBlock) -> SignalCluster:
    fields = block.fields()
    stream_format, port_type, count = fields.take(3, "a cluster")
    signals = tuple(
        Signal(*(fields.uint(size, "a cluster's signals") for size in (2, 1, 1)))
        for _ in range(count)
    )
    return SignalCluster(block.name, stream_format, port_type, signals)


def _read_music_plug(block: InfoBlock) -> MusicPlug:
    fields = block.fields()
    type, id, routing = (fields.uint(size, "a music plug") for size in (1, 2, 1))
    ends = {}
    for _ in range(2):
        side, plug, _, position, location = fields.take(5, "a music plug's route")
        if plug != 0xFF:
            ends[side] = Endpoint(plug, position, location)
    fed_by, feeds = ends.get(FROM_DESTINATION_PLUG), ends.get(TO_SOURCE_PLUG)
    return MusicPlug(block.offset, type, id, block.name, routing, fed_by, feeds)
