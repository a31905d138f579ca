"""The Mixer's names for the channels that go to and from the computer."""

from collections.abc import Iterator
from typing import NamedTuple

from firedesk.console.console import Console
from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.device.channel_ways import ChannelWays
from firedesk.device.graph import Kind, Point


class ChannelName(NamedTuple):
    """This names a signal, and one of its channels if it has several."""

    signal: str
    side: str = ""

    def __str__(self) -> str:
        return f"{self.signal} {self.side}".rstrip()


def side_name(channel: int, width: int) -> str:
    return "" if width < 2 else "LR"[channel] if width == 2 else str(channel + 1)


class ChannelNames:
    """This finds the strip that a channel belongs to, by following the signal."""

    def __init__(self, console: Console) -> None:
        self._console, self._graph = console, console.device.graph
        self.ways = ChannelWays(console.device)
        self._on_strips = dict(self._strip_points())

    def of_streams(self) -> dict[Point, ChannelName]:
        """For each point of a stream that has a name, and each music plug on the way."""
        names: dict[Point, ChannelName] = {}
        for point, (strip, name) in self._on_strips.items():
            if strip.section is Section.PLAYBACK and point.node == strip.anchor:
                names = dict.fromkeys(self.ways.chain_above(point), name) | names
        for point in self.ways.stream_points(True):
            chain = self.ways.chain_above(point)
            if found := self.of_chain(chain) or self._of_a_jack(chain[-1]) or self._own(chain):
                names[point] = found
        return names

    def of_chain(self, chain: list[Point]) -> ChannelName | None:
        return next((self._on_strips[p][1] for p in chain if p in self._on_strips), None)

    def _of_a_jack(self, point: Point) -> ChannelName | None:
        if (
            point.node not in self._graph
            or (node := self._graph[point.node]).kind is not Kind.JACK_IN
        ):
            return None
        side = side_name(point.channel, self.ways.width(node))
        return ChannelName(node.label, side) if node.label else None

    def _own(self, chain: list[Point]) -> ChannelName | None:
        """A profile names the channels that it records, wherever they come from."""
        for point in (p for p in chain if p.node in self._graph):
            if (node := self._graph[point.node]).stream_channels:
                return ChannelName(node.name, side_name(point.channel, len(node.channels)))
        return None

    def _strip_points(self) -> Iterator[tuple[Point, tuple[Strip, ChannelName]]]:
        for strip in (strip for strip in reversed(self._console.strips) if strip.has_level):
            name = self._console.name_of(strip)
            for node in (self._graph[strip.anchor], *strip.blocks):
                own = range(self.ways.width(node))
                channels = sorted({p.channel for p in strip.points}) if strip.is_part else own
                for place, channel in enumerate(channels):
                    side = side_name(place, len(channels))
                    yield Point(node.id, channel), (strip, ChannelName(name, side))
