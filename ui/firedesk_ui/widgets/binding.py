"""Keeps a widget in step with the model, for as long as the widget lives."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from firedesk.console.parameter import Parameter
from firedesk.device.controls.control import Control
from firedesk_ui.widgets.text import plain_tooltip

_SHOWN = "_shown_controls"


def until_destroyed(owner: QObject, disconnects: Iterable[Callable[[], object]]) -> None:
    held = list(disconnects)
    owner.destroyed.connect(lambda: [disconnect() for disconnect in held])


def bind(widget: QWidget, parameters: Sequence[Parameter], refresh: Callable[[], object]) -> None:
    """Calls `refresh` now and on each change, and has the controls watched while they show."""
    controls = [control for parameter in parameters for control in parameter.controls]
    shows(widget, lambda: controls)
    until_destroyed(widget, [control.changed.connect(refresh) for control in controls])
    refresh()


def shows(widget: QWidget, controls: Callable[[], Sequence[Control]]) -> None:
    vars(widget)[_SHOWN] = controls


def controls_shown_by(widget: QWidget) -> Sequence[Control]:
    shown: Callable[[], Sequence[Control]] = vars(widget).get(_SHOWN, tuple)
    return shown()


def show_state(widget: QWidget, parameter: Parameter) -> None:
    """Names the widget, and greys it with the reason."""
    problem = parameter.problem
    widget.setEnabled(problem is None)
    said = problem or parameter.remark
    widget.setToolTip(plain_tooltip(": ".join(filter(None, (parameter.name, said)))))
    if (widget.accessibleName(), widget.accessibleDescription()) != (parameter.name, said):
        widget.setAccessibleName(parameter.name)
        widget.setAccessibleDescription(said)


def coalesced(
    owner: QObject, action: Callable[[], object], delay_ms: int = 30
) -> Callable[[], None]:
    """A trigger that runs `action` once for a whole burst of calls."""
    timer = QTimer(owner, singleShot=True, interval=delay_ms)
    timer.timeout.connect(action)
    return lambda: None if timer.isActive() else timer.start()


def at_frame_rate(owner: QObject, action: Callable[[], object]) -> Callable[[], None]:
    """A trigger that acts at once, and then no more often than a screen can show."""
    timer = QTimer(owner, singleShot=True, interval=16)
    overdue = False

    def trigger() -> None:
        nonlocal overdue
        overdue = timer.isActive()
        if not overdue:
            timer.start()
            action()

    timer.timeout.connect(lambda: trigger() if overdue else None)
    return trigger
