"""A compressor's output level against its input level."""

import math

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from firedesk.console.parameter import Parameter
from firedesk.console.scale import readout
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import plot
from firedesk_ui.widgets.binding import bind

_TOP = 20.0  # dB above line level, which is about full scale


class TransferCurve(QWidget):
    """A TransferCurve plots a compressor's output level against its input level."""

    def __init__(
        self,
        threshold: Parameter,
        ratio: Parameter,
        ceiling: Parameter | None,
        enable: Parameter | None,
    ) -> None:
        super().__init__()
        self._threshold = threshold
        self._ratio = ratio
        self._ceiling = ceiling
        self._enable = enable
        self.setFixedHeight(170)
        self.setAccessibleName("Transfer curve")
        bind(self, [p for p in (threshold, ratio, ceiling, enable) if p], self.update)

    def corners(self) -> list[tuple[float, float]]:
        """Input and output in dB, up to the end of the active range. Empty if unknown."""
        threshold, ratio = self._threshold.value, self._ratio.value
        if threshold is None or not ratio:
            return []
        ceiling = self._ceiling.value if self._ceiling else None
        end = max(_TOP if ceiling is None else ceiling, threshold)
        return [
            (self._bottom, self._bottom),
            (threshold, threshold),
            (end, threshold + (end - threshold) / ratio),
        ]

    @property
    def _bottom(self) -> float:
        return min(-60.0, math.floor((self._threshold.value or 0) / 20) * 20)

    def paintEvent(self, event: QPaintEvent) -> None:
        marks = {
            self._point(level, level): readout(level, "dB").removesuffix(".0")
            for level in range(int(self._bottom), int(_TOP) + 1, 20)
        }
        bypassed = self._enable is not None and self._enable.value is False
        colour = QColor(COLOURS.faint if bypassed else COLOURS.effects)
        with QPainter(self) as painter:
            columns, rows = (
                {point[axis]: text for point, text in marks.items()} for axis in (0, 1)
            )
            plot.paint_grid(painter, self, columns, rows)
            painter.setClipRect(plot.area(self).adjusted(-5, -5, 5, 5))
            painter.setPen(QPen(QColor(COLOURS.line), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(*min(marks)), QPointF(*max(marks)))
            points = [QPointF(*self._point(*corner)) for corner in self.corners()]
            painter.setPen(QPen(colour, 2))
            painter.drawPolyline(points)
            painter.setBrush(colour)
            for point in points[1:]:
                painter.drawEllipse(point, 2.5, 2.5)

    def _point(self, level_in: float, level_out: float) -> tuple[float, float]:
        area, span = plot.area(self), _TOP - self._bottom
        return (
            area.left() + area.width() * (level_in - self._bottom) / span,
            area.bottom() - area.height() * (level_out - self._bottom) / span,
        )
