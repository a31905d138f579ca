"""A strip's meter, with marks of its own and its highest peak as a number."""

import asyncio
from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from firedesk.console.scale import readout
from firedesk.device.graph import Point
from firedesk.metering.meter import BOTTOM, Meter, height
from firedesk.metering.meters import Meters
from firedesk_ui.meters.bars import Bar, MeterBars
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.theme import COLOURS, font
from firedesk_ui.widgets.layout import column, holder

#: In dB below full scale, the most wanted first.
_MARKS = (0, 20, 12, 40, 6, 30, 60, 3, 9)
_NUMERALS, _INSET = 11, 2


class _MarkedBars(MeterBars):
    def __init__(self, meters: Meters, name: str, points: Sequence[Point]) -> None:
        width = {1: 7, 2: 4}.get(len(points), 2)
        bars = [Bar(name, point, n * (width + 1), width) for n, point in enumerate(points)]
        super().__init__(meters, bars, COLOURS.strip, _INSET)
        self._edge = self.width()
        self.setFixedWidth(self._edge + _NUMERALS + 1 if bars else 0)
        self.setAccessibleName(f"{name} meter")

    def paint_ground(self, painter: QPainter) -> None:
        well, placed = self.well, list[int]()
        painter.setFont(font(8))
        painter.setPen(QColor(COLOURS.faint))
        for mark in _MARKS:
            y = well.bottom() + 1 - round(height(-mark) * well.height())
            if all(abs(y - other) >= 12 for other in placed):
                placed.append(y)
                box = QRect(self._edge + 2, y - 6, _NUMERALS, 12)
                painter.drawText(
                    box, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter, str(mark)
                )


class _HeldPeak(LiveWidget):
    """It holds until it is clicked."""

    frames_per_step = 12

    def __init__(self, source: Meters, meters: Sequence[Meter], name: str) -> None:
        super().__init__()
        self._source, self._meters = source, meters
        self.shown = "", False
        self.setFont(font(9))
        self.setFixedHeight(11)
        self.setAccessibleName(f"{name} highest peak")
        self.setToolTip("The highest peak in dBFS. Click to reset it")

    def meters_shown(self) -> list[Meters]:
        return [self._source]

    def advance(self, now: float) -> None:
        highest = max((meter.highest for meter in self._meters), default=BOTTOM)
        text = (
            readout(highest, "dB")
            if highest > -9.95
            else f"−{-highest:.0f}"
            if highest > BOTTOM
            else ""
        )
        if (shown := (text, any(meter.has_clipped for meter in self._meters))) != self.shown:
            self.shown = shown
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for meter in self._meters:
            meter.reset()
        self.advance(asyncio.get_event_loop().time())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(COLOURS.danger if self.shown[1] else COLOURS.text))
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignLeft | Qt.TextFlag.TextDontClip, self.shown[0]
            )


def strip_meter(meters: Meters, name: str, points: Sequence[Point]) -> QWidget:
    bars = _MarkedBars(meters, name, points)
    both = holder(column(_HeldPeak(meters, bars.meters, name), bars, 10, spacing=0))
    both.setFixedWidth(bars.width())
    return both
