"""The level at any point of a graph, as a sum of the levels that are measured. No I/O."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import BLOCKS, GraphNode, Kind, Point
from firedesk.device.sockets import Socket
from firedesk.wire.controls import BALANCE, ENABLE, GAIN, INPUT, LEVEL, MUTE, PAN, VOLUME
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plugs import Plug

#: Longer chains than this are only found in a damaged descriptor.
DEEPEST = 200
#: A nominal level is set in the analog stage, beyond the last point that has a level in dBFS.
_KEEP_THE_LEVEL = ("delay", "pan", "nominal")


@dataclass(frozen=True)
class Recipe:
    """A recipe gives the level at a point as a weighted sum of levels that are measured."""

    #: By measured point. Without any, it is silence.
    gains: dict[Point, float]
    #: It is not the very signal that is measured.
    is_derived: bool = False


def stream_point(device: Device, socket: Socket) -> Point | None:
    """Where in a stream a music plug is."""
    if not (place := socket.place) or place.position is None:
        return None
    plug, routes = Plug(socket.subunit, place.plug), device.routes
    number = routes.stream_from(plug) if socket.is_output else routes.stream_into(plug)
    number = socket.stream if number is None else number
    return None if number is None else Point.of_stream(socket.is_output, place.position, number)


def daw_channels(device: Device, sockets: Iterable[Socket] | None = None) -> dict[str, int]:
    """By socket: the number by which ALSA and a DAW know its audio or its MIDI, from 1."""
    numbers = {
        Point.of_stream(is_output, position): number
        for is_output in (False, True)
        for number, position in enumerate(device.streams.audio_positions((is_output, 0)), 1)
    }
    found = {}
    for socket in device.patches.sockets.values() if sockets is None else sockets:
        if (point := stream_point(device, socket)) and socket.place and point.node.endswith("/0"):
            if socket.place.index is not None:
                found[socket.id] = socket.place.index + 1
            elif point in numbers and socket.plug.type == MusicPlugType.AUDIO:
                found[socket.id] = numbers[point]
    return found


def capture_labels(device: Device) -> dict[int, str]:
    """By position. MIDI ports share one, and so give it no name."""
    numbers = daw_channels(device)
    return {
        point.channel: socket.name + _unless_in_order(point.channel, numbers.get(socket.id))
        for socket in device.patches.sockets.values()
        if (point := stream_point(device, socket)) and point.node == "iso/out/0"
        if socket.plug.type != MusicPlugType.MIDI
    }


def _unless_in_order(position: int, channel: int | None) -> str:
    return "" if channel in (None, position + 1) else f" (channel {channel})"


def music_links(device: Device) -> Iterator[tuple[Point, Point]]:
    """Each with what feeds it. An inner plug has its channels in the order of the list."""
    counts: dict[str, int] = {}
    for socket in device.patches.sockets.values():
        if socket.plug.type != MusicPlugType.AUDIO or socket.id not in device.graph:
            continue
        own, outer, inner = Point(socket.id, 0), stream_point(device, socket), None
        if socket.inner:
            id = f"{socket.subunit}/{'in' if socket.is_output else 'out'}/{socket.inner.plug}"
            counts[id] = counts.get(id, -1) + 1
            inner = Point(id, counts[id])
        before, after = (inner, outer) if socket.is_output else (outer, inner)
        yield from ((a, b) for a, b in ((own, before), (after, own)) if a and b)


def stream_links(device: Device) -> Iterator[tuple[Point, Point]]:
    """A profile's flow names the channels of a stream as a recording program does."""
    for node in device.graph.of_kind(Kind.STREAM_IN, Kind.STREAM_OUT):
        is_output, count = node.kind is Kind.STREAM_OUT, max(node.stream_channels, default=0)
        positions = device.streams.audio_positions((is_output, 0), count + 1)
        for channel, number in enumerate(node.stream_channels):
            if number < len(positions):
                ends = Point.of_stream(is_output, positions[number]), Point(node.id, channel)
                yield ends if is_output else (ends[1], ends[0])


