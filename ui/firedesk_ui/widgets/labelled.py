"""Sliders together with their captions and their value fields."""

from collections.abc import Sequence

from PySide6.QtWidgets import QBoxLayout

from firedesk.console.parameter import Parameter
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


def fader_bank(parameters: Sequence[Parameter], colour: str) -> QBoxLayout:
    """Faders that share a scale, under their value fields."""
    faders = [Fader(parameter, colour) for parameter in parameters]
    fields = row(*map(ValueField, faders), spacing=2)
    tracks = row(STRETCH, FaderScale(parameters[0]), 2, *faders, STRETCH, spacing=0)
    layout = column(fields, tracks, spacing=4)
    layout.setStretch(1, 1)
    return layout
