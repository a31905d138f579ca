"""Carries a message from any widget to its window's status bar."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QWidget


class Complaint(QEvent):
    TYPE = QEvent.Type(QEvent.registerEventType())

    def __init__(self, text: str) -> None:
        super().__init__(self.TYPE)
        self.text = text


def complain(widget: QWidget, text: str) -> None:
    QApplication.sendEvent(widget.window(), Complaint(text))
