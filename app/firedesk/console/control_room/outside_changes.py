"""Notices changes that were made on the unit itself, or by another program."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from firedesk.device.controls.control import Control
from firedesk.events import disconnect_all
from firedesk.wire.coding import Value


class OutsideChanges:
    """This calls back when a followed control gets a value that Firedesk was not sending it."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._values: dict[Control, Value | None] = {}
        self._connections: list[Callable[[], object]] = []

    def __iter__(self) -> Iterator[Control]:
        return iter(self._values)

    def follow(self, controls: Iterable[Control]) -> None:
        """In place of those that it followed before."""
        disconnect_all(self._connections)
        self._values = {control: control.value for control in controls}
        self._connections = [c.changed.connect(partial(self._look, c)) for c in self._values]

    def _look(self, control: Control) -> None:
        if control.value not in (None, self._values[control]):
            self._values[control] = control.value
            if control.target is None:
                self._on_change()
