"""What is written on a block: its plain name, what it is, and its present value."""

from typing import NamedTuple

from firedesk.console.console import Console
from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.graph import UNIT_INPUTS, UNIT_OUTPUTS, GraphNode, Kind
from firedesk.device.live_paths import may_reach_an_output
from firedesk.device.topology.names import plain_name
from firedesk.wire.block_details import Purpose
from firedesk.wire.controls import ENABLE, INPUT, MUTE

_WORDS = {Kind.JACK_IN: "Input", Kind.JACK_OUT: "Output", Kind.MIXER: "Mix", Kind.SELECTOR: ""}


class Legend(NamedTuple):
    title: str
    caption: str
    value: str = ""
    #: The value says that nothing gets through.
    is_shut: bool = False


def legend_of(console: Console, node: GraphNode) -> Legend:
    title, caption = _title(console, node), _caption(node)
    controls = console.device.controls_of(node.id)
    if node.kind is Kind.FEATURE and not _level(controls):
        caption = "Mute" if any(control.kind is MUTE for control in controls) else node.type_name
    caption = "Computer" if caption == title and node.stream_channels else caption
    if switch := selector_of(console, node):
        value = switch.shown
        return Legend(title, caption, "?" if value is None else switch.choices.get(value, "?"))
    if node.kind is Kind.MIXER:
        is_heard = may_reach_an_output(console.device, node)
        is_picker = len(node.sources) == 1 and not controls
        return Legend(
            title,
            "Split" if is_picker else caption,
            "" if is_heard or is_picker else "Not heard",
            not is_heard,
        )
    if any(control.kind is ENABLE and control.shown is False for control in controls):
        return Legend(title, caption, "Off")
    mutes = [control for control in controls if control.kind is MUTE]
    sides = [control.shown for control in mutes if control.path != (0,)]
    if any(c.shown for c in mutes if c.path == (0,)) or (sides and all(sides)):
        return Legend(title, caption, "Muted", True)
    return Legend(title, caption, "Half muted" if any(sides) else _level(controls), any(sides))


def widest_value(console: Console, node: GraphNode) -> list[str]:
    """Texts that the block must have room for."""
    if switch := selector_of(console, node):
        return [f"{name}    " for name in switch.choices.values()]
    has_value = node.kind is Kind.MIXER or console.device.controls_of(node.id)
    return ["−100.0 dB"] if has_value else []


def selector_of(console: Console, node: GraphNode) -> Control | None:
    own = console.device.controls_of(node.id, INPUT) if node.kind is Kind.SELECTOR else []
    return own[0] if own else None


def _level(controls: list[Control]) -> str:
    """The loudest channel's, with the master's added."""
    levels = [control for control in controls if control.is_level and not control.choices]
    if not levels or any(control.shown is None for control in levels):
        return "?" if levels else ""
    master = sum(control.shown or 0.0 for control in levels if control.path == (0,))
    own = max((control.shown or 0.0 for control in levels if control.path != (0,)), default=0.0)
    return scale_of(levels[0]).text_with_unit(master + own)


def _title(console: Console, node: GraphNode) -> str:
    if node.stream_channels and not node.label:
        return _caption(node)
    graph = console.device.graph
    below = graph.edges_out_of(node.id) if node.kind is Kind.JACK_IN else []
    near = {node.id, *(edge.target for edge in below)}
    strips = [
        s for s in console.strips if s.anchor in near or any(b.id == node.id for b in s.blocks)
    ]
    is_end = node.kind in UNIT_INPUTS | UNIT_OUTPUTS
    if len(strips) == 1 and (
        is_end or node.kind is Kind.FEATURE or strips[0].name == plain_name(node)
    ):
        return console.name_of(strips[0])
    return plain_name(node)


def _caption(node: GraphNode) -> str:
    if numbers := [number + 1 for number in node.stream_channels]:
        run = f"{min(numbers)}–{max(numbers)}" if numbers[2:] else "/".join(map(str, numbers))
        return f"{'Capture' if node.kind is Kind.STREAM_OUT else 'Playback'} {run}"
    if node.kind is Kind.FEATURE:
        return "Gain" if node.purpose is Purpose.INPUT_TRIM else "Level"
    return _WORDS.get(node.kind, node.type_name)
