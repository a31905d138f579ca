"""What faders, knobs and equalizer curves have in common."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QEnterEvent, QKeyEvent, QMouseEvent, QWheelEvent

from firedesk.console.parameter import Parameter
from firedesk_ui.widgets import gestures
from firedesk_ui.widgets.accessibility import SpokenValue
from firedesk_ui.widgets.binding import at_frame_rate, bind, show_state


class Slider(SpokenValue):
    #: The user wants to type a value, and this is what they have typed so far.
    typing_started = Signal(str)
    #: Its value or its state has changed, or it has turned to another parameter.
    refreshed = Signal()

    def __init__(self, parameters: Sequence[Parameter], colour: str) -> None:
        """It moves one of its parameters at a time."""
        super().__init__()
        self.parameter = parameters[0]
        self.colour = colour
        self._drag: gestures.Drag | None = None
        self._wheel = gestures.Wheel()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        bind(self, parameters, at_frame_rate(self, self.refresh))

    def refresh(self) -> None:
        show_state(self, self.parameter)
        self.announce()
        self.refreshed.emit()
        self.update()

    def spoken_value(self) -> str:
        return self.parameter.scale.spoken(self.parameter.value)

    def travel(self) -> float:
        """The pixels of dragging that cover the whole range."""
        return 200.0

    def position(self) -> float | None:
        value = self.parameter.value
        if self.parameter.steps_only:
            return 0.5  # like an endless encoder, it only shows where to take hold
        return None if value is None else self.parameter.scale.taper.position(value)

    def enterEvent(self, event: QEnterEvent) -> None:
        self.parameter.hurry()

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
        sides = self.parameter.scale.sides
        starters = f"{sides}C{sides.lower()}c" if sides else "0123456789+-−.,"
        if gestures.press_key(self.parameter, event):
            return
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.typing_started.emit("")
        elif event.text() and event.text() in starters:
            self.typing_started.emit(event.text())
        else:
            event.ignore()
