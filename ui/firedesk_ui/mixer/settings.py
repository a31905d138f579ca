"""The settings of a whole unit, which belong to no strip."""

from PySide6.QtWidgets import QWidget

from firedesk.console.console import Console
from firedesk.device.controls.control import Control
from firedesk.wire.coding import Switch
from firedesk.wire.controls import ACTION
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.buttons import push_button, switch_or_menu
from firedesk_ui.widgets.labelled import Readout, labelled_knob
from firedesk_ui.widgets.layout import STRETCH, Item, column, holder, panel, row, scrolling
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.text import label

_CARD_WIDTH, _EDITOR_WIDTH, _COLUMNS = 520, 180, 2


def settings_view(console: Console, inspector: Inspector) -> QWidget:
    groups: dict[str, list[Control]] = {}
    for control in console.settings:
        groups.setdefault(control.traits.group or "Unit", []).append(control)
    if not groups:
        return Notice("settings", "No settings", "All that this device has is on its strips.")
    columns: list[list[QWidget]] = [[] for _ in range(_COLUMNS)]
    for name, controls in groups.items():
        shortest = min(columns, key=lambda cards: sum(c.sizeHint().height() for c in cards))
        shortest.append(_card(console, name, controls))
    stacks = (column(*cards, STRETCH, spacing=10) for cards in columns)
    return scrolling(row(*stacks, STRETCH, spacing=10, margins=10))


def _card(console: Console, name: str, controls: list[Control]) -> QWidget:
    items: list[Item] = [label(name, size=13, bold=True)]
    for control in controls:
        editor = holder(row(_editor(console, control)))
        editor.setFixedWidth(_EDITOR_WIDTH)
        items.append(row(label(control.description.label), STRETCH, editor))
        if control.traits.doubt:
            items.append(label(control.traits.doubt, size=11, tone="dim", wrap=True))
    if any(control.traits.is_setup for control in controls):
        note = "These cannot change while a program streams, and are in no scene."
        items.append(label(note, size=11, tone="dim", wrap=True))
    card = panel("card", column(*items, spacing=8, margins=14))
    card.setFixedWidth(_CARD_WIDTH)
    return card


def _editor(console: Console, control: Control) -> QWidget:
    parameter = console.parameter(control)
    if control.kind is ACTION:
        button = push_button("Do it now", lambda: control.set(True))
        button.setAccessibleName(parameter.name)
        return button
    if not control.description.writable:
        return Readout(parameter)
    if control.choices or isinstance(control.coding, Switch):
        return switch_or_menu(parameter, "ON")
    return holder(labelled_knob(parameter, "", COLOURS.effects))
