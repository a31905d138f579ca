"""Which controls a descriptor promises, and which it only leaves possible. No I/O."""

from collections import Counter
from collections.abc import Iterator

from firedesk.device.control import ControlPlan
from firedesk.device.graph import Channel, Graph, Kind, Node
from firedesk.device.survey import AudioSurvey
from firedesk.device.topology.audio import described_blocks
from firedesk.device.topology.names import label_upstream, signal_name
from firedesk.wire.audio_identifier import Block
from firedesk.wire.block_details import BlockType, FeatureDetails, ProcessingDetails
from firedesk.wire.cluster import set_bits
from firedesk.wire.control_bitmap import Claims, read_claims
from firedesk.wire.controls import FEATURE_BITS, GAIN, INPUT, MUTE, VOLUME, kinds_of
from firedesk.wire.frame import Subunit
from firedesk.wire.function_block import ControlAddress

MAX_CROSSPOINTS = 128 * 128
MAX_CONTROLS = 65536

_NO_CLAIMS = Claims(frozenset(), frozenset())


def plan_controls(audio: AudioSurvey, graph: Graph, warnings: list[str]) -> list[ControlPlan]:
    plans: list[ControlPlan] = []
    for id, block in described_blocks(audio).items():
        node = graph[id]
        if node.kind is Kind.SELECTOR and node.sources:
            address = ControlAddress(audio.subunit, block.id, INPUT)
            plans.append(ControlPlan(address, id, INPUT.label, choices=_source_names(graph, node)))
        elif node.kind is Kind.FEATURE:
            plans += _feature(audio.subunit, block, node)
        elif node.kind is Kind.MIXER:
            plans += _crosspoints(audio.subunit, block, node, graph, warnings)
        if len(plans) > MAX_CONTROLS:
            warnings.append(f"{audio.subunit}: only its first {MAX_CONTROLS} controls are used")
            return plans[:MAX_CONTROLS]
    return plans


def channel_label(channels: tuple[Channel, ...], number: int) -> str:
    """Short enough to stand under a fader. Channels count from 1, and 0 is the master."""
    if number == 0:
        return "All"
    if len(channels) == 2 and number <= 2:
        return "LR"[number - 1]
    return str(number)


def mixer_input_label(graph: Graph, mixer: Node, plug: int, channel: int) -> str:
    source = mixer.sources[plug]
    channels = graph[source].channels if source else ()
    name = _source_name(graph, source)
    return f"{name} {channel_label(channels, channel)}" if len(channels) > 1 else name


def _feature(subunit: Subunit, block: Block, node: Node) -> Iterator[ControlPlan]:
    bitmaps = block.details.bitmaps if isinstance(block.details, FeatureDetails) else ()
    claims = dict(enumerate(read_claims(bitmaps, FEATURE_BITS)))
    for kind in kinds_of(BlockType.FEATURE, None):
        for channel in range(len(node.channels) + 1):
            claim = claims.get(channel, _NO_CLAIMS)
            certain = kind.bit in claim.certain
            # Bitmaps understate, so the two controls that matter most are always asked for.
            if certain or kind.bit in claim.doubtful or kind in (MUTE, VOLUME):
                address = ControlAddress(subunit, block.id, kind, (channel,))
                label = f"{kind.label} {channel_label(node.channels, channel)}"
                yield ControlPlan(address, node.id, label, doubtful=not certain)


def _crosspoints(
    subunit: Subunit, block: Block, node: Node, graph: Graph, warnings: list[str]
) -> Iterator[ControlPlan]:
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
    trusted = len(bitmap) == (count + 7) // 8
    if bitmap and not trusted:
        warnings.append(f"{where} has {count} crosspoints, but a bitmap of {len(bitmap)} bytes")
    programmable = set(set_bits(bitmap))
    for row, (plug, channel) in enumerate(inputs):
        start = mixer_input_label(graph, node, plug, channel)
        for output in outputs:
            yield ControlPlan(
                ControlAddress(subunit, block.id, GAIN, (plug, channel, output)),
                node.id,
                f"{start} to {channel_label(node.channels, output)}",
                doubtful=not trusted,
                writable=not trusted or row * len(outputs) + output - 1 in programmable,
            )


def _source_names(graph: Graph, selector: Node) -> tuple[str, ...]:
    names = [_source_name(graph, source) for source in selector.sources]
    totals = Counter(names)
    return tuple(f"{name} ({n})" if totals[name] > 1 else name for n, name in enumerate(names))


def _source_name(graph: Graph, source: str | None) -> str:
    if source is None:
        return "Unnamed"  # real units select such inputs: it is how they describe their own clock
    node = graph[source]
    inherited = label_upstream(graph, node) if len(node.sources) == 1 else ""
    return signal_name(node.label) or inherited or node.name
