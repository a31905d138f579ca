"""Which nodes and wires to draw. Folded, the plugs inside a unit become part of the wires."""

from dataclasses import dataclass

from firedesk.device.graph import Edge, Graph, GraphNode, Kind, is_inner_plug


@dataclass(frozen=True)
class Wire:
    source: str
    target: str
    #: The graph's edges at its two ends, for each connection that it stands for.
    ends: frozenset[tuple[Edge, Edge]]

    def is_live(self, live: set[Edge]) -> bool:
        return any(first in live and last in live for first, last in self.ends)


@dataclass(frozen=True)
class Diagram:
    nodes: list[GraphNode]
    wires: list[Wire]


def make_diagram(graph: Graph, with_plugs: bool) -> Diagram:
    if not with_plugs and any(node.hints.is_superseded for node in graph):
        graph = graph.without({node.id for node in graph if node.hints.is_superseded})
    hidden = set() if with_plugs else {node.id for node in graph if _can_fold(graph, node)}
    ends: dict[tuple[str, str], set[tuple[Edge, Edge]]] = {}
    for last in graph.edges:
        if last.target in hidden:
            continue
        firsts = [last]
        if last.source in hidden:
            above = graph.upstream(last.source, lambda node: node.id in hidden)
            inner = [last.source, *(node.id for node in above if node.id in hidden)]
            firsts = [e for id in inner for e in graph.edges_into(id) if e.source not in hidden]
        for first in firsts:
            ends.setdefault((first.source, last.target), set()).add((first, last))
    wires = [Wire(*pair, frozenset(found)) for pair, found in ends.items()]
    return Diagram([node for node in graph if node.id not in hidden], wires)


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
