"""A graphic equalizer as a curve with a handle on each band."""

import math
from collections.abc import Mapping
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen

from firedesk.console.parameter import Parameter
from firedesk.console.scale import readout
from firedesk_ui.theme import COLOURS, faded
from firedesk_ui.widgets import plot
from firedesk_ui.widgets.slider import Slider

_LOWEST_HZ, _HIGHEST_HZ = 16, 24000
_FREQUENCY_MARKS = {30: "30", 100: "100", 300: "300", 1000: "1k", 3000: "3k", 10000: "10k"}


class EqualizerCurve(Slider):
    """An EqualizerCurve shows a graphic equalizer as a curve with a handle on each band.

    The curve only joins the bands' gains. The device does not say what its filters look like.
    """

    def __init__(self, bands: Mapping[float, Parameter]) -> None:
        self._bands = dict(bands)
        super().__init__(list(bands.values()), COLOURS.effects)
        self.setFixedHeight(170)

    @property
    def hertz(self) -> float:
        return next(hertz for hertz, band in self._bands.items() if band is self.parameter)

    def choose(self, hertz: float) -> None:
        self.parameter = self._bands[hertz]
        self.refresh()

    def handle(self, hertz: float) -> QPointF:
        return QPointF(self._x(hertz), self._y(self._bands[hertz].value or 0.0))

    def travel(self) -> float:
        return plot.area(self).height()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.choose(min(self._bands, key=lambda hertz: abs(self._x(hertz) - event.position().x())))
        super().mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            order = list(self._bands)
            index = order.index(self.hertz) + (1 if event.key() == Qt.Key.Key_Right else -1)
            self.choose(order[min(max(index, 0), len(order) - 1)])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale, area = self.parameter.scale, plot.area(self)
        levels = (scale.low, scale.low / 2, 0, scale.high / 2, scale.high)
        handles = {
            hertz: self.handle(hertz) for hertz, b in self._bands.items() if b.value is not None
        }
        with QPainter(self) as painter:
            plot.paint_grid(
                painter,
                self,
                {self._x(hertz): text for hertz, text in _FREQUENCY_MARKS.items()},
                {self._y(level): readout(level, "dB").removesuffix(".0") for level in levels},
            )
            if handles:
                self._paint_curve(painter, area, list(handles.values()))
            radius = 4.0 if len(handles) <= 16 else 2.5
            for hertz, handle in handles.items():
                chosen = hertz == self.hertz
                focused = chosen and self.hasFocus()
                painter.setPen(QColor(COLOURS.well))
                painter.setBrush(
                    QColor(COLOURS.accent if focused else COLOURS.text if chosen else self.colour)
                )
                painter.drawEllipse(handle, radius + 1.5 * chosen, radius + 1.5 * chosen)

    def _paint_curve(self, painter: QPainter, area: QRectF, handles: list[QPointF]) -> None:
        unity = self._y(0)
        points = [QPointF(area.left(), unity), *handles, QPointF(area.right(), unity)]
        curve = QPainterPath(points[0])
        for start, end in pairwise(points):
            half = QPointF((end.x() - start.x()) / 2, 0)
            curve.cubicTo(start + half, end - half, end)
        painter.fillPath(curve, faded(self.colour, 0.22))
        painter.strokePath(curve, QPen(QColor(self.colour), 2))

    def _x(self, hertz: float) -> float:
        area = plot.area(self)
        return area.left() + area.width() * math.log(hertz / _LOWEST_HZ, _HIGHEST_HZ / _LOWEST_HZ)

    def _y(self, level: float) -> float:
        area = plot.area(self)
        return area.bottom() - area.height() * self.parameter.scale.taper.position(level)
