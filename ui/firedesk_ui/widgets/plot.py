"""The frame of a small graph. These must open at once, so they do without a plotting library."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QWidget

from firedesk_ui.theme import COLOURS, font


def area(widget: QWidget) -> QRectF:
    return QRectF(widget.rect()).adjusted(30, 11, -12, -22)


def paint_grid(
    painter: QPainter, widget: QWidget, columns: Mapping[float, str], rows: Mapping[float, str]
) -> None:
    """The lines are given by their pixel positions, with their labels."""
    inside = area(widget)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setOpacity(1.0 if widget.isEnabled() else 0.4)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(COLOURS.well))
    painter.drawRoundedRect(QRectF(widget.rect()), 5, 5)
    painter.setFont(font(9))
    right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
    for x, text in columns.items():
        painter.setPen(QColor(COLOURS.strip))
        painter.drawLine(QPointF(x, inside.top()), QPointF(x, inside.bottom()))
        painter.setPen(QColor(COLOURS.dim))
        painter.drawText(
            QRectF(x - 20, inside.bottom() + 5, 40, 14), Qt.AlignmentFlag.AlignCenter, text
        )
    for y, text in rows.items():
        painter.setPen(QColor(COLOURS.line if text == "0" else COLOURS.strip))
        painter.drawLine(QPointF(inside.left(), y), QPointF(inside.right(), y))
        painter.setPen(QColor(COLOURS.dim))
        painter.drawText(QRectF(0, y - 7, inside.left() - 5, 14), right, text)
