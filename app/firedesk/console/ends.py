"""Where a device's signals begin and end: its jacks and its streams, in the Mixer's order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from firedesk.console.channel_names import ChannelName, ChannelNames, side_name
from firedesk.console.console import Console
from firedesk.device.graph import GraphNode, Kind, Point
from firedesk.wire.music_status import MusicPlugType

_NUMBERED_PAIR = re.compile(r"(.* )(\d+)/(\d+)")


@dataclass(frozen=True)
class PathEnd:
    """An end is a jack, a part of a stream, or a program's ports."""

    #: A device's GUID, or the identifier of a program in the patchbay.
    owner: str
    id: str
    name: str
    #: One for each of its channels.
    points: tuple[Point, ...]
    aliases: tuple[str, ...] = ()
    #: What each channel is called.
    channel_names: tuple[str, ...] = ()

    def channel(self, place: int) -> "PathEnd":
        name = f"{self.name} {side_name(place, len(self.points))}".rstrip()
        aliases = self.channel_names[place : place + 1]
        if len(self.points) == 2 and (pair := _NUMBERED_PAIR.fullmatch(self.name)):
            aliases += (pair[1] + pair[2 + place],)
        return replace(self, name=name, points=self.points[place : place + 1], aliases=aliases)


class Ends:
    """These are a device's sources and its outputs."""

    def __init__(self, console: Console) -> None:
        self._console, self._device = console, console.device
        self._names = ChannelNames(console)
        self.ways = self._names.ways
        self._stream_names = self._names.of_streams()
        self.sources = [*self._jacks(Kind.JACK_IN), *self._streams(is_capture=False)]
        self.outputs = [*self._jacks(Kind.JACK_OUT), *self._streams(is_capture=True)]

    def by_identifier(self, id: str, is_output: bool) -> PathEnd | None:
        """Any jack, stream or music plug on that side, even one that leads nowhere."""
        graph, guid = self._device.graph, self._device.identity.guid
        if id == f"iso/{'out' if is_output else 'in'}/0":
            name = "Capture" if is_output else "Playback"
            return PathEnd(guid, id, name, tuple(self.ways.stream_points(is_output)))
        socket = self._device.patches.sockets.get(id)
        kinds = (Kind.JACK_OUT, Kind.STREAM_OUT) if is_output else (Kind.JACK_IN, Kind.STREAM_IN)
        if id in graph and (graph[id].kind in kinds or (socket and socket.is_output == is_output)):
            width = self.ways.width(graph[id]) or 2
            return PathEnd(guid, id, graph[id].name, tuple(Point(id, n) for n in range(width)))
        return None

    def _jacks(self, kind: Kind) -> Iterator[PathEnd]:
        graph = self._device.graph
        edges = graph.edges_out_of if kind is Kind.JACK_IN else graph.edges_into
        for node in graph.of_kind(kind):
            width = self.ways.width(node)
            if width and edges(node.id) and not node.hints.is_superseded:
                points = tuple(Point(node.id, channel) for channel in range(width))
                name = self._strip_name(node) or node.name
                own = tuple(channel.name for channel in node.channels)
                yield PathEnd(self._device.identity.guid, node.id, name, points, (node.name,), own)

    def _strip_name(self, jack: GraphNode) -> str | None:
        """A jack with several strips, as ADAT may have, keeps its own name."""
        near = {jack.id, *(edge.target for edge in self._device.graph.edges_out_of(jack.id))}
        own = [strip for strip in self._console.strips if strip.anchor in near]
        own = [strip for strip in own if strip.anchor == jack.id] or [
            strip for strip in own if self._device.graph[strip.anchor].kind is Kind.SUBUNIT_IN
        ]
        return self._console.name_of(own[0]) if len(own) == 1 else None

    def _streams(self, is_capture: bool) -> Iterator[PathEnd]:
        """Channels that share a signal's name go together, and the rest in pairs."""
        word, id = ("Capture", "capture") if is_capture else ("Playback", "playback")
        points = self.ways.stream_points(is_capture)
        names = [self._stream_names.get(point) for point in points]
        names = names if is_capture else self._as_if_patched(names)
        signals = [name.signal if name else n // 2 for n, name in enumerate(names)]
        for signal, run in groupby(range(len(points)), signals.__getitem__):
            numbers = [place + 1 for place in run]
            counted = f"{word} {'/'.join(map(str, dict.fromkeys([numbers[0], numbers[-1]])))}"
            name = signal if isinstance(signal, str) else counted
            yield PathEnd(
                self._device.identity.guid,
                f"{id}/{'-'.join(map(str, dict.fromkeys([numbers[0], numbers[-1]])))}",
                f"{counted} ({name})" if is_capture and name != counted else name,
                tuple(points[number - 1] for number in numbers),
                (counted, name),
                tuple(f"{word} {number}" for number in numbers),
            )

    def _as_if_patched(self, names: list[ChannelName | None]) -> list[ChannelName | None]:
        """A strip whose cable has been pulled must still be there to ask about."""
        inputs = [s for s in self._device.patches.inputs if s.plug.type == MusicPlugType.AUDIO]
        own = [self._stream_names.get(Point(socket.id, 0)) for socket in inputs]
        own = [None if name in names else name for name in own] + [None] * len(names)
        return [name or own[place] for place, name in enumerate(names)]
