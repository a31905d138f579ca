"""A fader, and the dB scale beside it."""

from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from firedesk.console.parameter import Parameter
from firedesk.console.scale import Scale, readout
from firedesk_ui.theme import COLOURS, faded, font
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.slider import Slider

CAP_HEIGHT = 36
_CAP_WIDTH = 21
_MARK_SPACING = 15
#: The most wanted first: a mark is left out if it would crowd an earlier one.
_MARKS = (0, -10, -20, -40, -30, -60, -5, 6, 12, 20, 30, 40, 50, -15, -50, 3, -80)
_POSITION_MARKS = (50, 75, 25)


def _y(height: int, position: float) -> float:
    return CAP_HEIGHT / 2 + 1 + (1 - position) * (height - CAP_HEIGHT - 2)


@lru_cache(maxsize=64)
def _marks(height: int, scale: Scale) -> dict[float, float]:
    """Where each level goes that there is room to mark."""
    placed: dict[float, float] = {}
    for level in (0, scale.high, scale.low, *(_POSITION_MARKS if scale.is_position else _MARKS)):
        y = _y(height, scale.taper.position(level))
        crowded = any(abs(y - other) < _MARK_SPACING for other in placed.values())
        if scale.low <= level <= scale.high and not crowded:
            placed[level] = y
    return placed


def _marks_beside(widget: QWidget, parameter: Parameter) -> dict[float, float]:
    return {} if parameter.steps_only else _marks(widget.height(), parameter.scale)


class Fader(Slider):
    """A Fader is the vertical slider that sets a strip's level."""

    def __init__(self, parameter: Parameter, colour: str) -> None:
        super().__init__([parameter], colour)
        self.setFixedWidth(_CAP_WIDTH + 2)
        self.setMinimumHeight(130)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(self.width(), 130)

    def travel(self) -> float:
        return _y(self.height(), 0) - _y(self.height(), 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1.0 if self.isEnabled() else 0.35)
            middle = self.width() / 2
            for level, y in _marks_beside(self, self.parameter).items():
                painter.setPen(QColor(COLOURS.dim if level == 0 else COLOURS.line))
                painter.drawLine(
                    QPointF(3, round(y) + 0.5), QPointF(self.width() - 3, round(y) + 0.5)
                )
            bottom = QPointF(middle, _y(self.height(), 0) + 4)
            painter.setPen(QPen(QColor(COLOURS.well), 6, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(middle, _y(self.height(), 1) - 4), bottom)
            if (position := self.position()) is not None:
                centre = QPointF(middle, round(_y(self.height(), position)))
                painter.setPen(QPen(faded(self.colour, 0.75), 2, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(centre, bottom)
                self._paint_cap(painter, centre)

    def _paint_cap(self, painter: QPainter, centre: QPointF) -> None:
        cap = QRectF(0, 0, _CAP_WIDTH, CAP_HEIGHT)
        cap.moveCenter(centre)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded("black", 0.35))
        painter.drawRoundedRect(cap.translated(1, 3), 4, 4)
        metal = QLinearGradient(cap.topLeft(), cap.bottomLeft())
        for stop, grey in (
            (0, "#eef1f5"),
            (0.14, "#c3c9d2"),
            (0.16, "#8d95a2"),
            (0.84, "#d9dde4"),
            (0.86, "#858d9a"),
            (1, "#666e7b"),
        ):
            metal.setColorAt(stop, QColor(grey))
        painter.setBrush(metal)
        painter.setPen(
            QPen(QColor(COLOURS.accent), 2) if self.hasFocus() else QPen(QColor(COLOURS.well))
        )
        painter.drawRoundedRect(cap, 3, 3)
        for offset in (-8.5, -5.5, 0, 5.5, 8.5):
            painter.setPen(QPen(faded(COLOURS.well, 0.18 if offset else 1), 1 if offset else 2))
            y = centre.y() + offset
            painter.drawLine(QPointF(cap.left() + 3, y), QPointF(cap.right() - 3, y))


class FaderScale(QWidget):
    """A FaderScale draws the dB marks beside a Fader."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self._parameter, self._scale = parameter, parameter.scale
        self.setFont(font(9))
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("−100"))
        until_destroyed(self, parameter.watch(self._check_range))

    def _check_range(self) -> None:
        if (scale := self._parameter.scale) != self._scale:
            self._scale = scale
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            for level, y in _marks_beside(self, self._parameter).items():
                painter.setPen(QColor(COLOURS.text if level == 0 else COLOURS.dim))
                unit = "" if self._scale.is_position else "dB"
                text = readout(level, unit).partition(".")[0]
                painter.drawText(QRectF(0, y - 8, self.width(), 16), align, text)
