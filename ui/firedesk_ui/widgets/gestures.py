"""How the mouse, the wheel and the keys move a parameter. Shared by faders, knobs and cells."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QInputEvent, QKeyEvent, QWheelEvent

from firedesk.console.parameter import Parameter
from firedesk.device.intent import Intent

_FINE = 0.1
_NOTCH = 120
_PIXELS_A_STEP = 8
_KEY_STEPS: dict[int, int] = {
    Qt.Key.Key_Up: 1,
    Qt.Key.Key_Down: -1,
    Qt.Key.Key_PageUp: 6,
    Qt.Key.Key_PageDown: -6,
}


def step(parameter: Parameter, steps: int, event: QInputEvent) -> None:
    if parameter.steps_only:
        parameter.nudge(steps)
    else:
        parameter.step(steps * _speed(event))


def press_key(parameter: Parameter, event: QKeyEvent) -> bool:
    """Whether the key meant anything. No key goes to the top."""
    if event.key() in _KEY_STEPS:
        step(parameter, _KEY_STEPS[event.key()], event)
    elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right) and parameter.scale.sides:
        step(parameter, 1 if event.key() == Qt.Key.Key_Right else -1, event)
    elif event.key() == Qt.Key.Key_End and not parameter.steps_only:
        parameter.ask_for(parameter.scale.low)
    elif event.key() == Qt.Key.Key_Home:
        parameter.reset()
    else:
        return False
    return True


class Wheel:
    """Adds up the fractions of a notch that a touchpad sends."""

    def __init__(self) -> None:
        self._turned = 0

    def turn(self, parameter: Parameter, event: QWheelEvent) -> None:
        delta = event.angleDelta()
        event.setAccepted(abs(delta.y()) > abs(delta.x()))  # sideways scrolls the view
        if event.isAccepted():
            self._turned += delta.y()
            notches = int(self._turned / _NOTCH)
            self._turned -= notches * _NOTCH
            if notches:
                step(parameter, notches, event)


class Drag:
    """Relative: pressing moves nothing, and the value follows the hand from where it was."""

    def __init__(self, parameter: Parameter, pixel: float, travel: float) -> None:
        self._parameter = parameter
        self._pixel = pixel
        self._travel = travel
        self._intent = Intent()  # so the whole drag is one step of the history
        #: None until the device has said where the fader really stands. Moves wait until then.
        self._position: float | None = None
        self._waiting = 0.0
        if not parameter.steps_only:
            parameter.act(self._begin)

    def move_to(self, pixel: float, event: QInputEvent) -> None:
        """`pixel` grows in the direction that raises the value."""
        if self._parameter.steps_only:
            if steps := int((pixel - self._pixel) / _PIXELS_A_STEP):
                self._pixel += steps * _PIXELS_A_STEP
                self._parameter.nudge(steps, self._intent)
            return
        if pixel == self._pixel:
            return
        moved = (pixel - self._pixel) / self._travel * _speed(event)
        self._pixel = pixel
        self._move_by(moved)

    def _begin(self) -> None:
        self._position = self._parameter.position
        if self._waiting:
            self._move_by(self._waiting)

    def _move_by(self, moved: float) -> None:
        if self._position is None:
            self._waiting += moved
            return
        self._position = min(max(self._position + moved, 0.0), 1.0)
        scale = self._parameter.scale
        value = scale.snap(scale.taper.value(self._position))
        # A value below the reported range must not jump up to it on the way down.
        now = self._parameter.value
        if now is None or (value > now if moved > 0 else value < now):
            self._parameter.set(value, self._intent)


def _speed(event: QInputEvent) -> float:
    fine = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
    return _FINE if event.modifiers() & fine else 1.0
