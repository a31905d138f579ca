"""Sliders together with their captions and their value fields."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QWidget

from firedesk.console.parameter import Parameter
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import bind
from firedesk_ui.widgets.fader import Fader, FaderScale
from firedesk_ui.widgets.knob import Knob
from firedesk_ui.widgets.layout import STRETCH, column, row
from firedesk_ui.widgets.text import Caption
from firedesk_ui.widgets.value_field import ValueField


def labelled_knob(parameter: Parameter, caption: str, colour: str) -> QBoxLayout:
    """The knob on the left of its caption and value, low enough to stack in a strip."""
    knob = Knob(parameter, colour, size=30)
    words = column(Caption(caption, size=9), ValueField(knob, bare=True), spacing=0)
    layout = row(knob, words, spacing=0)
    layout.setStretch(1, 1)
    return layout


def fader_bank(
    parameters: Sequence[Parameter], colour: str, meter: QWidget | None = None
) -> QBoxLayout:
    """Faders that share a scale, under their value fields."""
    faders = [Fader(parameter, colour) for parameter in parameters]
    fields = row(*map(ValueField, faders), spacing=2)
    tracks = row(STRETCH, FaderScale(parameters[0]), *faders, meter, STRETCH, spacing=0)
    layout = column(fields, tracks, spacing=4)
    layout.setStretch(1, 1)
    return layout


def large_knob(parameter: Parameter, caption: str, colour: str) -> QBoxLayout:
    knob = Knob(parameter, colour, size=44)
    field = ValueField(knob, with_unit=True)
    return column(Caption(caption, size=10), row(STRETCH, knob, STRETCH), field, spacing=2)


def value_in_words(parameter: Parameter) -> str:
    value = parameter.value
    if isinstance(value, bool):
        return "On" if value else "Off"
    named = None if value is None else parameter.choices.get(value)
    return named or parameter.scale.text_with_unit(value)


class Readout(Caption):
    """A Readout shows a value that only the device can change."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__("", colour=COLOURS.text, align=Qt.AlignmentFlag.AlignRight)
        self._parameter = parameter
        bind(self, [parameter], self._show)

    def _show(self) -> None:
        problem = self._parameter.controls[0].problem
        self.set_text(problem or value_in_words(self._parameter))
        self.setAccessibleName(f"{self._parameter.name}: {self.text}")
