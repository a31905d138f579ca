"""The nodes of a Music Subunit: its plugs, and the music plugs between them."""

from collections import Counter, defaultdict
from dataclasses import replace

from firedesk.device.graph import Channel, Kind, Node
from firedesk.device.survey import MusicSurvey
from firedesk.device.survey.descriptors import describe_flaws
from firedesk.device.topology.plugs import subunit_input, subunit_output
from firedesk.wire.cursor import Flaw
from firedesk.wire.descriptor_access import MUSIC_STATUS, Descriptor
from firedesk.wire.frame import UNIT, Subunit
from firedesk.wire.music_status import Endpoint, MusicPlug, MusicPlugType, MusicStatus, SubunitPlug
from firedesk.wire.signal_source import EXTERNAL, Plug

_TYPES: dict[int, tuple[str, str]] = {
    MusicPlugType.AUDIO: ("audio", "Audio plug"),
    MusicPlugType.MIDI: ("midi", "MIDI plug"),
    MusicPlugType.TIMECODE: ("timecode", "Time code plug"),
    MusicPlugType.SAMPLE_COUNT: ("sample-count", "Sample count plug"),
    MusicPlugType.SYNC: ("sync", "Sync plug"),
}
_FIRST_NON_AUDIO_FORMAT = 0x0D  # MIDI, and from there on time code, sample count and sync


def music_nodes(
    music: MusicSurvey, routes: dict[Plug, Plug], warnings: list[str]
) -> dict[str, Node]:
    subunit, status = music.subunit, music.status
    plugs = _with_labels(status) if status.music_plugs else _from_labels_alone(status)
    names = {plug.id: plug.name for plug in plugs if plug.type == MusicPlugType.AUDIO}
    nodes = {}
    for make, described in (
        (subunit_input, status.destination_plugs),
        (subunit_output, status.source_plugs),
    ):
        for plug in described:
            node = _describe(make(subunit, plug.id), plug, names)
            nodes[node.id] = node

    outbound = _plugs_towards_the_bus(subunit, routes)
    feeding: defaultdict[str, list[str]] = defaultdict(list)
    flaws = []
    for music_plug in plugs:
        node = _music_plug_node(subunit, music_plug, outbound)
        if node.id in nodes:
            flaws.append(Flaw(music_plug.offset, f"{node.id} is described twice"))
            continue
        nodes[node.id] = node
        if music_plug.fed_by:
            start = subunit_input(subunit, music_plug.fed_by.plug)
            nodes.setdefault(start.id, start)
        if music_plug.feeds:
            end = subunit_output(subunit, music_plug.feeds.plug)
            feeding[nodes.setdefault(end.id, end).id].append(node.id)
    warnings += describe_flaws(Descriptor(subunit, MUSIC_STATUS), flaws)
    return nodes | {id: replace(nodes[id], sources=tuple(ids)) for id, ids in feeding.items()}


def _describe(node: Node, plug: SubunitPlug, names: dict[int, str]) -> Node:
    channels = tuple(
        Channel(names.get(signal.music_plug, ""))
        for cluster in plug.clusters
        if cluster.stream_format < _FIRST_NON_AUDIO_FORMAT
        for signal in cluster.signals
    )
    label = plug.name or (plug.clusters[0].name if len(plug.clusters) == 1 else "")
    return replace(node, label=label, channels=channels)


def _music_plug_node(subunit: Subunit, plug: MusicPlug, outbound: set[int]) -> Node:
    """A plug in block 810B has two ends. It is named for the one that faces the bus."""
    is_output = plug.feeds is not None and (plug.fed_by is None or plug.feeds.plug in outbound)
    word, type_name = _TYPES.get(plug.type, (f"type{plug.type}", "Music plug"))
    return Node(
        f"{subunit}/{word}-{'out' if is_output else 'in'}/{plug.id}",
        Kind.MUSIC_PLUG,
        type_name,
        plug.name,
        (subunit_input(subunit, plug.fed_by.plug).id if plug.fed_by else None,),
        (Channel(plug.name),) if plug.type == MusicPlugType.AUDIO else (),
    )


def _plugs_towards_the_bus(subunit: Subunit, routes: dict[Plug, Plug]) -> set[int]:
    streaming = {
        source.number
        for destination, source in routes.items()
        if source.subunit == subunit
        and destination.subunit == UNIT
        and destination.number < EXTERNAL
    }
    return streaming or {0}


def _with_labels(status: MusicStatus) -> list[MusicPlug]:
    """A plug without a name takes the label of its place in the source plug that it feeds."""
    listed_at = {
        (plug.id, signal.music_plug): place
        for plug in status.source_plugs
        for place, signal in enumerate(s for cluster in plug.clusters for s in cluster.signals)
    }
    feeding: defaultdict[tuple[int, int], list[MusicPlug]] = defaultdict(list)
    for plug in status.music_plugs:
        if plug.feeds:
            feeding[plug.feeds.plug, plug.type].append(plug)
    labels: dict[MusicPlug, str] = {}
    for source_plug, type, texts in _labels(status):
        places = {
            plug: listed_at.get((source_plug, plug.id), len(listed_at))
            for plug in feeding[source_plug, type]
        }
        labels |= zip(sorted(places, key=places.__getitem__), texts, strict=False)
    return [replace(plug, name=plug.name or labels.get(plug, "")) for plug in status.music_plugs]


def _from_labels_alone(status: MusicStatus) -> list[MusicPlug]:
    """Without routing blocks, output plugs count from 0 in the order of their labels."""
    plugs = []
    next_id: Counter[int] = Counter()
    for source_plug, type, texts in _labels(status):
        for position, text in enumerate(texts):
            feeds = Endpoint(source_plug, position, 0xFF)
            plugs.append(MusicPlug(0, type, next_id[type], text, 0, None, feeds))
            next_id[type] += 1
    return plugs


def _labels(status: MusicStatus) -> list[tuple[int, int, tuple[str, ...]]]:
    outputs = {output.plug: output for output in status.outputs}.values()
    return [
        *((output.plug, MusicPlugType.AUDIO, output.audio_labels) for output in outputs),
        *((output.plug, MusicPlugType.MIDI, output.midi_labels) for output in outputs),
    ]
