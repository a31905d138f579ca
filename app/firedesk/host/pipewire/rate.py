"""PipeWire sets a card to the rate of its graph whenever it opens that card."""

from firedesk.host.card import Card
from firedesk.host.pipewire.device_nodes import device_nodes
from firedesk.host.pipewire.graph import PipeWireGraph
from firedesk.host.programs import succeeds


def rate_that_it_sets(graph: PipeWireGraph, card: Card) -> int | None:
    """None if PipeWire does not have the card."""
    rate = graph.setting("clock.force-rate") or graph.setting("clock.rate")
    has_it = any(node.is_alsa for node in device_nodes(graph, card).values())
    return rate if has_it and isinstance(rate, int) else None


def command_to_hold(rate: int) -> tuple[str, ...]:
    """It lasts until PipeWire restarts."""
    return "pw-metadata", "-n", "settings", "0", "clock.force-rate", str(rate)


def hold(rate: int) -> bool:
    return succeeds(*command_to_hold(rate))
