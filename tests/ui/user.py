"""Works the window as a person does: finds things by name, and uses the mouse and the keys."""

import asyncio

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from firedesk_ui.widgets.slider import Slider
from firedesk_ui.window.workspace import Workspace

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


async def until(condition):
    async with asyncio.timeout(100):  # a bus full of strays, on a busy computer, takes over 30 s
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.02)


class User:
    def __init__(self, window, tap=None):
        self.window = window
        self.tap = tap

    def all(self, type=QWidget):
        return [widget for widget in self.window.findChildren(type) if widget.isVisible()]

    def find(self, name, type=QWidget):
        def is_called(widget):
            return name in (
                widget.accessibleName(),
                isinstance(widget, QAbstractButton) and widget.text(),
            )

        (found,) = filter(is_called, self.all(type))
        return found

    def slider(self, name):
        return self.find(name, Slider)

    @property
    def device(self):
        return self.all(Workspace)[0].console.device

    async def wait_for_device(self):
        """The search through all widgets comes last, or it would slow the device's opening."""
        await until(
            lambda: not any(s.progress for s in self.window.studio.units) and self.all(Workspace)
        )
        await asyncio.sleep(0.01)
        await self.see()

    async def see(self):
        """Widgets follow their values at the screen's pace."""
        await until(
            lambda: not any(t.isActive() for s in self.all(Slider) for t in s.findChildren(QTimer))
        )

    async def wait_for_moves(self):
        """A button or a menu reads before it acts, so the next move could otherwise overtake it."""
        for device in self.window.studio.devices():
            await device.settle()
        await self.see()

    async def writes(self):
        """The CONTROL commands that have reached the device since the last call."""
        await self.device.settle()
        await self.see()
        writes = self.tap.writes
        self.tap.sent.clear()
        return writes

    async def click(self, name, waits=True):
        QTest.mouseClick(self.find(name, QAbstractButton), LEFT)
        await asyncio.sleep(0.01)
        await (self.wait_for_moves() if waits else self.see())

    async def choose(self, button, *items):
        """Opens a button's menu, and picks an item from it or from its submenus."""
        opener = self.find(button, QAbstractButton)
        if opener.menu():  # a click would wait for the menu to close
            opener.menu().popup(opener.mapToGlobal(QPoint()))
        else:
            await self.click(button)
        for text in items:
            menu = QApplication.activePopupWidget()
            (action,) = (action for action in menu.actions() if action.text() == text)
            QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
            await asyncio.sleep(0.02)

    def agree(self):
        (question,) = self.all(QMessageBox)
        QTest.mouseClick(question.button(QMessageBox.StandardButton.Ok), LEFT)

    async def fill_in(self, **fields):
        """The dialog that is open, by the names of its fields. Then OK."""
        for name, value in fields.items():
            field = self.find(name.replace("_", " "))
            if isinstance(field, QComboBox):
                field.setCurrentText(value)
            else:
                field.selectAll()
                QTest.keyClicks(field, value)
        await self.click("OK")

    def name_file(self, path):
        (dialog,) = self.all(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def drag(self, widget, up, modifier=PLAIN, start=None, right=0):
        start = start or widget.rect().center()
        end = start + QPoint(right, -up)
        QTest.mousePress(widget, LEFT, modifier, start)
        for point in ((start + end) / 2, end):
            QTest.mouseEvent(QTest.MouseAction.MouseMove, widget, LEFT, modifier, point)
        QTest.mouseRelease(widget, LEFT, modifier, end)

    def wheel(self, widget, notches, modifier=PLAIN, sideways=False, at=None):
        at = QPointF(at or widget.rect().center())
        angle = QPoint(round(120 * notches), 0) if sideways else QPoint(0, round(120 * notches))
        phase, buttons = Qt.ScrollPhase.NoScrollPhase, Qt.MouseButton.NoButton
        event = QWheelEvent(
            at, widget.mapToGlobal(at), QPoint(), angle, buttons, modifier, phase, False
        )
        QApplication.sendEvent(widget, event)

    def press(self, widget, key, modifier=PLAIN):
        widget.setFocus()
        QTest.keyClick(widget, getattr(Qt.Key, f"Key_{key}"), modifier)

    def type(self, text, then="Return"):
        assert QApplication.focusWidget()
        for character in text:
            QTest.keyClicks(QApplication.focusWidget(), character)
        if then:
            self.press(QApplication.focusWidget(), then)
