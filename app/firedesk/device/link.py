"""The device layer's line to one unit. It stops repeating questions that go unanswered."""

import asyncio
from collections import Counter
from collections.abc import Coroutine, Hashable

from firedesk.bus.queue import CommandQueue, NoAnswerError, Priority, RefusedError
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Command, Response

#: The ways in which one question fails while the device may still answer others.
UNANSWERED = (NoAnswerError, RefusedError, WireError)

_SILENCES_ON_A_TOPIC = 3
_SILENCES_IN_ALL = 12


class Link:
    """Each silence costs three time-outs, which a mixer of 4,096 crosspoints cannot afford."""

    def __init__(self, queue: CommandQueue) -> None:
        self.queue = queue
        self._silences: Counter[Hashable] = Counter()
        self._silences_in_a_row = 0
        self._changes: set[asyncio.Task[None]] = set()
        #: A change did not take effect. For callers that do not wait for theirs.
        self.change_failed: Event[[FiredeskError]] = Event()

    def start(self, change: Coroutine[object, object, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(change)
        self._changes.add(task)
        task.add_done_callback(self._finish)
        return task

    async def settle(self) -> None:
        """Waits until every change has been confirmed or has failed."""
        while self._changes:
            await asyncio.wait(self._changes)

    async def ask(
        self, command: Command, topic: Hashable = None, priority: Priority = Priority.NORMAL
    ) -> Response:
        """Questions of one topic are given up together. One without a topic is always asked."""
        if topic is not None and (
            self._silences[topic] >= _SILENCES_ON_A_TOPIC
            or self._silences_in_a_row >= _SILENCES_IN_ALL
        ):
            raise NoAnswerError("the device has stopped answering such questions")
        try:
            response = await self.queue.submit(command, priority)
        except NoAnswerError:
            self._silences[topic] += 1
            self._silences_in_a_row += 1
            raise
        self._silences[topic] = self._silences_in_a_row = 0
        if not command.succeeded(response):
            raise RefusedError(response)
        return response

    def _finish(self, task: asyncio.Task[None]) -> None:
        self._changes.discard(task)
        error = None if task.cancelled() else task.exception()
        if isinstance(error, FiredeskError):
            self.change_failed.emit(error)
        elif error:
            raise error