class Recipes:
    """This works out a recipe for any point, from the controls and patches as they are now.

    What is not known has no recipe.
    """

    def __init__(self, device: Device, measured: Collection[Point]) -> None:
        self._device = device
        self._links = dict(music_links(device)) | dict(stream_links(device))
        self._known: dict[Point, Recipe | None] = {p: Recipe({p: 1.0}) for p in measured}
        for point in measured:  # the same signal is found upstream, as far as the next block
            above: Point | None = point
            while above and (above := self._same_as(above)) and above not in self._known:
                self._known[above] = self._known[point]

    def at(self, point: Point, depth: int = 0) -> Recipe | None:
        if point not in self._known and depth < DEEPEST:
            self._known[point] = None  # for a loop
            if same := self._same_as(point):
                self._known[point] = self.at(same, depth + 1)
            elif (inputs := self._inputs(point)) is not None:
                self._known[point] = self._sum(inputs, depth + 1)
        return self._known.get(point)

    def _sum(self, inputs: dict[Point, float], depth: int) -> Recipe | None:
        gains: dict[Point, float] = {}
        recipes = {point: self.at(point, depth) for point in inputs}
        if inputs and not any(recipes.values()):
            return None
        for point, gain in inputs.items():
            if gain and not (recipe := recipes[point]):
                return None
            for source, earlier in recipe.gains.items() if gain and recipe else ():
                gains[source] = gains.get(source, 0.0) + gain * earlier
        return Recipe(gains, is_derived=True)

    def _same_as(self, point: Point) -> Point | None:
        graph = self._device.graph
        if point in self._links or point.node not in graph:
            return self._links.get(point)
        node, plug = graph[point.node], 0
        if node.kind is Kind.SELECTOR and len(node.sources) > 1:
            chosen = next((c.value for c in self._device.controls_of(node.id, INPUT)), None)
            plug = len(node.sources) if chosen is None else int(chosen)
        elif node.kind in BLOCKS and node.kind is not Kind.SELECTOR and not point.is_before:
            return None
        if node.takes:
            return taken_point(node, plug, point.channel)
        if node.kind in (Kind.MUSIC_PLUG, Kind.STREAM_OUT) or node.id.startswith("music0/out"):
            return None
        source = node.sources[plug] if plug < len(node.sources) else None
        if source is None or graph[source].kind is Kind.STREAM_IN:
            return None
        widths = {len(each.channels) for each in (node, graph[source])} - {0}
        return Point(source, point.channel) if len(widths) < 2 else None

    def _inputs(self, point: Point) -> dict[Point, float] | None:
        if crosspoint := self._device.controls.get(point.node):
            return self._through(crosspoint)
        if point.node not in self._device.graph or point.is_before:
            return None
        node, before = self._device.graph[point.node], point._replace(is_before=True)
        controls = self._device.controls_of(node.id)
        if socket := self._device.patches.sockets.get(node.id):
            return {} if socket.place is None and not socket.is_output else None
        if node.kind is Kind.MIXER:
            return self._crosspoints(node, point.channel + 1)
        if node.kind is Kind.FEATURE:
            gain = _feature_gain(controls, point.channel + 1)
            return None if gain is None else {before: gain}
        is_bypassed = any(control.kind is ENABLE and control.value is False for control in controls)
        return {before: 1.0} if node.kind is Kind.EFFECT and is_bypassed else None

    def _crosspoints(self, mixer: GraphNode, output: int) -> dict[Point, float] | None:
        """A fixed sum does not tell its gains, and a channel's own balance not its law."""
        crosspoints = self._device.controls_of(mixer.id, GAIN)
        column = [c for c in crosspoints if c.path[2] == output or c.traits.spans_pair]
        above = self._device.graph.upstream(mixer.id, lambda node: node.kind is Kind.FEATURE)
        around = (c for node in (mixer, *above) for c in self._device.controls_of(node.id))
        pans = (c for c in around if c.kind is PAN or (c.kind is BALANCE and c.path[0]))
        plugs = {edge.plug for edge in self._device.graph.edges_into(mixer.id)}
        if any(pans) or not column or plugs - {control.path[0] for control in column}:
            return None
        gains: dict[Point, float] = {}
        for control in (c for c in column if c.path[0] in plugs):
            if (through := self._through(control, output)) is None:
                return None
            gains |= {point: gains.get(point, 0.0) + gain for point, gain in through.items()}
        return gains

    def _through(self, crosspoint: Control, output: int = 1) -> dict[Point, float] | None:
        if crosspoint.value is None or crosspoint.choices or crosspoint.coding is not LEVEL:
            return None
        mixer, (plug, channel, _) = self._device.graph[crosspoint.node_id], crosspoint.path
        channel = output if crosspoint.traits.spans_pair else channel
        source = taken_point(mixer, plug, channel - 1) or Point(
            mixer.sources[plug] or "", channel - 1
        )
        return {source: 10 ** (crosspoint.value / 20)}


def taken_point(node: GraphNode, plug: int, channel: int) -> Point | None:
    """A plug that makes a pair of two signals has a source for each of its channels."""
    plug, channel = (channel, 0) if node.kind is Kind.SUBUNIT_OUT else (plug, channel)
    if plug < len(node.takes) and channel < len(node.takes[plug]):
        return Point(node.sources[plug] or "", node.takes[plug][channel])
    return None


def _feature_gain(controls: list[Control], channel: int) -> float | None:
    """None if the block does anything to the channel that is not a plain gain."""
    own = [control for control in controls if control.path[0] in (0, channel)]
    if any(control.kind is MUTE and control.value for control in own):
        return 0.0
    decibels = 0.0
    for control in own:
        is_master = control.path[0] == 0
        if control.kind.name in _KEEP_THE_LEVEL or (control.kind is BALANCE and not is_master):
            continue
        has_no_law = control.choices or control.coding is not LEVEL or control.back_end.dormancy()
        if control.value is None or (control.kind is VOLUME and has_no_law):
            return None
        if control.kind is VOLUME:
            decibels += control.value
        elif control.kind is BALANCE and channel <= 2:
            decibels += min(control.value * (3 - 2 * channel), 0)
        elif control.value:
            return None
    return 10 ** (decibels / 20) if own else None
