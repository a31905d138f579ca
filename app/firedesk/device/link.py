"""The device layer's line to one unit. It stops repeating questions that go unanswered."""

import asyncio
from collections import Counter
from collections.abc import Coroutine, Hashable, Mapping

from firedesk.bus.queue import CommandQueue, NoAnswerError, Priority, RefusedError
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Code, Command, Response

#: The ways in which one question fails while the device may still answer others.
UNANSWERED = (NoAnswerError, RefusedError, WireError)


#: Kinds of question, each with how many silences in a row make it pointless to ask on.
Topic = Mapping[Hashable, int]


def optional(name: str) -> Topic:
    """Something that a unit either does or does not answer at all."""
    return {name: 3}


def not_implemented(error: Exception) -> bool:
    return isinstance(error, RefusedError) and error.code == Code.NOT_IMPLEMENTED


class Link:
    """Each silence costs three time-outs, which a mixer of 4,096 crosspoints cannot afford."""

    def __init__(self, queue: CommandQueue) -> None:
        self.queue = queue
        self._silences: Counter[Hashable] = Counter()
        #: Whether any control has ever told its value.
        self.has_told_a_value = False
        self._changes: set[asyncio.Task[None]] = set()
        #: A change did not take effect. For callers that do not wait for theirs.
        self.change_failed: Event[[FiredeskError]] = Event()

    def start(self, change: Coroutine[object, object, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(change)
        self._changes.add(task)
        task.add_done_callback(self._finish)
        return task

    def changes(self) -> list[asyncio.Task[None]]:
        """Those under way."""
        return list(self._changes)

    async def settle(self) -> None:
        """Waits until every change has been confirmed or has failed."""
        while self._changes:
            await asyncio.wait(self._changes)

    async def ask(
        self,
        command: Command,
        topic: Topic | None = None,
        priority: Priority = Priority.NORMAL,
        insist: bool = False,
    ) -> Response:
        """A question without a topic is always asked."""
        patience = topic or {}
        if not insist and any(self._silences[key] >= most for key, most in patience.items()):
            raise NoAnswerError("the device has stopped answering such questions")
        try:
            response = await self.queue.submit(command, priority)
        except NoAnswerError:
            self._silences.update(patience.keys())
            raise
        for key in patience:
            self._silences[key] = 0
        if not command.succeeded(response):
            raise RefusedError(response)
        return response

    def forgive(self) -> None:
        self._silences.clear()

    def _finish(self, task: asyncio.Task[None]) -> None:
        self._changes.discard(task)
        error = None if task.cancelled() else task.exception()
        if isinstance(error, FiredeskError):
            self.change_failed.emit(error)
        elif error:
            raise error
