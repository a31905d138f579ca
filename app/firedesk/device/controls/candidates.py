"""Which controls a descriptor promises, and which it only leaves possible. No I/O."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from firedesk.device.controls.back_end import ControlDescription
from firedesk.device.graph import Channel, Graph, GraphNode, Kind
from firedesk.device.survey import AudioSurvey, Origin
from firedesk.device.topology.audio import described_blocks
from firedesk.device.topology.names import source_name
from firedesk.wire.address import BandAddress, ConfigurationAddress, ControlAddress, address_of
from firedesk.wire.audio_identifier import Block
from firedesk.wire.block_details import BlockType, CodecDetails, FeatureDetails, ProcessingDetails
from firedesk.wire.capabilities import mode_names, promised_controls
from firedesk.wire.cluster import set_bits
from firedesk.wire.control_bitmap import Claims, read_claims
from firedesk.wire.controls import (
    BALANCE,
    CONFIGURATION,
    ENABLE,
    GAIN,
    INPUT,
    MUTE,
    VOLUME,
    ControlKind,
    Scope,
    defined_bits,
    kinds_of,
)
from firedesk.wire.frame import Subunit
from firedesk.wire.function_block import MASTER

MAX_CROSSPOINTS = 128 * 128
MAX_CONTROLS = 65536

_NO_CLAIMS = Claims(frozenset(), frozenset())


@dataclass(frozen=True)
class Candidate:
    """A candidate is a function block's control, as far as it is known before the unit is asked."""

    address: ControlAddress
    node_id: str
    label: str
    #: The descriptor leaves open whether it exists.
    doubtful: bool = False
    #: One of the ways to read the descriptor declares it.
    hinted: bool = False
    writable: bool = True
    readable: bool = True
    choices: Mapping[float, str] = field(default_factory=dict)
    #: Where to look if nothing is implemented at the address.
    fallback: ControlAddress | None = None
    headings: tuple[str, str] = ("", "")

    @property
    def description(self) -> ControlDescription:
        address = self.address
        return ControlDescription(
            str(address),
            address.kind,
            address.coding(),
            self.node_id,
            self.label,
            address.path,
            self.writable,
            self.readable,
            self.choices,
            self.headings,
            address.hertz if isinstance(address, BandAddress) else None,
        )


def candidates_of(
    audio: AudioSurvey, graph: Graph, thorough: bool, warnings: list[str]
) -> list[Candidate]:
    subunit = audio.subunit
    candidates: list[Candidate] = []
    if len(audio.configurations) > 1:
        ids = (each.id for each in audio.configurations if each.id != 0xFFFF)
        choices: dict[float, str] = {id: f"Configuration {id}" for id in ids}
        address = ConfigurationAddress(subunit)
        candidates.append(Candidate(address, str(subunit), CONFIGURATION.label, choices=choices))
    for id, block in described_blocks(audio).items():
        node = graph[id]
        if node.kind is Kind.SELECTOR and node.sources:
            candidates.append(
                replace(_candidate(subunit, block, node, INPUT), choices=_source_names(graph, node))
            )
        elif node.kind is Kind.FEATURE:
            candidates += _feature(subunit, block, node, _guesses(audio.origin, thorough))
        elif node.kind is Kind.MIXER:
            candidates.append(replace(_candidate(subunit, block, node, ENABLE), doubtful=True))
            candidates += _crosspoints(subunit, block, node, graph, warnings)
        elif node.kind in (Kind.EFFECT, Kind.CODEC):
            candidates += _effect(subunit, block, node)
        if len(candidates) > MAX_CONTROLS:
            warnings.append(f"{subunit}: only its first {MAX_CONTROLS} controls are used")
            return candidates[:MAX_CONTROLS]
    return candidates


def channel_label(channels: tuple[Channel, ...], number: int) -> str:
    """Short enough to stand under a fader. Channels count from 1, and 0 is the master."""
    if number == 0:
        return "All"
    if len(channels) == 2 and number <= 2:
        return "LR"[number - 1]
    return str(number)


def mixer_input_label(graph: Graph, mixer: GraphNode, plug: int, channel: int) -> str:
    source = mixer.sources[plug]
    channels = graph[source].channels if source else ()
    name = _source_name(graph, source)
    return (
        f"{name} {channel_label(channels, channel)}" if len(channels) > 1 or channel > 1 else name
    )


def _candidate(
    subunit: Subunit, block: Block, node: GraphNode, kind: ControlKind, *path: int
) -> Candidate:
    mode_size = block.details.mode_size if isinstance(block.details, ProcessingDetails) else 1
    address = address_of(subunit, block.type, block.id, kind, *path, mode_size=mode_size)
    on_channel = path and path != (MASTER,) and len(node.channels) > 1
    label = f"{kind.label} {channel_label(node.channels, path[0])}" if on_channel else kind.label
    channelless = block.type == BlockType.PROCESSING and not path
    fallback = replace(address, no_channel=MASTER) if channelless else None
    return Candidate(
        address, node.id, label, writable=kind.writable, choices=kind.choices, fallback=fallback
    )


