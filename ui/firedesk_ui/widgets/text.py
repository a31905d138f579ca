"""Labels. Text from a device is never taken for markup."""

import html

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from firedesk_ui.theme import COLOURS, font

LEFT = Qt.AlignmentFlag.AlignLeft


def plain_tooltip(text: str) -> str:
    return f"<p style='white-space:pre'>{html.escape(text)}</p>"


def label(
    text: str, size: int = 12, bold: bool = False, tone: str = "", wrap: bool = False
) -> QLabel:
    result = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    result.setFont(font(size, bold))
    result.setProperty("tone", tone)
    return result


def wrapped(text: str, metrics: QFontMetricsF, width: float, lines: int) -> list[str]:
    """Breaks at spaces, and elides whatever still does not fit."""
    words = text.split()
    result: list[str] = []
    while words and len(result) < lines - 1:
        count = 1
        while (
            count < len(words) and metrics.horizontalAdvance(" ".join(words[: count + 1])) <= width
        ):
            count += 1
        result.append(" ".join(words[:count]))
        del words[:count]
    if words:
        result.append(" ".join(words))
    return [metrics.elidedText(line, Qt.TextElideMode.ElideRight, width + 0.5) for line in result]


def wrapped_width(text: str, metrics: QFontMetricsF) -> float:
    """The least width at which the text fits on two lines."""
    words = text.split()
    halves = ((" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words) + 1))
    return min(max(map(metrics.horizontalAdvance, half)) for half in halves)


class Caption(QWidget):
    """A Caption is a label that shortens its text to fit, and has all of it in a tooltip."""

    def __init__(
        self,
        text: str,
        size: int = 11,
        bold: bool = False,
        colour: str = "",
        align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
        lines: int = 1,
    ) -> None:
        super().__init__()
        self.colour = colour or COLOURS.dim
        self._align = align | Qt.AlignmentFlag.AlignVCenter
        self._lines = lines
        self.setFont(font(size, bold))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.set_text(text)

    def set_text(self, text: str) -> None:
        self.text = text
        self.setAccessibleName(text)
        self.setToolTip(plain_tooltip(text) if text else "")
        self.update()

    def shown_lines(self) -> list[str]:
        return wrapped(self.text, QFontMetricsF(self.font()), self.width(), self._lines)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance(self.text), metrics.height() * self._lines)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(self.colour))
            painter.drawText(QRectF(self.rect()), self._align, "\n".join(self.shown_lines()))
