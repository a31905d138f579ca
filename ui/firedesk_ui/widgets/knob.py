"""A rotary control."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent, QPen

from firedesk.console.parameter import Parameter
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.slider import Slider

_START, _SWEEP = 225, -270  # degrees, anticlockwise from three o'clock


class Knob(Slider):
    """A Knob is a rotary control for one parameter."""

    def __init__(self, parameter: Parameter, colour: str, size: int = 32) -> None:
        super().__init__([parameter], colour)
        self.setFixedSize(size, size)

    def paintEvent(self, event: QPaintEvent) -> None:
        ring = QRectF(self.rect()).adjusted(2, 2, -2, -2)
        body = ring.adjusted(4, 4, -4, -4)
        scale, position = self.parameter.scale, self.position()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1.0 if self.isEnabled() else 0.35)
            _arc(painter, ring, COLOURS.well, 0, 1)
            shading = QLinearGradient(body.topLeft(), body.bottomLeft())
            shading.setColorAt(0, QColor(COLOURS.faint))
            shading.setColorAt(1, QColor(COLOURS.raised))
            painter.setBrush(shading)
            painter.setPen(QColor(COLOURS.accent if self.hasFocus() else COLOURS.well))
            painter.drawEllipse(body)
            if position is None:
                return
            # A control that cuts and boosts lights up from its middle.
            origin = 0.0 if scale.fades else scale.taper.position(0)
            _arc(painter, ring, self.colour, origin, position)
            angle = math.radians(_START + _SWEEP * position)
            direction = QPointF(math.cos(angle), -math.sin(angle)) * (body.width() / 2)
            painter.setPen(QPen(QColor(COLOURS.text), 2, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(body.center() + direction * 0.3, body.center() + direction * 0.85)


def _arc(painter: QPainter, ring: QRectF, colour: str, start: float, end: float) -> None:
    painter.setPen(QPen(QColor(colour), 3, c=Qt.PenCapStyle.RoundCap))
    painter.drawArc(ring, round(16 * (_START + _SWEEP * start)), round(16 * _SWEEP * (end - start)))
