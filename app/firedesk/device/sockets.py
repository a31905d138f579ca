"""Music plugs, as far as the status descriptor tells of them. No I/O."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from firedesk.wire.frame import Subunit
from firedesk.wire.music_commands import BLANK, MusicPlugId, Place
from firedesk.wire.music_status import Endpoint, MusicPlug, MusicPlugType, MusicStatus

NO_COMMANDS = "the device has fixed routing, and takes no command to change it"
#: In identifiers, and in words.
TYPE_NAMES: dict[int, tuple[str, str]] = {
    MusicPlugType.AUDIO: ("audio", "Audio"),
    MusicPlugType.MIDI: ("midi", "MIDI"),
    MusicPlugType.TIMECODE: ("timecode", "Time code"),
    MusicPlugType.SAMPLE_COUNT: ("sample-count", "Sample count"),
    MusicPlugType.SYNC: ("sync", "Sync"),
}


@dataclass(frozen=True)
class Socket:
    """A socket is one music plug. It is an input or an output by the end that faces the bus."""

    subunit: Subunit
    plug: MusicPlugId
    is_output: bool
    label: str = ""
    cluster: str = ""
    place: Place | None = None
    #: The subunit plug at its other end, and its channel there, if the device tells.
    inner: Endpoint | None = None
    #: Why it cannot be patched. None if it can.
    fixed: str | None = None
    format: str = ""
    #: Where the descriptor has it.
    offset: int = 0
    #: The unit's stream plug that it is in, if that is known without the routes.
    stream: int | None = None

    @cached_property
    def id(self) -> str:
        word = TYPE_NAMES.get(self.plug.type, (f"type{self.plug.type}",))[0]
        return f"{self.subunit}/{word}-{'out' if self.is_output else 'in'}/{self.plug.number}"

    @property
    def name(self) -> str:
        return (
            self.label
            or f"{type_name(self.plug.type)} {'out' if self.is_output else 'in'} {self.plug.number}"
        )


def type_name(type: int) -> str:
    return TYPE_NAMES.get(type, ("", "Music"))[1]


def described_sockets(subunit: Subunit, status: MusicStatus, outbound: set[int]) -> list[Socket]:
    """`outbound` has the source plugs that lead to the bus."""
    clusters = {
        (is_output, plug.id, signal.position): cluster.name
        for is_output, plugs in enumerate((status.destination_plugs, status.source_plugs))
        for plug in plugs
        for cluster in plug.clusters
        for signal in cluster.signals
    }
    sockets, sharing = [], Counter[object]()
    for plug in _with_labels(status) if status.music_plugs else _from_labels_alone(status):
        is_output = plug.feeds is not None and (plug.fed_by is None or plug.feeds.plug in outbound)
        outer, inner = (plug.feeds, plug.fed_by) if is_output else (plug.fed_by, plug.feeds)
        socket = Socket(
            subunit,
            MusicPlugId(plug.type, plug.id),
            is_output,
            plug.name,
            inner=inner,
            offset=plug.offset,
        )
        if outer:
            # The descriptor has no multiplex index, so MIDI plugs that share a position count up.
            at = is_output, outer.plug, outer.position
            index = sharing[at] if plug.type == MusicPlugType.MIDI else BLANK
            sharing[at] += plug.type == MusicPlugType.MIDI
            position = BLANK if plug.type == MusicPlugType.SYNC else outer.position
            cluster = "" if position == BLANK else clusters.get(at, "")
            socket = replace(socket, place=Place.of(outer.plug, position, index), cluster=cluster)
        sockets.append(socket)
    return sockets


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
    """Without routing blocks, output plugs are taken to be in the order of their labels."""
    plugs = []
    next_id: Counter[int] = Counter()
    audio_counts: dict[int, int] = {}
    for source_plug, type, texts in _labels(status):
        first = 0 if type == MusicPlugType.AUDIO else audio_counts[source_plug]
        audio_counts[source_plug] = len(texts)
        for place, text in enumerate(texts):
            feeds = Endpoint(source_plug, first + place * (type == MusicPlugType.AUDIO), BLANK)
            plugs.append(MusicPlug(0, type, next_id[type], text, 0, None, feeds))
            next_id[type] += 1
    return plugs


def _labels(status: MusicStatus) -> list[tuple[int, int, tuple[str, ...]]]:
    outputs = {output.plug: output for output in status.outputs}.values()
    return [
        *((output.plug, MusicPlugType.AUDIO, output.audio_labels) for output in outputs),
        *((output.plug, MusicPlugType.MIDI, output.midi_labels) for output in outputs),
    ]
