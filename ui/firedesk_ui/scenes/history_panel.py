"""The steps that undo goes back through."""

from collections.abc import Callable
from datetime import datetime

from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidgetItem

from firedesk.studio.studio import Studio
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import STRETCH, column, row
from firedesk_ui.widgets.table import Table
from firedesk_ui.widgets.text import label, plain_tooltip


class HistoryPanel(QFrame):
    """This panel lists the steps of the history, and goes back to the one that is chosen."""

    def __init__(self, studio: Studio, close: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("inspector")
        self.setFixedWidth(250)
        self._studio = studio
        self.steps = Table("Steps", ("Step", "Time"))
        self.steps.setHeaderHidden(True)
        self.steps.header().setStretchLastSection(False)
        self.steps.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.steps.header().resizeSection(1, 56)
        self.steps.itemDoubleClicked.connect(self._go_to)
        title = label("History", size=13, bold=True)
        heading = row(6, title, STRETCH, tool_button("close", "Close the history", close))
        hint = label("Double-click a step to go back to it.", size=11, tone="dim", wrap=True)
        self.setLayout(column(heading, self.steps, row(6, hint), margins=8))
        until_destroyed(self, [studio.history.changed.connect(coalesced(self, self._refresh))])

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        history = self._studio.history
        steps = [
            (s.label, f"{datetime.fromtimestamp(s.date).astimezone():%H:%M}") for s in history.steps
        ]
        self.steps.show_rows([("Start", ""), *steps])
        for number in range(len(steps) + 1):
            if item := self.steps.topLevelItem(number):
                item.setForeground(
                    0, QColor(COLOURS.faint if number > history.position else COLOURS.text)
                )
                item.setForeground(1, QColor(COLOURS.faint))
                item.setToolTip(0, plain_tooltip(item.text(0)))
                if number == history.position:
                    self.steps.setCurrentItem(item)

    def _go_to(self, item: QTreeWidgetItem) -> None:
        tasks.start(self, self._studio.undoer.go_to(self.steps.indexOfTopLevelItem(item)))
