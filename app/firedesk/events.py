"""How models tell their views about a change, without Qt."""

from collections.abc import Callable
from typing import Generic, ParamSpec

_Arguments = ParamSpec("_Arguments")


class Event(Generic[_Arguments]):
    def __init__(self) -> None:
        self._listeners: dict[object, Callable[_Arguments, object]] = {}

    def connect(self, listener: Callable[_Arguments, object]) -> Callable[[], object]:
        """Returns a function that disconnects the listener again."""
        token = object()
        self._listeners[token] = listener
        return lambda: self._listeners.pop(token, None)

    def emit(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> None:
        for token, listener in list(self._listeners.items()):
            if token in self._listeners:  # an earlier listener may have removed this one
                listener(*arguments, **keywords)


def disconnect_all(connections: list[Callable[[], object]]) -> None:
    """Empties a list of what `connect` has returned."""
    while connections:
        connections.pop()()
