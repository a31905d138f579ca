"""Keeps an output quiet while several switches on its way are thrown.

Halfway through them it would hear a route that neither the old settings nor the new ones have.
"""

from collections.abc import Collection, Sequence

from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import GraphNode, Kind
from firedesk.wire.coding import Value
from firedesk.wire.controls import MUTE, VOLUME


async def ducks(
    device: Device, switches: Sequence[Collection[str]], blind: Collection[str]
) -> dict[Control, Value]:
    """Each switch is the nodes that one command changes. `blind` are moved from unknown values."""
    graph, found = device.graph, dict[Control, Value]()
    for jack in graph.of_kind(Kind.JACK_OUT) if blind or len(switches) > 1 else ():
        above = {node.id for node in graph.upstream(jack.id)}
        if (
            not above.isdisjoint(blind)
            or sum(not above.isdisjoint(nodes) for nodes in switches) > 1
        ):
            last_stretch = graph.upstream(jack.id, lambda node: len(node.sources) == 1)
            # They come back to where they are now, which an old value would not tell.
            own = (c for node in last_stretch for c in device.controls_of(node.id))
            silencers = [c for c in own if c.kind in (MUTE, VOLUME) and len(c.path) == 1]
            await device.read(silencers)
            await device.read_ranges(silencers)
            found |= next(filter(None, (_silencers(device, node) for node in last_stretch)), {})
    return found


def _silencers(device: Device, node: GraphNode) -> dict[Control, Value]:
    for kind in (MUTE, VOLUME):
        controls = [
            control
            for control in device.controls_of(node.id, kind)
            if control.value is not None and control.description.writable and not control.choices
            if len(control.path) == 1
        ]
        if controls := [control for control in controls if control.path == (0,)] or controls:
            return {c: True if kind is MUTE else scale_of(c).low for c in controls}
    return {}
