"""Cuts the graph into signal paths, each of which becomes a strip.

A signal begins at a destination plug, at a selector with a real choice, or at a mixer. Every other
block has one source, so it belongs to exactly one of those heads. What leads to just one output
jack is split off from its head, as that output's path.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from firedesk.device.device import Device
from firedesk.device.graph import BLOCKS, UNIT_OUTPUTS, Edge, GraphNode, Kind, Role, is_inner_plug
from firedesk.device.topology.names import signal_name
from firedesk.wire.block_details import Purpose
from firedesk.wire.controls import GAIN


class Section(Enum):
    """A section is the part of the Mixer in which a strip stands."""

    INPUTS = "Inputs"
    PLAYBACK = "Playback"
    SENDS = "Sends"
    OUTPUTS = "Outputs"
    OTHER = "Other"
    CLOCK = "Clock"


_SECTIONS = {
    Role.INPUT: Section.INPUTS,
    Role.PLAYBACK: Section.PLAYBACK,
    Role.SEND: Section.SENDS,
    Role.OUTPUT: Section.OUTPUTS,
    Role.CLOCK: Section.CLOCK,
}
_PURPOSES = {Purpose.INPUT_TRIM: Section.INPUTS, Purpose.OUTPUT_TRIM: Section.OUTPUTS}


@dataclass
class Path:
    """A path is the blocks that one signal passes. It becomes one strip, or one for each pair."""

    #: The node that it is known by: its head, or its output jack.
    anchor: GraphNode
    name: str
    section: Section
    #: In signal order. Includes the head, if that is a block.
    blocks: list[GraphNode]
    #: Where it enters mixers, with the blocks on the way to each.
    to_mixers: dict[Edge, list[GraphNode]] = field(default_factory=dict)
    pair_names: tuple[str, ...] = ()

    @property
    def id(self) -> str:
        return self.anchor.hints.strip or self.anchor.id


class PathFinder:
    def __init__(self, device: Device) -> None:
        self._graph = graph = device.graph
        #: A mixer with one input and nothing to adjust only picks channels.
        self.mixers = [
            node
            for node in graph.of_kind(Kind.MIXER)
            if not node.hints.is_superseded
            if len(graph.edges_into(node.id)) > 1
            or any(control.description.writable for control in device.controls_of(node.id, GAIN))
        ]
        self._mixer_ids = {node.id for node in self.mixers}
        self._claimed = {n.id for n in graph if n.takes or n.hints.strip or n.hints.is_superseded}

    def paths(self) -> list[Path]:
        graph = self._graph
        jacks = [jack for jack in graph.of_kind(Kind.JACK_OUT) if graph.edges_into(jack.id)]
        # Where a unit reports no routes, its source plugs are as far as a signal can be followed.
        ends = jacks or [n for n in graph.of_kind(Kind.SUBUNIT_OUT) if not graph.edges_out_of(n.id)]
        outputs = [self._output_path(end) for end in ends if end.id not in self._claimed]
        heads = [node for node in graph if self._is_head(node) and node.id not in self._claimed]
        paths = sorted(map(self._head_path, heads), key=self._console_order)
        # Only a loop of blocks with no way in has no head.
        for node in graph.of_kind(*BLOCKS):
            if node.id not in self._claimed:
                paths.append(self._head_path(node))
        found = _joined_by_name([_as_hinted(path) for path in paths + outputs])
        return [*self._declared_paths(), *found]

    def _declared_paths(self) -> Iterator[Path]:
        """A profile's flow says itself which nodes make a strip."""
        strips: dict[str, list[GraphNode]] = {}
        for node in (node for node in self._graph if node.hints.strip):
            strips.setdefault(node.hints.strip, []).append(node)
        for nodes in strips.values():
            blocks = [node for node in nodes if node.kind in BLOCKS]
            last = blocks[-1] if blocks else nodes[0]
            anchor = next((node for node in nodes if node.kind is Kind.JACK_OUT), nodes[0])
            edges = (e for e in self._graph.edges_out_of(last.id) if e.target in self._mixer_ids)
            to_mixers = dict.fromkeys(edges, blocks)
            if to_mixers or last.kind is not Kind.MIXER:
                role = last.hints.role or Role.OUTPUT
                yield Path(anchor, nodes[-1].hints.name, _SECTIONS[role], blocks, to_mixers)

    def _is_head(self, node: GraphNode) -> bool:
        if node.kind not in BLOCKS:
            return node.kind is Kind.SUBUNIT_IN and node.id.startswith("audio")
        return node.id in self._mixer_ids or len(set(filter(None, node.sources))) != 1

    def _output_path(self, jack: GraphNode) -> Path:
        blocks: list[GraphNode] = []
        node = jack
        while not self._is_head(node) and (source := next(filter(None, node.sources), None)):
            node = self._graph[source]
            shared = len({edge.target for edge in self._graph.edges_out_of(source)}) > 1
            if shared or node.id in self._claimed or node.kind is Kind.MUSIC_PLUG:
                break
            if node.kind in BLOCKS:
                blocks.insert(0, node)
                self._claimed.add(node.id)
        name = jack.name if jack.label or not blocks else blocks[-1].name
        return Path(jack, name, Section.OUTPUTS, blocks)

    def _head_path(self, head: GraphNode) -> Path:
        path = Path(head, "", self._section(head), [head] if head.kind in BLOCKS else [])
        self._claimed.add(head.id)
        frontier: deque[tuple[GraphNode, list[GraphNode]]] = deque([(head, [])])
        while frontier:
            node, way = frontier.popleft()
            for edge in self._graph.edges_out_of(node.id):
                below = self._graph[edge.target]
                if below.id in self._mixer_ids:
                    path.to_mixers[edge] = way
                elif below.kind in BLOCKS and not (
                    self._is_head(below) or below.id in self._claimed
                ):
                    self._claimed.add(below.id)
                    path.blocks.append(below)
                    frontier.append((below, [*way, below]))
        path.name = self._name(path)
        return path

    def _name(self, path: Path) -> str:
        head = path.anchor
        named = [signal_name(node.label) for node in path.blocks if node.label]
        if head.kind is Kind.SUBUNIT_IN and path.section is Section.PLAYBACK:
            # Stream names are often the host driver's, and long: "PHASE88 FW Multichannel Out".
            features = [signal_name(n.label) for n in path.blocks if n.kind is Kind.FEATURE]
            return min(filter(None, [head.label, *features[:1]]), key=len, default=head.name)
        if head.label:
            return signal_name(head.label)
        return named[0] if named else (path.blocks[0] if path.blocks else head).name

    def _section(self, head: GraphNode) -> Section:
        graph = self._graph
        if head.id in self._mixer_ids:
            return Section.OUTPUTS
        if not any(head.sources) and head.purpose in _PURPOSES:
            return _PURPOSES[head.purpose]
        above = graph.upstream(head.id, lambda node: node.id not in self._mixer_ids)
        if head.kind is not Kind.SUBUNIT_IN:
            below = graph.downstream(head.id)
            mixed = any(node.id in self._mixer_ids for node in below)
            if not mixed and any(node.id in self._mixer_ids for node in above):
                return Section.OUTPUTS
            if not mixed and not any(node.kind in UNIT_OUTPUTS for node in below):
                return Section.OTHER
        origins = {node.kind for node in above if not is_inner_plug(node)} - BLOCKS
        unpatched = any(node.kind is Kind.MUSIC_PLUG and not any(node.sources) for node in above)
        origins |= {Kind.STREAM_IN} if unpatched else set()
        return Section.PLAYBACK if origins == {Kind.STREAM_IN} else Section.INPUTS

    def _console_order(self, path: Path) -> tuple[int, int]:
        """Jacks in the order of the rear panel, then the rest in the order of the descriptor."""
        jacks = [n for n in self._graph.upstream(path.anchor.id) if n.kind is Kind.JACK_IN]
        number = int(jacks[0].id.rpartition("/")[2]) if jacks else 0
        return list(Section).index(path.section), number if path.section is Section.INPUTS else 0


