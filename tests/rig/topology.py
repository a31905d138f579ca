"""Which nodes are on each card's bus, in which order, and what their files know of that."""

import itertools
import struct
from collections import Counter, defaultdict

from firedesk.virtual.backplane import Backplane
from tests.rig.character_device import File, Node
from tests.rig.nodes import Device


class Topology:
    """A card's own node is root, with the last id."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.generations = Counter({0: 1})  #: by card
        self.backplanes: defaultdict[int, Backplane] = defaultdict(Backplane)

    def on(self, card: int) -> list[Node]:
        return [node for node in self.nodes if node.card == card and not node.is_away]

    def local(self, card: int) -> Node:
        return self.on(card)[-1]

    def node_of(self, device: Device) -> Node:
        return self.nodes[[node.device for node in self.nodes].index(device)]

    def id(self, node: Node) -> int:
        return 0xFFC0 | self.on(node.card).index(node)

    def add(self, device: Device, card: int) -> Node:
        """It gets the first free name, and the last id below the card's own node."""
        used = {node.name for node in self.nodes}
        node = Node(device, next(f"fw{n}" for n in itertools.count() if f"fw{n}" not in used), card)
        place = self.nodes.index(self.local(card)) if self.on(card) else len(self.nodes)
        self.nodes.insert(place, node)
        self.seat(card)
        return node

    def renumber(self, card: int) -> None:
        """The first node gets the last id below the card's own node."""
        first, *_, local = self.on(card)
        self.nodes.remove(first)
        self.nodes.insert(self.nodes.index(local), first)

    def seat(self, card: int) -> Backplane:
        """Lets the virtual units on a card find each other by node id."""
        backplane = self.backplanes[card]
        backplane.units = [getattr(node.device, "unit", None) for node in self.on(card)]
        for unit in filter(None, backplane.units):
            unit.backplane, unit.sender = backplane, 0xFFC0 | len(backplane.units) - 1
        return backplane

    def outdate(self, node: Node) -> None:
        node.outdated = self._as_told(node)

    def reset_event(self, file: File) -> bytes:
        local = self.id(self.local(file.node.card))  # also bus manager, resource manager and root
        own, generation = self._as_told(file.node)
        return struct.pack("=Q7I", file.reset_closure, 0, own, *[local] * 4, generation)

    def _as_told(self, node: Node) -> tuple[int, int]:
        """The id and the generation that its files go by."""
        return node.outdated or (self.id(node), self.generations[node.card])
