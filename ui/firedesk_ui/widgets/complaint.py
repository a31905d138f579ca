"""Carries a message from any widget to its window's status bar."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QWidget


class Complaint(QEvent):
    """A Complaint is an event that carries a failure or a notice to the window's status bar."""

    TYPE = QEvent.Type(QEvent.registerEventType())

    def __init__(self, text: str, is_failure: bool = True) -> None:
        super().__init__(self.TYPE)
        self.text, self.is_failure = text, is_failure


def complain(widget: QWidget, text: str) -> None:
    QApplication.sendEvent(widget.window(), Complaint(text))


def inform(widget: QWidget, text: str) -> None:
    QApplication.sendEvent(widget.window(), Complaint(text, is_failure=False))
