"""What faders and knobs have in common."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from firedesk.console.parameter import Parameter
from firedesk_ui.widgets import gestures
from firedesk_ui.widgets.binding import bind


class Slider(QWidget):
    #: The user wants to type a value, and this is what they have typed so far.
    typing_started = Signal(str)

    def __init__(self, parameter: Parameter, colour: str) -> None:
        super().__init__()
        self.parameter = parameter
        self.colour = colour
        self._drag: gestures.Drag | None = None
        self._wheel = gestures.Wheel()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        bind(self, parameter, self.update)

    def travel(self) -> float:
        """The pixels of dragging that cover the whole range."""
        return 200.0

    def position(self) -> float | None:
        value = self.parameter.value
        return None if value is None else self.parameter.scale.taper.position(value)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._drag = gestures.Drag(self.parameter, -event.position().y(), self.travel())
        else:
            event.ignore()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag and event.buttons() & Qt.MouseButton.LeftButton:
            self._drag.move_to(-event.position().y(), event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.parameter.reset()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel.turn(self.parameter, event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if gestures.press_key(self.parameter, event):
            return
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.typing_started.emit("")
        elif event.text() and event.text() in "123456789+-−":
            self.typing_started.emit(event.text())
        else:
            event.ignore()
