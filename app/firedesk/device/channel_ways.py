"""Every way by which a signal may reach one channel of a node, whatever the settings. No I/O."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import BLOCKS, GraphNode, Kind, Point
from firedesk.device.signal_points import (
    DEEPEST,
    music_links,
    stream_links,
    stream_point,
    taken_point,
)
from firedesk.device.snapshot import route_ends
from firedesk.device.sockets import Socket
from firedesk.wire.controls import BALANCE, GAIN, INPUT, MUTE, PAN
from firedesk.wire.music_commands import Place
from firedesk.wire.plugs import PlugAddress

_WHOLE_PLUGS = (Kind.SUBUNIT_IN, Kind.SUBUNIT_OUT)
_NAMES_A_PAIR = re.compile(r"\b(\d{1,3})/(\d{1,3})\b")


@dataclass(frozen=True)
class Chosen:
    """A selector must stand at this value."""

    control: Control
    value: int


@dataclass(frozen=True)
class Through:
    """The signal passes a control, such as a level or a mute. `side` is its channel, from 0."""

    control: Control
    side: int = 0


@dataclass(frozen=True)
class Patched:
    """A music input must take this place in a stream."""

    socket: Socket
    place: Place


@dataclass(frozen=True)
class Routed:
    """A plug must be fed by this other one. Both are identifiers."""

    destination: str
    source: str


@dataclass(frozen=True)
class Untold:
    """The device does not tell this about a node. The text follows the node's name."""

    node: str
    text: str


Gate = Chosen | Through | Patched | Routed | Untold


class Way(NamedTuple):
    """A way is one step of a signal: where it comes from, and all that it must pass."""

    source: Point
    gates: tuple[Gate, ...] = ()