def _guesses(origin: Origin, thorough: bool) -> tuple[ControlKind, ...]:
    """Bitmaps understate, and BridgeCo's commands name no controls at all."""
    if origin is not Origin.BRIDGECO:
        return MUTE, VOLUME
    return kinds_of(BlockType.FEATURE, None) if thorough else (MUTE, VOLUME, BALANCE)


def _feature(
    subunit: Subunit, block: Block, node: GraphNode, guesses: tuple[ControlKind, ...]
) -> Iterator[Candidate]:
    bitmaps = block.details.bitmaps if isinstance(block.details, FeatureDetails) else ()
    claims = dict(enumerate(read_claims(bitmaps, defined_bits(block.type, None))))
    for kind in kinds_of(block.type, None):
        for channel in range(len(node.channels) + 1):
            claim = claims.get(channel, _NO_CLAIMS)
            certain = kind.bit in claim.certain
            if certain or kind.bit in claim.doubtful or kind in guesses:
                candidate = _candidate(subunit, block, node, kind, channel)
                yield replace(candidate, doubtful=not certain, hinted=kind.bit in claim.doubtful)


def _effect(subunit: Subunit, block: Block, node: GraphNode) -> Iterator[Candidate]:
    """There are few of them, so whatever the descriptor does not promise is asked for."""
    details, claim = block.details, _NO_CLAIMS
    promised = promised_controls(details) if isinstance(details, CodecDetails) else set()
    modes: dict[float, str] = {}
    if isinstance(details, ProcessingDetails | CodecDetails):
        (claim,) = read_claims([details.bitmap], defined_bits(block.type, block.subtype))
        modes = mode_names(details, {channel.speaker for channel in node.channels} - {""})
    for kind in kinds_of(block.type, block.subtype):
        doubtful = kind.bit not in claim.certain and kind.name not in promised
        hinted = kind.bit in claim.doubtful
        if kind.scope is Scope.BLOCK:
            candidate = replace(
                _candidate(subunit, block, node, kind), doubtful=doubtful, hinted=hinted
            )
            yield replace(candidate, choices=modes) if kind.name == "mode" else candidate
            continue
        yield replace(
            _candidate(subunit, block, node, kind, MASTER), doubtful=doubtful, hinted=hinted
        )
        for channel in range(1, len(node.channels) + 1):
            yield replace(_candidate(subunit, block, node, kind, channel), doubtful=True)


def _crosspoints(
    subunit: Subunit, block: Block, node: GraphNode, graph: Graph, warnings: list[str]
) -> Iterator[Candidate]:
    inputs = [
        (plug, channel)
        for plug, source in enumerate(node.sources)
        if source
        for channel in range(1, len(graph[source].channels) + 1)
    ]
    outputs = range(1, len(node.channels) + 1)
    count = len(inputs) * len(outputs)
    where = f"{subunit} identifier descriptor: offset {block.offset}: {node.id}"
    if count > MAX_CROSSPOINTS:
        warnings.append(f"{where} has {count} crosspoints; the limit is {MAX_CROSSPOINTS}")
        return
    bitmap = block.details.bitmap if isinstance(block.details, ProcessingDetails) else b""
    # An input of unknown width would shift all the rows after it.
    programmable = _programmable(bitmap, count) if all(node.sources) else None
    if bitmap and programmable is None:
        warnings.append(f"{where} has a bitmap that does not fit its {count} crosspoints")
    for row, (plug, channel) in enumerate(inputs):
        start = mixer_input_label(graph, node, plug, channel)
        for output in outputs:
            yield Candidate(
                ControlAddress(subunit, block.type, block.id, GAIN, (plug, channel, output)),
                node.id,
                f"{start} to {channel_label(node.channels, output)}",
                doubtful=programmable is None,
                writable=programmable is None or row * len(outputs) + output - 1 in programmable,
            )


def _programmable(bitmap: bytes, count: int) -> frozenset[int] | None:
    """Here the spec does give the bit order, so only set padding speaks for the other one."""
    if len(bitmap) != (count + 7) // 8:
        return None
    as_specified = frozenset(set_bits(bitmap))
    if max(as_specified, default=0) < count:
        return as_specified
    return read_claims([bitmap], count)[0].certain or None


def _source_names(graph: Graph, selector: GraphNode) -> dict[float, str]:
    names = selector.hints.input_names or [_source_name(graph, s) for s in selector.sources]
    totals = Counter(names)
    return {n: f"{name} ({n})" if totals[name] > 1 else name for n, name in enumerate(names)}


def _source_name(graph: Graph, source: str | None) -> str:
    if source is None:
        return "Unnamed"  # real units select such inputs: it is how they describe their own clock
    return source_name(graph, graph[source])
