"""Rows of plain text under headings."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from firedesk_ui.theme import font

#: What Qt hands to a model or a delegate.
Index = QModelIndex | QPersistentModelIndex


class Table(QTreeWidget):
    """A Table shows rows of plain text under headings."""

    def __init__(self, name: str, headings: Sequence[str]) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setAccessibleName(name)
        self.setFont(font(11))
        self.setHeaderLabels(list(headings))
        self.rows: list[tuple[str, ...]] = []

    def show_rows(self, rows: list[tuple[str, ...]]) -> None:
        """In place, so that the selection and the scrolling stay."""
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(len(rows))
        for number, texts in enumerate(rows):
            item = self.topLevelItem(number) or QTreeWidgetItem(self)
            for place, text in enumerate(texts):
                item.setText(place, text)
        if [texts[:2] for texts in rows] != [texts[:2] for texts in self.rows]:
            for place in range(self.columnCount() - 1):
                self.resizeColumnToContents(place)
        self.rows = rows
