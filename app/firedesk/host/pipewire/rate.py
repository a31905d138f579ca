"""PipeWire sets a card to the rate of its graph whenever it opens that card."""

from firedesk.host.card import Card
from firedesk.host.pipewire.device_nodes import device_nodes
from firedesk.host.pipewire.graph import PipeWireGraph
from firedesk.host.programs import succeeds


def rate_that_it_sets(graph: PipeWireGraph, card: Card) -> int | None:
    """None if PipeWire does not have the card."""
    nodes = [node for node in device_nodes(graph, card).values() if node.is_alsa]
    rate = graph.setting("clock.force-rate") or graph.setting("clock.rate")
    return (nodes[0].fixed_rate or rate) if nodes and isinstance(rate, int) else None


def is_fixed(graph: PipeWireGraph, card: Card) -> bool:
    """The card's own configuration names its rate, so the graph's rate does not matter."""
    return any(node.fixed_rate for node in device_nodes(graph, card).values())


def command_to_hold(rate: int) -> tuple[str, ...]:
    """It lasts until PipeWire restarts."""
    return "pw-metadata", "-n", "settings", "0", "clock.force-rate", str(rate)


def hold(rate: int) -> bool:
    return succeeds(*command_to_hold(rate))
