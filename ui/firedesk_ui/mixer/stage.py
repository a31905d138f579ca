"""The switches of a strip's preamp or output stage."""

from PySide6.QtWidgets import QLayout

from firedesk.console.console import Console
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk_ui.widgets.buttons import ChoiceBox, SwitchButton, switch_role
from firedesk_ui.widgets.layout import column, in_rows

#: As on a front panel, by the last word of an identifier.
_LEGENDS = {"phantom": "48V", "polarity": "Ø", "limiter": "LIM", "mid-side": "M/S", "insert": "INS"}


def stage_menus(console: Console, strip: Strip) -> list[ChoiceBox]:
    return [ChoiceBox(console.parameter(control)) for control in strip.stage if control.choices]


def stage_buttons(console: Console, strip: Strip) -> QLayout | None:
    switches = [control for control in strip.stage if not control.choices]
    buttons = [SwitchButton(console.parameter(c), _legend(c), switch_role(c)) for c in switches]
    rows = [in_rows(pair, len(pair), spacing=3) for pair in _pairs(buttons)]
    return column(*rows, spacing=3) if rows else None


def _pairs(buttons: list[SwitchButton]) -> list[list[SwitchButton]]:
    return [buttons[first : first + 2] for first in range(0, len(buttons), 2)]


def _legend(control: Control) -> str:
    name, side = control.kind.name, control.description.label.removeprefix(control.kind.label)
    return _LEGENDS.get(name, name.upper()) + side
