"""How models tell their views about a change, without Qt."""

import asyncio
from collections.abc import Callable
from typing import Any, Generic, ParamSpec

_Arguments = ParamSpec("_Arguments")


class Event(Generic[_Arguments]):
    """An event calls its listeners at once, in the order in which they were connected."""

    def __init__(self) -> None:
        self._listeners: dict[object, Callable[_Arguments, object]] = {}

    def connect(self, listener: Callable[_Arguments, object]) -> Callable[[], object]:
        """Returns a function that disconnects the listener again."""
        token = object()
        self._listeners[token] = listener
        return lambda: self._listeners.pop(token, None)

    @property
    def is_heard(self) -> bool:
        return bool(self._listeners)

    def emit(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> None:
        for token, listener in list(self._listeners.items()):
            if token in self._listeners:  # an earlier listener may have removed this one
                listener(*arguments, **keywords)


async def next_emission(*events: Event[[]]) -> None:
    emitted = asyncio.Event()
    listening = [event.connect(emitted.set) for event in events]
    try:
        await emitted.wait()
    finally:
        disconnect_all(listening)


async def first_of(
    *awaited: asyncio.Event | asyncio.Future[Any], longest: float | None = None
) -> None:
    """Waits until an event is set, a future is done, or the time is up. It cancels no future."""
    waits = [asyncio.create_task(e.wait()) for e in awaited if isinstance(e, asyncio.Event)]
    futures = [each for each in awaited if not isinstance(each, asyncio.Event)]
    try:
        await asyncio.wait([*waits, *futures], timeout=longest, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for wait in waits:
            wait.cancel()


def disconnect_all(connections: list[Callable[[], object]]) -> None:
    """Empties a list of what `connect` has returned."""
    while connections:
        connections.pop()()
