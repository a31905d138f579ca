"""The streams to choose from, each with a lamp for its health."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from firedesk.console.metering.watch import Watch
from firedesk.stream.verdict import Health, Verdict, judge
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.text import plain_tooltip


def verdict_on(watch: Watch) -> Verdict:
    if watch.report is None:
        return Verdict(Health.UNKNOWN, "No packets have come yet.")
    return judge(watch.report, watch.nodes, watch.is_live)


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
        self.watches: list[Watch] = []

    @property
    def chosen(self) -> Watch | None:
        return self.watches[self.currentRow()] if self.currentRow() >= 0 else None

    def show_watches(self, watches: list[Watch]) -> None:
        """One that the user has just asked for is chosen."""
        if watches != self.watches:
            new = [w for w in watches if w not in self.watches and w.is_on_request]
            chosen = next((w for w in (*new, self.chosen, *watches) if w in watches), None)
            self.clear()
            self.watches = watches
            for watch in watches:
                QListWidgetItem(f"{watch.name}\n{watch.source}", self)
            self.setCurrentRow(watches.index(chosen) if chosen else -1)
        for number, watch in enumerate(watches):
            verdict, item = verdict_on(watch), self.item(number)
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
