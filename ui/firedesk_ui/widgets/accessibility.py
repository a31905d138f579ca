"""Tells screen readers the value of a painted control."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAccessible, QAccessibleValueChangeEvent
from PySide6.QtWidgets import QAccessibleWidget, QWidget


class SpokenValue(QWidget):
    """This is the base of a painted control whose value screen readers should speak."""

    def spoken_value(self) -> str:
        raise NotImplementedError

    def announce(self) -> None:
        if self.hasFocus() and QAccessible.isActive():
            QAccessible.updateAccessibility(QAccessibleValueChangeEvent(self, self.spoken_value()))


class _Interface(QAccessibleWidget):
    def text(self, kind: QAccessible.Text) -> str:
        widget = self.widget()
        if kind == QAccessible.Text.Value and isinstance(widget, SpokenValue):
            return widget.spoken_value()
        return super().text(kind)


def _interface_for(class_name: str, target: QObject) -> QAccessibleWidget | None:
    return _Interface(target, QAccessible.Role.Slider) if isinstance(target, SpokenValue) else None


QAccessible.installFactory(_interface_for)