class ChannelWays:
    """This knows the ways between the channels of a device, as it is wired now or could be."""

    def __init__(self, device: Device) -> None:
        self._device, self._graph = device, device.graph
        self._known: dict[Point, list[Way]] = {}
        self._options = {
            id: [str(PlugAddress.of_source(source)) for source in device.routes.options[plug]]
            for id, plug in route_ends(device).items()
            if plug in device.routes.options
        }
        known = (*music_links(device), *stream_links(device))
        self._links = dict(self._guessed_links()) | {at: Way(source) for at, source in known}

    def into(self, point: Point) -> list[Way]:
        if point not in self._known:
            self._known[point] = list(self._ways(point))
        return self._known[point]

    def chain_above(self, point: Point) -> list[Point]:
        """That point, and those before it for as long as only one signal can be meant."""
        chain: dict[Point, None] = {}
        above: Point | None = point
        while above and above not in chain:
            chain[above] = None
            if (socket := self._device.patches.sockets.get(above.node)) and not socket.is_output:
                above = stream_point(self._device, socket)
            else:
                above = ways[0].source if len(ways := self.into(above)) == 1 else None
        return list(chain)

    def controls_between(
        self, sources: Sequence[Point] | None, outputs: Sequence[Point] | None
    ) -> list[Control]:
        """Those on any way from the one to the other. None stands for the unit's streams."""
        starts, found = set(sources or self.stream_points(False)), dict[Control, None]()
        leads_there: dict[Point, bool] = {}

        def visit(point: Point, depth: int) -> bool:
            if point not in leads_there and depth < DEEPEST:
                leads_there[point] = point in starts
                for way in self.into(point):
                    if visit(way.source, depth + 1):
                        leads_there[point] = True
                        own = (gate for gate in way.gates if isinstance(gate, Chosen | Through))
                        found.update(dict.fromkeys(gate.control for gate in own))
            return leads_there.get(point, False)

        for point in outputs or self.stream_points(True):
            visit(point, 0)
        return list(found)

    def stream_points(self, is_capture: bool) -> list[Point]:
        """The channels between the unit and the computer, in the order in which a DAW has them."""
        kind = Kind.STREAM_OUT if is_capture else Kind.STREAM_IN
        numbers = (n for node in self._graph.of_kind(kind) for n in node.stream_channels)
        count = max(numbers, default=-1) + 1
        positions = self._device.streams.audio_positions((is_capture, 0), count)
        return [Point.of_stream(is_capture, position) for position in positions]

    def width(self, node: GraphNode) -> int:
        """A jack or a plug that tells no channels has as many as its neighbour."""
        graph = self._graph
        if node.channels or node.kind in (Kind.STREAM_IN, Kind.STREAM_OUT):
            return len(node.channels)
        near = (*graph.downstream(node.id, _is_bare_plug), *graph.upstream(node.id, _is_bare_plug))
        widths = (len(each.channels) for each in near if each.kind in _WHOLE_PLUGS)
        return next(filter(None, widths), 0)

    def _ways(self, point: Point) -> Iterator[Way]:
        socket = self._device.patches.sockets.get(point.node)
        if socket and not socket.is_output and not socket.fixed:
            yield from self._from_the_computer(socket)
        elif point in self._links:
            yield self._links[point]
        elif point.node in self._graph and not socket:
            node = self._graph[point.node]
            if node.kind is Kind.MIXER:
                yield from self._into_mixer(node, point.channel)
            elif node.kind is Kind.SELECTOR:
                yield from self._into_selector(node, point.channel)
            elif node.id in self._options:
                for source in filter(self._graph.__contains__, self._options[node.id]):
                    yield Way(Point(source, point.channel), (Routed(node.id, source),))
            elif node.takes or not node.id.startswith(("iso/", "music")) or "/in/" in node.id:
                gates = tuple(self._passed(node, point.channel))
                yield from self._by_plug(node, 0, point.channel, gates)

    def _by_plug(
        self, node: GraphNode, plug: int, channel: int, gates: tuple[Gate, ...]
    ) -> Iterator[Way]:
        source = node.sources[plug] if plug < len(node.sources) else None
        if node.takes:
            yield from (Way(p, gates) for p in filter(None, [taken_point(node, plug, channel)]))
        elif source and self._graph[source].kind is not Kind.STREAM_IN:
            above = self._graph[source]
            if above.hints.leads_to:
                if node.id not in above.hints.leads_to:
                    return
                choice = above.hints.leads_to.index(node.id)
                gates += tuple(Chosen(c, choice) for c in self._device.controls_of(source, INPUT))
            if channel < (self.width(above) or channel + 1):
                yield Way(Point(source, channel), gates)

    def _passed(self, node: GraphNode, channel: int) -> Iterator[Gate]:
        if node.kind is Kind.FEATURE:
            own = (c for c in self._device.controls_of(node.id) if not c.traits.successor)
            yield from (Through(c, channel) for c in own if c.path[:1] in ((0,), (channel + 1,)))
        elif node.kind in BLOCKS:
            yield Untold(node.id, "may change the level by more than can be told")

    def _into_selector(self, node: GraphNode, channel: int) -> Iterator[Way]:
        controls = self._device.controls_of(node.id, INPUT)
        if node.hints.leads_to:  # its inputs are all the same, and the choice is made below it
            yield from self._by_plug(node, 0, channel, ())
            return
        for plug in range(len(node.sources)):
            gates: tuple[Gate, ...] = tuple(Chosen(control, plug) for control in controls)
            if not controls and len(node.sources) > 1:
                gates = (Untold(node.id, "does not tell which input it has chosen"),)
            yield from self._by_plug(node, plug, channel, gates)

    def _into_mixer(self, mixer: GraphNode, output: int) -> Iterator[Way]:
        controls = [c for c in self._device.controls_of(mixer.id) if len(c.path) == 3]
        crosspoints = [control for control in controls if control.kind is GAIN]
        beside: dict[tuple[int, ...], list[Control]] = {}
        for control in (c for c in controls if c.kind in (MUTE, PAN, BALANCE)):
            beside.setdefault(control.path, []).append(control)
        for control in crosspoints:
            plug, channel, column = control.path
            is_for_both = control.description.headings[1] == "L+R"
            if column == output + 1 or control.traits.spans_pair or is_for_both:
                gates = tuple(Through(c, output) for c in (control, *beside.get(control.path, ())))
                own = output if control.traits.spans_pair else channel - 1
                yield from self._by_plug(mixer, plug, own, gates)
        adjustable = {control.path[0] for control in crosspoints}
        for edge in self._graph.edges_into(mixer.id):
            if edge.plug not in adjustable and (mixer.takes or not crosspoints):
                yield from self._fixed_into(mixer, edge.plug, output)

    def _fixed_into(self, mixer: GraphNode, plug: int, output: int) -> Iterator[Way]:
        """A mixer with one wide input and no levels picks channels, and its name may say which."""
        source = self._graph[mixer.sources[plug] or ""]
        width = len(mixer.takes[plug]) if mixer.takes else self.width(source) or 1
        gates: tuple[Gate, ...] = (Untold(mixer.id, "has a fixed gain, which is taken as 0 dB"),)
        channels = [output % width]
        if width > len(mixer.channels) > 0:
            named = _NAMES_A_PAIR.search(mixer.label)
            if named and len(mixer.channels) == 2 and 0 < int(named[1 + output]) <= width:
                channels, gates = [int(named[1 + output]) - 1], ()
            else:
                channels = list(range(output, width, len(mixer.channels)))
                gates = (Untold(mixer.id, "does not tell which channels it takes"),)
        for channel in channels:
            yield from self._by_plug(mixer, plug, channel, gates)

    def _from_the_computer(self, socket: Socket) -> Iterator[Way]:
        routes = self._device.routes
        for plug in (p for p in routes.sources if p.subunit == socket.subunit):
            if routes.stream_into(plug) == 0 and plug not in routes.sync_plugs:
                for point in self.stream_points(False):
                    yield Way(point, (Patched(socket, Place(plug.number, point.channel)),))

    def _guessed_links(self) -> Iterator[tuple[Point, Way]]:
        """Without music plugs, a stream is taken to hold the inner plugs' channels in order."""
        graph = self._graph
        if graph.of_kind(Kind.MUSIC_PLUG):
            return
        for is_capture, id in ((False, "iso/in/0"), (True, "iso/out/0")):
            walk = graph.upstream if is_capture else graph.downstream
            near = walk(id, lambda node: node.id.startswith("music")) if id in graph else []
            side = "/in/" if is_capture else "/out/"
            plugs = [node for node in near if node.id.startswith("music") and side in node.id]
            plugs.sort(key=lambda node: int(node.id.rpartition("/")[2]))
            inner = [Point(node.id, n) for node in plugs for n in range(self.width(node))]
            gates = (Untold(id, "is taken to hold the channels in the order of the unit's plugs"),)
            for own, outer in zip(inner, self.stream_points(is_capture), strict=False):
                yield (outer, Way(own, gates)) if is_capture else (own, Way(outer, gates))


def _is_bare_plug(node: GraphNode) -> bool:
    return node.kind in _WHOLE_PLUGS and not node.channels
