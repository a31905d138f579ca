"""Keeps a widget in step with the model, for as long as the widget lives."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from firedesk.console.parameter import Parameter
from firedesk_ui.widgets.text import plain_tooltip


def until_destroyed(owner: QObject, disconnects: Iterable[Callable[[], object]]) -> None:
    held = list(disconnects)
    owner.destroyed.connect(lambda: [disconnect() for disconnect in held])


def bind(widget: QWidget, parameter: Parameter, show: Callable[[], object]) -> None:
    """Calls `show` now and on each change, and greys the widget with the reason."""

    def refresh() -> None:
        problem = parameter.problem
        widget.setEnabled(problem is None)
        tip = parameter.name if problem is None else f"{parameter.name}: {problem}"
        widget.setToolTip(plain_tooltip(tip))
        widget.setAccessibleDescription(problem or "")
        show()

    widget.setAccessibleName(parameter.name)
    until_destroyed(widget, parameter.watch(refresh))
    refresh()


def coalesced(
    owner: QObject, action: Callable[[], object], delay_ms: int = 30
) -> Callable[[], None]:
    """A trigger that runs `action` once for a whole burst of calls."""
    timer = QTimer(owner, singleShot=True, interval=delay_ms)
    timer.timeout.connect(action)
    return lambda: None if timer.isActive() else timer.start()
