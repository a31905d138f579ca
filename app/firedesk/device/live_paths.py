"""Which connections carry signal now, given the selectors, mutes and levels."""

from collections.abc import Callable, Iterable

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import UNIT_OUTPUTS, Edge, GraphNode, Kind
from firedesk.wire.coding import SILENCE
from firedesk.wire.controls import GAIN, INPUT, MUTE, POSITION, VOLUME


def live_edges(device: Device) -> set[Edge]:
    """The edges on an open path from where a signal starts to where it leaves the unit."""
    graph = device.graph
    open_plugs = {node.id: _open_plugs(device, node) for node in graph}
    open_edges = {edge for edge in graph.edges if edge.plug in open_plugs[edge.target]}
    open_edges = {edge for edge in open_edges if _is_selected(device, edge)}
    # Where a unit reports no routes, its subunits' plugs are as far as a signal can be followed.
    routed = any(graph.edges_into(node.id) for node in graph.of_kind(*UNIT_OUTPUTS))
    starts = {Kind.JACK_IN, Kind.STREAM_IN} | (set() if routed else {Kind.SUBUNIT_IN})
    ends = UNIT_OUTPUTS | (set() if routed else {Kind.SUBUNIT_OUT})
    fed = _reach(graph.of_kind(*starts), open_edges, graph.edges_out_of, _target)
    heard = _reach(graph.of_kind(*ends), open_edges, graph.edges_into, lambda e: e.source)
    return fed & heard


def selected_upstream(device: Device, end: GraphNode) -> GraphNode:
    """Follows the selectors from a node back to the mixer or the input that it hears."""
    node, passed = end, set()
    while node.id not in passed and (node is end or node.kind is not Kind.MIXER):
        passed.add(node.id)
        chosen = next((control.value for control in device.controls_of(node.id, INPUT)), 0)
        edges = [edge for edge in device.graph.edges_into(node.id) if edge.plug == chosen]
        node = device.graph[edges[0].source] if edges else node
    return node


def may_reach_an_output(device: Device, node: GraphNode) -> bool:
    """The selectors may let it reach a jack or the computer. What is unknown counts as open."""
    graph = device.graph
    passing = {edge for edge in graph.edges if _is_selected(device, edge) is not False}
    ends = [graph[edge.target] for edge in _reach([node], passing, graph.edges_out_of, _target)]
    is_traced = any(each.kind in UNIT_OUTPUTS for each in graph.downstream(node.id))
    return not is_traced or any(end.kind in UNIT_OUTPUTS for end in ends)


def _is_selected(device: Device, edge: Edge) -> bool | None:
    """None if a selector at one of its ends is unknown."""
    source, target = device.graph[edge.source], device.graph[edge.target]
    wanted = {}
    if target.kind is Kind.SELECTOR:
        wanted[target.id] = edge.plug
    if leads_to := source.hints.leads_to:
        wanted[source.id] = leads_to.index(target.id) if target.id in leads_to else -1
    values = [(c.value, plug) for id, plug in wanted.items() for c in device.controls_of(id, INPUT)]
    if any(value not in (None, plug) for value, plug in values):
        return False
    return None if any(value is None for value, _ in values) else True


def _target(edge: Edge) -> str:
    return edge.target


def _reach(
    nodes: Iterable[GraphNode],
    open_edges: set[Edge],
    edges_at: Callable[[str], list[Edge]],
    far_end: Callable[[Edge], str],
) -> set[Edge]:
    reached: set[Edge] = set()
    frontier = [node.id for node in nodes]
    while frontier:
        for edge in edges_at(frontier.pop()):
            if edge in open_edges and edge not in reached:
                reached.add(edge)
                frontier.append(far_end(edge))
    return reached


def _open_plugs(device: Device, node: GraphNode) -> set[object]:
    every: set[object] = set(range(len(node.sources)))
    if node.kind is Kind.SELECTOR:
        return {control.value for control in device.controls_of(node.id, INPUT)}
    if node.kind is Kind.MIXER:
        crosspoints = device.controls_of(node.id, GAIN)
        shut = {control.path for control in device.controls_of(node.id) if _silences(control)}
        passing: set[object] = {c.path[0] for c in crosspoints if c.path not in shut}
        # In a profile's flow, a signal without a crosspoint is fixed to its mix.
        fixed = every - {c.path[0] for c in crosspoints} if node.takes or not crosspoints else set()
        return passing | fixed
    silenced = {c.path[0] for c in device.controls_of(node.id) if _silences(c)}
    channels = set(range(1, len(node.channels) + 1))
    return set() if 0 in silenced or (channels and channels <= silenced) else every


def _silences(control: Control) -> bool:
    if control.kind is MUTE:
        return control.value is True
    is_off = control.value == (0 if control.coding is POSITION else SILENCE)
    return (control.kind is GAIN and is_off) or (
        control.kind is VOLUME and control.value == SILENCE
    )
