"""The row of tools above a view."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QToolButton

from firedesk_ui.widgets.layout import Item, row
from firedesk_ui.widgets.text import label, plain_tooltip


def hint(text: str) -> QLabel:
    """These are words that a toolbar can do without."""
    words = label(text, size=11, tone="dim")
    words.setObjectName("hint")
    return words


class Toolbar(QFrame):
    """A toolbar never widens the window. It drops its hints, and then its buttons' words."""

    def __init__(self, *items: Item) -> None:
        super().__init__()
        self.setObjectName("toolbar")
        self._row = row(*items, spacing=2, margins=(10, 4, 8, 4))
        self.setLayout(self._row)
        self.setMinimumWidth(1)
        self._hints = self.findChildren(QLabel, "hint")
        self._worded = [
            button
            for button in self.findChildren(QToolButton)
            if button.toolButtonStyle() == Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        ]
        for button in self._worded:
            button.setToolTip(button.toolTip() or plain_tooltip(button.accessibleName()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles = Qt.ToolButtonStyle
        for has_hints, has_words in ((True, True), (False, True), (False, False)):
            for words in self._hints:
                words.setVisible(has_hints)
            for button in self._worded:
                button.setToolButtonStyle(
                    styles.ToolButtonTextBesideIcon if has_words else styles.ToolButtonIconOnly
                )
            if self._row.minimumSize().width() <= self.width():
                break
