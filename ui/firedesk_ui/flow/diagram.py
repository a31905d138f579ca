"""Which blocks and wires to draw. Folded, the plugs inside a unit become part of the wires."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from firedesk.console.addresses import in_mixer_order
from firedesk.console.channel_names import ChannelNames
from firedesk.console.console import Console
from firedesk.device.graph import (
    UNIT_INPUTS,
    UNIT_OUTPUTS,
    Edge,
    Graph,
    GraphNode,
    Kind,
    Point,
    is_inner_plug,
)
from firedesk.wire.controls import INPUT

#: A selector with more inputs than this is drawn with the chosen one alone.
MOST_CHOICES = 5


@dataclass(frozen=True)
class Wire:
    source: str
    target: str
    #: The graph's edges at its two ends, for each connection that it stands for.
    ends: frozenset[tuple[Edge, Edge]]

    def is_live(self, live: set[Edge]) -> bool:
        return any(first in live and last in live for first, last in self.ends)

    def is_among(self, steps: set[tuple[str, str]]) -> bool:
        return any(all((e.source, e.target) in steps for e in pair) for pair in self.ends)


@dataclass(frozen=True)
class Diagram:
    #: The sources and the outputs among them are in the Mixer's order.
    nodes: list[GraphNode]
    wires: list[Wire]
    #: How many nodes are on no path from a source to an output.
    unconnected: int = 0


def make_diagram(console: Console, with_plugs: bool, with_unconnected: bool) -> Diagram:
    graph = console.device.graph
    if not with_plugs:
        graph = graph.without({node.id for node in graph if node.hints.is_superseded})
        graph = _with_streams_apart(console, graph)
    hidden = set() if with_plugs else {node.id for node in graph if _can_fold(graph, node)}
    fed = _reach(graph, graph.of_kind(*UNIT_INPUTS), downwards=True)
    connected = fed & _reach(graph, graph.of_kind(*UNIT_OUTPUTS), downwards=False)
    # Where a unit tells none of its wiring, its blocks are all that there is to show.
    loose = {node.id for node in graph if node.id not in connected} - hidden if connected else set()
    left_out = hidden | (set() if with_unconnected else loose)
    wires = [
        wire
        for wire in _wires(graph, hidden)
        if left_out.isdisjoint((wire.source, wire.target)) and _is_drawn(console, graph, wire)
    ]
    nodes = _in_order(console, graph, [node for node in graph if node.id not in left_out])
    return Diagram(nodes, wires, len(loose))


def _wires(graph: Graph, hidden: set[str]) -> list[Wire]:
    ends: dict[tuple[str, str], set[tuple[Edge, Edge]]] = {}
    for last in (edge for edge in graph.edges if edge.target not in hidden):
        firsts = [last]
        if last.source in hidden:
            above = graph.upstream(last.source, lambda node: node.id in hidden)
            inner = [last.source, *(node.id for node in above if node.id in hidden)]
            firsts = [e for id in inner for e in graph.edges_into(id) if e.source not in hidden]
        for first in firsts:
            ends.setdefault((first.source, last.target), set()).add((first, last))
    return [Wire(*pair, frozenset(found)) for pair, found in ends.items()]


def _is_drawn(console: Console, graph: Graph, wire: Wire) -> bool:
    node = graph[wire.target]
    if node.kind is not Kind.SELECTOR or len(set(node.sources)) <= MOST_CHOICES:
        return True
    chosen = {control.shown for control in console.device.controls_of(node.id, INPUT)}
    return any(last.plug in chosen for _, last in wire.ends)


def _reach(graph: Graph, starts: list[GraphNode], downwards: bool) -> set[str]:
    edges = graph.edges_out_of if downwards else graph.edges_into
    found, waiting = set[str](), [node.id for node in starts if edges(node.id)]
    while waiting:
        if (id := waiting.pop()) not in found:
            found.add(id)
            waiting += (edge.target if downwards else edge.source for edge in edges(id))
    return found


def _with_streams_apart(console: Console, graph: Graph) -> Graph:
    """Each part of a stream gets a box of its own, in place of one box that everything meets."""
    if not (parts := {node.id: node for node in _stream_parts(console, graph)}):
        return graph
    inside = {n.id for n in graph if n.id.startswith(("music", "iso/")) and n.id not in parts}
    return Graph(parts.get(node.id, node) for node in graph).without(inside)


def _stream_parts(console: Console, graph: Graph) -> Iterator[GraphNode]:
    names = ChannelNames(console)
    ways, named = names.ways, names.of_streams()
    captured = [ways.chain_above(point) for point in ways.stream_points(True)]
    played = {point: number for number, point in enumerate(ways.stream_points(False))}
    for node in (n for n in graph if n.id.startswith("music") and ways.width(n)):
        into, out_of = graph.edges_into(node.id), graph.edges_out_of(node.id)
        if node.kind is Kind.SUBUNIT_IN and any(_is_outside(edge.source) for edge in into):
            own = [n for n, chain in enumerate(captured) if any(p.node == node.id for p in chain)]
            name = named.get(captured[own[0]][0]) if own else None
            kind, type_name = Kind.STREAM_OUT, "Capture"
        elif node.kind is Kind.SUBUNIT_OUT and any(_is_outside(edge.target) for edge in out_of):
            chains = (ways.chain_above(Point(node.id, n)) for n in range(ways.width(node)))
            own = [played[chain[-1]] for chain in chains if chain[-1] in played]
            name, kind, type_name = named.get(Point(node.id, 0)), Kind.STREAM_IN, "Playback"
        else:
            continue
        label = name.signal if name else "" if own else node.label
        yield replace(node, kind=kind, type_name=type_name, label=label, stream_channels=tuple(own))


def _is_outside(id: str) -> bool:
    return not id.startswith(("music", "iso/"))


def _in_order(console: Console, graph: Graph, nodes: list[GraphNode]) -> list[GraphNode]:
    """Jacks come before playback, and recording before the jacks, each as the Mixer has them."""
    places = {
        strip.anchor: n for n, strip in reversed(list(enumerate(in_mixer_order(console.strips))))
    }

    def place(node: GraphNode) -> tuple[int, int]:
        if node.kind in (Kind.STREAM_IN, Kind.STREAM_OUT):
            return 1, min(node.stream_channels, default=len(places) + 1000)
        near = [node.id, *(edge.target for edge in graph.edges_out_of(node.id))]
        own = next((places[id] for id in near if id in places), len(places))
        return (
            (0, own) if node.kind is Kind.JACK_IN else (2, own if node.kind is Kind.JACK_OUT else 0)
        )

    return sorted(nodes, key=place)


def _can_fold(graph: Graph, node: GraphNode) -> bool:
    """A plug stays where a block's signal begins or ends at it."""
    if not is_inner_plug(node):
        return False
    into, out_of = graph.edges_into(node.id), graph.edges_out_of(node.id)
    if node.kind is Kind.SUBUNIT_IN and not into:
        return all(is_inner_plug(graph[edge.target]) for edge in out_of)
    if node.kind is Kind.SUBUNIT_OUT and not out_of:
        return all(is_inner_plug(graph[edge.source]) for edge in into)
    return True
