"""One channel strip."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QLayout, QWidget

from firedesk.console.console import Console
from firedesk.console.strips import Strip
from firedesk_ui.theme import COLOURS, SECTION_COLOURS
from firedesk_ui.widgets.buttons import CHOICE_PADDING, ChoiceBox, SwitchButton, tool_button
from firedesk_ui.widgets.labelled import fader_bank, labelled_knob
from firedesk_ui.widgets.layout import STRETCH, column, holder, row
from firedesk_ui.widgets.text import Caption, wrapped_width

_MARGIN = 5
_MONO_WIDTH, _STEREO_WIDTH, _MAX_WIDTH = 78, 90, 150


@dataclass(frozen=True)
class Rows:
    """How many rows of each sort every strip keeps, so that their faders line up."""

    sources: int
    knobs: int

    @classmethod
    def for_strips(cls, strips: Sequence[Strip]) -> "Rows":
        return cls(
            max((len(strip.sources) for strip in strips), default=0),
            max((bool(strip.trim) + bool(strip.overall) for strip in strips), default=0),
        )


class StripWidget(QFrame):
    def __init__(self, console: Console, strip: Strip, rows: Rows) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.strip = strip
        self._console = console
        self._colour = SECTION_COLOURS[strip.section]
        self.setAccessibleName(strip.name)

        name = Caption(strip.name, size=11, bold=True, colour=COLOURS.text, lines=2)
        menus = [ChoiceBox(console.parameter(c, f"{strip.name} source")) for c in strip.sources]
        faders = console.faders(strip)
        mute = console.mute(strip)
        layout = column(
            name,
            *_padded(menus, rows.sources, 24),
            *_padded(self._knobs(), rows.knobs, 32),
            *_padded([SwitchButton(mute, "MUTE", "mute")] if mute else [], 1, 22),
            spacing=5,
            margins=(_MARGIN, 8, _MARGIN, 3),
        )
        layout.addLayout(fader_bank(faders, self._colour) if faders else column(STRETCH), 1)
        layout.addWidget(_padded([self._link_button()] if len(faders) == 2 else [], 1, 18)[0])
        self.setLayout(layout)

        needed = [wrapped_width(strip.name, QFontMetricsF(name.font()))]
        needed += [menu.text_width + CHOICE_PADDING for menu in menus]
        least = _STEREO_WIDTH if len(faders) == 2 else _MONO_WIDTH
        self.setFixedWidth(min(max(least, round(max(needed)) + 2 * _MARGIN + 1), _MAX_WIDTH))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self._colour))
            painter.setClipRect(0, 0, self.width(), 4)
            painter.drawRoundedRect(QRectF(self.rect()), 5, 5)

    def _knobs(self) -> list[QLayout]:
        console, strip = self._console, self.strip
        knobs = []
        if trim := console.trim(strip):
            knobs.append(labelled_knob(trim, "TRIM", self._colour))
        if strip.overall:
            overall = console.parameter(strip.overall, f"{strip.name} overall level")
            knobs.append(labelled_knob(overall, "ALL", self._colour))
        return list(knobs)

    def _link_button(self) -> QLayout:
        button = tool_button("link", f"Link {self.strip.name} left and right")
        button.setProperty("role", "small")
        button.setCheckable(True)
        button.setChecked(self._console.is_linked(self.strip))
        button.toggled.connect(lambda linked: self._console.set_linked(self.strip, linked))
        return row(STRETCH, button, STRETCH)


def _padded(items: Sequence[QWidget | QLayout], count: int, height: int) -> list[QWidget]:
    widgets = [holder(item) if isinstance(item, QLayout) else item for item in items]
    widgets += [QWidget() for _ in range(count - len(widgets))]
    for widget in widgets:
        widget.setFixedHeight(height)
    return widgets
