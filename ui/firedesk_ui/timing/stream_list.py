"""The streams to choose from, each with a lamp for its health."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.stream.verdict import Health, Verdict, judge
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.text import plain_tooltip


def verdict_on(stream: AnalyzedStream) -> Verdict:
    if stream.report is None:
        return Verdict(Health.UNKNOWN, "No packets have come yet.")
    return judge(stream.report, stream.nodes, stream.is_live)


def colour_of(health: Health) -> str:
    colours = {Health.GOOD: COLOURS.playback, Health.DOUBTFUL: COLOURS.accent}
    return (colours | {Health.BAD: COLOURS.danger}).get(health, COLOURS.dim)


class StreamList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setIconSize(QSize(10, 10))
        self.setObjectName("choices")
        self.setAccessibleName("Streams")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.streams: list[AnalyzedStream] = []

    @property
    def chosen(self) -> AnalyzedStream | None:
        return self.streams[self.currentRow()] if self.currentRow() >= 0 else None

    def show_streams(self, streams: list[AnalyzedStream]) -> None:
        """One that the user has just asked for is chosen."""
        if streams != self.streams:
            new = [w for w in streams if w not in self.streams and w.is_on_request]
            chosen = next((w for w in (*new, self.chosen, *streams) if w in streams), None)
            self.clear()
            self.streams = streams
            for stream in streams:
                QListWidgetItem(f"{stream.name}\n{stream.source}", self)
            self.setCurrentRow(streams.index(chosen) if chosen else -1)
        for number, stream in enumerate(streams):
            verdict, item = verdict_on(stream), self.item(number)
            if item.data(Qt.ItemDataRole.AccessibleDescriptionRole) != verdict.health.value:
                item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, verdict.health.value)
                item.setIcon(_lamp(colour_of(verdict.health)))
            item.setToolTip(plain_tooltip(verdict.text))


def _lamp(colour: str) -> QIcon:
    pixmap = QPixmap(40, 40)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(2, 2, 36, 36)
    lamp = QIcon(pixmap)
    lamp.addPixmap(pixmap, QIcon.Mode.Selected)
    return lamp