def _as_hinted(path: Path) -> Path:
    """A path goes by its last fader that a profile names. A send or a switch is only on the way."""
    hinted = [node for node in path.blocks if node.hints.name and not node.hints.is_switch]
    faders = [n for n in hinted if n.kind is Kind.FEATURE and n.hints.role is not Role.SEND]
    alone = [n for n in path.blocks if n.hints.name and not any(n.sources)]
    if chosen := faders[-1:] or [n for n in hinted if n.hints.role is not Role.SEND] or alone:
        hints = chosen[0].hints
        path.name, path.pair_names = hints.name, hints.pair_names
        path.section = _SECTIONS[hints.role] if hints.role else path.section
    if any(node.hints.role is Role.CLOCK for node in path.blocks):
        path.section = Section.CLOCK
    return path


def _joined_by_name(paths: list[Path]) -> list[Path]:
    """Where the wiring is unknown, a selector belongs to the fader that a profile names alike."""
    loose = [path for path in paths if path.anchor.hints.name and not any(path.anchor.sources)]
    features = [path for path in loose if path.anchor.kind is Kind.FEATURE]
    faders = {name: path for path in features for name in path.pair_names or [path.name]}
    for path in loose:
        if path.anchor.kind is Kind.SELECTOR and path.name in faders:
            faders[path.name].blocks.insert(0, path.anchor)
            paths.remove(path)
    return paths
