"""Ctrl+F: finds any control by name."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from firedesk.console.console import Console
from firedesk.console.search import Search, SearchEntry
from firedesk_ui.theme import COLOURS, faded
from firedesk_ui.widgets.labelled import value_in_words
from firedesk_ui.widgets.layout import column


class Finder(QDialog):
    found = Signal(object)

    def __init__(self, console: Console, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Find a control")
        self._console, self._search = console, Search(console)
        self._entries: list[SearchEntry] = []
        field = QLineEdit(placeholderText="Any words of its name, such as: vocal threshold")
        field.setAccessibleName("Find a control")
        field.setProperty("role", "search")
        field.textChanged.connect(self._show)
        self.results = QTreeWidget(columnCount=3)
        self.results.setAccessibleName("Controls found")
        self.results.setHeaderHidden(True)
        self.results.setRootIsDecorated(False)
        self.results.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.results.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.results.itemClicked.connect(self._take)
        self.setLayout(column(field, self.results, spacing=8, margins=10))
        self.resize(640, 400)
        self._show("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            self.results.keyPressEvent(event)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._take()
        else:
            super().keyPressEvent(event)

    def _show(self, text: str) -> None:
        self._entries = self._search.find(text)
        self.results.clear()
        for entry in self._entries:
            value = value_in_words(self._console.parameter(entry.control))
            item = QTreeWidgetItem(self.results, [entry.title, value, entry.control.id])
            item.setForeground(2, faded(COLOURS.dim, 0.8))
        if first := self.results.topLevelItem(0):
            self.results.setCurrentItem(first)

    def _take(self) -> None:
        if self._entries:
            control = self._entries[self.results.currentIndex().row()].control
            self.accept()
            self.found.emit(control)
