"""One graph from jack and stream to jack and stream. Real ones have loops: mind them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

from firedesk.wire.block_details import Purpose


class Kind(Enum):
    """The kind of a node says what sort of jack, plug or block it is."""

    JACK_IN = auto()
    JACK_OUT = auto()
    STREAM_IN = auto()
    STREAM_OUT = auto()
    SUBUNIT_IN = auto()
    SUBUNIT_OUT = auto()
    MUSIC_PLUG = auto()
    SELECTOR = auto()
    FEATURE = auto()
    MIXER = auto()
    EFFECT = auto()
    CODEC = auto()
    UNKNOWN_BLOCK = auto()


UNIT_INPUTS = frozenset({Kind.JACK_IN, Kind.STREAM_IN})
UNIT_OUTPUTS = frozenset({Kind.JACK_OUT, Kind.STREAM_OUT})
INNER_PLUGS = frozenset({Kind.SUBUNIT_IN, Kind.SUBUNIT_OUT, Kind.MUSIC_PLUG})
BLOCKS = frozenset(Kind) - UNIT_INPUTS - UNIT_OUTPUTS - INNER_PLUGS


@dataclass(frozen=True)
class Channel:
    """A channel is one signal that leaves a node, with its name and its loudspeaker if known."""

    name: str = ""
    speaker: str = ""


class Role(Enum):
    """A role is what a profile says that a block is for, which places it on the desk."""

    INPUT = "input"
    PLAYBACK = "playback"
    SEND = "send"
    OUTPUT = "output"
    CLOCK = "clock"


@dataclass(frozen=True)
class Hints:
    """What is known about a block that its device does not say."""

    #: A plain name for its strip or its menu.
    name: str = ""
    role: Role | None = None
    input_names: tuple[str, ...] = ()
    pair_names: tuple[str, ...] = ()
    #: Its levels have only a few settings.
    is_switch: bool = False
    #: It sets the level of the loudspeakers.
    is_monitor: bool = False
    #: The strip that a profile puts it on. Without one, the wiring decides.
    strip: str = ""
    #: A profile has a better picture of that part of the unit, so the desk leaves it out.
    is_superseded: bool = False
    #: For a selector that chooses where its signal goes: the block that each setting feeds.
    leads_to: tuple[str, ...] = ()


@dataclass(frozen=True)
class GraphNode:
    """A graph node is one jack, stream, plug or function block in a device's signal flow."""

    id: str
    kind: Kind
    #: What it is, in words: "Selector", "Reverb", "MIDI plug".
    type_name: str
    #: The device's own name for it, or one found along its signal. May be empty.
    label: str = ""
    #: By input plug; None where not connected.
    sources: tuple[str | None, ...] = ()
    #: What leaves it. Empty if unknown.
    channels: tuple[Channel, ...] = ()
    purpose: Purpose = Purpose.GENERAL
    #: Headings and texts, such as a generic block's GUID or a decoder's capabilities.
    facts: tuple[tuple[str, str], ...] = ()
    hints: Hints = field(default_factory=Hints)
    #: By input plug: the channels of its source that it takes, if that is known. They count from 0.
    takes: tuple[tuple[int, ...], ...] = ()
    #: For a part of a stream: its channels as a recording program numbers them, but from 0.
    stream_channels: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return self.label or f"{self.type_name} {self.id.rpartition('/')[2]}"


@dataclass(frozen=True)
class Edge:
    """An edge leads from one node to a numbered input plug of another."""

    source: str
    target: str
    plug: int


class Point(NamedTuple):
    """A point is one channel of what leaves a node, or of what enters it.

    A stream's channel is a position in that stream.
    """

    node: str
    #: From 0.
    channel: int
    is_before: bool = False

    @classmethod
    def of_stream(cls, is_output: bool, position: int, plug: int = 0) -> "Point":
        return cls(f"iso/{'out' if is_output else 'in'}/{plug}", position)

    @classmethod
    def after_crosspoint(cls, control_id: str) -> "Point":
        return cls(control_id, 0)


class Graph:
    """The graph is a device's signal flow. Every source that a node lists is itself a node."""

    def __init__(self, nodes: Iterable[GraphNode]) -> None:
        self._nodes = {node.id: node for node in nodes}
        self.edges = tuple(
            Edge(source, node.id, plug)
            for node in self
            for plug, source in enumerate(node.sources)
            if source is not None
        )
        self._into: dict[str, list[Edge]] = {id: [] for id in self._nodes}
        self._out_of: dict[str, list[Edge]] = {id: [] for id in self._nodes}
        for edge in self.edges:
            self._into[edge.target].append(edge)
            self._out_of[edge.source].append(edge)

    def __getitem__(self, id: str) -> GraphNode:
        return self._nodes[id]

    def __contains__(self, id: object) -> bool:
        return id in self._nodes

    def __iter__(self) -> Iterator[GraphNode]:
        return iter(self._nodes.values())

    def with_sources(self, sources: Mapping[str, str | None]) -> "Graph":
        """For nodes that have one input. A source that is no node counts as none."""
        known = {id: (source if source in self else None,) for id, source in sources.items()}
        return Graph(replace(n, sources=known[n.id]) if n.id in known else n for n in self)

    def without(self, ids: set[str]) -> "Graph":
        kept = (node for node in self if node.id not in ids)
        return Graph(
            replace(node, sources=tuple(None if s in ids else s for s in node.sources))
            for node in kept
        )

    def of_kind(self, *kinds: Kind) -> list[GraphNode]:
        return [node for node in self if node.kind in kinds]

    def edges_into(self, id: str) -> list[Edge]:
        return self._into[id]

    def edges_out_of(self, id: str) -> list[Edge]:
        return self._out_of[id]

    def upstream(
        self, id: str, through: Callable[[GraphNode], bool] = lambda _: True
    ) -> list[GraphNode]:
        """What feeds a node, nearest first. The walk passes only nodes that `through` allows."""
        return self._walk(id, lambda at: [edge.source for edge in self._into[at]], through)

    def downstream(
        self, id: str, through: Callable[[GraphNode], bool] = lambda _: True
    ) -> list[GraphNode]:
        return self._walk(id, lambda at: [edge.target for edge in self._out_of[at]], through)

    def _walk(
        self,
        start: str,
        neighbours: Callable[[str], list[str]],
        through: Callable[[GraphNode], bool],
    ) -> list[GraphNode]:
        found: dict[str, GraphNode] = {}
        frontier = deque([start])
        while frontier:
            for id in neighbours(frontier.popleft()):
                if id not in found:
                    found[id] = self._nodes[id]
                    if through(found[id]):
                        frontier.append(id)
        return list(found.values())


def is_inner_plug(node: GraphNode) -> bool:
    return node.kind in INNER_PLUGS
