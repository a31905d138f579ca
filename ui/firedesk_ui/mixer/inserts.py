"""The buttons that open a strip's tone, dynamics and effects."""

from functools import partial

from PySide6.QtWidgets import QLayout, QPushButton

from firedesk.console.console import Console
from firedesk.console.strips import ON_THE_STRIP, Strip
from firedesk.device.controls.control import Control
from firedesk.device.graph import GraphNode, Kind
from firedesk.wire.controls import BASS, ENABLE, EQ, MID, RATIO, THRESHOLD, TREBLE
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import set_style_flag, small_button
from firedesk_ui.widgets.layout import in_rows

_TITLES = {"EQ": "Tone", "DYN": "Dynamics", "FX": "Effects", "DEC": "Decoder", "MORE": "More"}


def insert_buttons(console: Console, inspector: Inspector, strip: Strip) -> QLayout | None:
    sorts: dict[str, list[GraphNode]] = {}
    for node in strip.inserts:
        sorts.setdefault(_sort(node, console.device.controls_of(node.id)), []).append(node)
    name, buttons = console.name_of(strip), []
    for sort, nodes in sorts.items():
        button = small_button(sort, f"{name} {_TITLES[sort].lower()}", "insert")
        button.clicked.connect(
            lambda _=False, s=sort, n=nodes: inspector.show_blocks(name, _TITLES[s], n, False)
        )
        controls = [
            c
            for n in nodes
            for c in console.device.controls_of(n.id)
            if c.kind not in ON_THE_STRIP and not c.traits.on_the_strip and c.description.writable
        ]
        light = partial(_light, button, [c for c in controls if c.kind is ENABLE] or controls)
        until_destroyed(button, [control.changed.connect(light) for control in controls])
        light()
        buttons.append(button)
    return in_rows(buttons, min(len(buttons), 2), spacing=3)


def _sort(node: GraphNode, controls: list[Control]) -> str:
    kinds = {control.kind for control in controls}
    if kinds & {BASS, MID, TREBLE, EQ}:
        return "EQ"
    if kinds & {THRESHOLD, RATIO}:
        return "DYN"
    return {Kind.EFFECT: "FX", Kind.CODEC: "DEC"}.get(node.kind, "MORE")


def _light(button: QPushButton, controls: list[Control]) -> None:
    """Lit while it is doing something to the sound."""
    set_style_flag(button, "active", any(control.shown for control in controls))
