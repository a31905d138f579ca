"""One queue for each device: one command in flight, the most urgent first."""

import asyncio
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto

from firedesk.bus.log import LoggedNode
from firedesk.bus.outcomes import ForbiddenError, NoAnswerError, RefusedError, SendFailedError
from firedesk.bus.protocol import BusNode, NodeGoneError, NotDeliveredError, TransferError
from firedesk.bus.registers import RegisterLine
from firedesk.bus.repeats import Repeats
from firedesk.wire import stream_format
from firedesk.wire.frame import LONGEST_COMMAND, Code, Command, Ctype, Match, Response


class Priority(IntEnum):
    """A priority decides which waiting command goes first. The user's moves always do."""

    USER = 0
    NORMAL = 1
    BACKGROUND = 2


@dataclass(frozen=True)
class QueueTimes:
    """These are the times, in seconds, for which a command queue waits and rests.

    The standard allows 100 ms for a response, and sets no limit after INTERIM.
    """

    response: float = 0.2
    after_interim: float = 5.0
    #: The longest that a doubtful response waits for a better one.
    doubt: float = 0.1
    #: The rest before a command is repeated to a device that is busy or in transition.
    pause: float = 0.02
    #: The least rest between one command and the next.
    spacing: float = 0.0
    #: OXFW units may freeze on a command right after anyone has changed their format.
    after_format_change: float = 0.1


class _Setback(Enum):
    SILENCE = auto()
    TRANSFER_FAILED = auto()
    BUSY = auto()
    IN_TRANSITION = auto()
    BUS_RESET = auto()
    STUCK_IN_INTERIM = auto()
    PERHAPS_A_STRAY = auto()


_FORMAT_OPCODES = (*stream_format.OPCODES, *stream_format.SIGNAL_FORMAT_OPCODES)
_NOT_SENT = (_Setback.BUSY, _Setback.TRANSFER_FAILED)
_NOT_ACTED_ON = (_Setback.BUSY, _Setback.IN_TRANSITION)

#: How many tries each setback may cost a command, and what to say when they are used up.
_TRIES = {
    _Setback.SILENCE: (3, "the device did not answer"),
    _Setback.TRANSFER_FAILED: (12, "the command did not reach the device"),
    _Setback.BUSY: (25, "the device stayed busy"),
    _Setback.IN_TRANSITION: (25, "the device stayed in transition"),
    _Setback.BUS_RESET: (25, "the bus kept resetting"),
    _Setback.STUCK_IN_INTERIM: (1, "the device began the command and never finished it"),
    _Setback.PERHAPS_A_STRAY: (2, "no answer was surely the device's"),
}


@dataclass(eq=False)
class _Job:
    command: Command
    priority: Priority
    key: Hashable
    waiters: list[asyncio.Future[Response]]
    setbacks: list[_Setback] = field(default_factory=list)

    def finish(self, outcome: Response | Exception) -> None:
        for waiter in self.waiters:
            if waiter.done():
                continue
            if isinstance(outcome, Response):
                waiter.set_result(outcome)
            else:
                waiter.set_exception(outcome)


class CommandQueue:
    """The queue sends one device's commands one at a time, and matches their responses."""

    def __init__(
        self,
        node: BusNode,
        timing: QueueTimes | None = None,
        is_safe: Callable[[bytes], bool] = lambda _: True,
        registers: RegisterLine | None = None,
    ) -> None:
        self.node, self.registers = node, registers or RegisterLine(node)
        self._timing = timing or QueueTimes()
        self._lanes: dict[Priority, dict[Hashable, _Job]] = {priority: {} for priority in Priority}
        self._inbox: asyncio.Queue[bytes | _Setback | Exception] | None = None
        self._worker: asyncio.Task[None] | None = None
        self.ended = False
        self._is_safe = is_safe
        self._quiet_until = 0.0
        self._latencies: deque[float] = deque(maxlen=32)
        self._repeats = Repeats()
        #: A response that was cut short has proved to be meant for somebody else.
        self._hears_short_strays = False
        self._disconnect = [
            node.responded.connect(self._hear),
            node.bus_reset.connect(lambda: self._post(_Setback.BUS_RESET)),
            node.gone.connect(self._end),
        ]

    def submit(
        self, command: Command, priority: Priority = Priority.NORMAL, key: Hashable = None
    ) -> asyncio.Future[Response]:
        """Queues a command. The result is its final response, whatever the code.

        It takes the place of a waiting command of the same priority and key, whose callers then
        get this one's response.
        """
        waiter: asyncio.Future[Response] = asyncio.get_running_loop().create_future()
        if self.ended:
            waiter.set_exception(NodeGoneError())
            return waiter
        if not self._is_safe(command.frame):
            waiter.set_exception(ForbiddenError())
            return waiter
        if len(command.frame) > LONGEST_COMMAND:  # libhinawa would drop it without an error
            waiter.set_exception(SendFailedError("the command is too long for libhinawa"))
            return waiter
        lane = self._lanes[priority]
        key = object() if key is None else key
        earlier = lane[key].waiters if key in lane else []
        earlier.append(waiter)
        lane[key] = _Job(command, priority, key, earlier)
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._work())
        return waiter

    async def ask(
        self, command: Command, priority: Priority = Priority.NORMAL, key: Hashable = None
    ) -> Response:
        """Like `submit`, but any response except success raises RefusedError."""
        response = await self.submit(command, priority, key)
        if not command.succeeded(response):
            raise RefusedError(response)
        return response

    async def close(self) -> None:
        self._end()
        if self._worker:
            await self._worker

    def _end(self) -> None:
        self.ended = True
        for disconnect in self._disconnect:
            disconnect()
        self._post(NodeGoneError())
        while job := self._next_job():
            job.finish(NodeGoneError())

    def _hear(self, frame: bytes) -> None:
        if len(frame) > 2 and frame[0] in (0, Code.ACCEPTED) and frame[2] in _FORMAT_OPCODES:
            self.keep_quiet(self._timing.after_format_change)
        if self._inbox is None:
            self._repeats.note_stray(frame)
        self._post(frame)

    def keep_quiet(self, seconds: float) -> None:
        self._quiet_until = max(self._quiet_until, asyncio.get_running_loop().time() + seconds)

    def _post(self, news: bytes | _Setback | Exception) -> None:
        if self._inbox is not None:
            self._inbox.put_nowait(news)

    def _next_job(self) -> _Job | None:
        for lane in self._lanes.values():
            while lane:
                job = lane.pop(next(iter(lane)))
                if not all(waiter.done() for waiter in job.waiters):
                    return job
        return None

    async def _work(self) -> None:
        now = asyncio.get_running_loop().time
        while any(self._lanes.values()):
            if (rest := self._quiet_until - now()) > 1e-4:
                await asyncio.sleep(rest)
            elif job := self._next_job():
                await self._attempt(job)

    async def _attempt(self, job: _Job) -> None:
        outcome: Response | _Setback | Exception
        try:
            outcome = await self._try_once(job.command)
        except Exception as error:  # its callers must hear of it, or they would wait forever
            outcome = error
        self.keep_quiet(self._timing.spacing)
        if isinstance(outcome, Response) and self._needs_a_second_look(job, outcome):
            outcome = _Setback.PERHAPS_A_STRAY
        if not isinstance(outcome, _Setback):
            job.finish(outcome)
            return
        self._retry(job, outcome)
        if outcome not in (_Setback.SILENCE, _Setback.PERHAPS_A_STRAY):
            self.keep_quiet(self._timing.pause)

    def _needs_a_second_look(self, job: _Job, response: Response) -> bool:
        """The true answer may only be late, and a refusal is remembered for good."""
        return (
            self._hears_short_strays
            and job.command.repeatable
            and job.command.is_cut_short(response.frame)
            and _Setback.PERHAPS_A_STRAY not in job.setbacks
        )

    def _retry(self, job: _Job, setback: _Setback) -> None:
        """Puts the job back at the head of its lane, so that a more urgent one can pass it."""
        job.setbacks.append(setback)
        tries, reason = _TRIES[setback]
        lane = self._lanes[job.priority]
        if self.ended:
            job.finish(NodeGoneError())
        elif job.key in lane:
            lane[job.key].waiters += job.waiters
        elif job.setbacks.count(setback) >= tries:
            job.finish((SendFailedError if setback in _NOT_SENT else NoAnswerError)(reason))
        elif not job.command.repeatable and setback not in _NOT_ACTED_ON:
            job.finish(NoAnswerError("the device did not confirm the change"))
        else:
            self._lanes[job.priority] = {job.key: job, **lane}

    async def _try_once(self, command: Command) -> Response | _Setback:
        inbox = self._inbox = asyncio.Queue()  # listen first: a response can overtake its write
        if command.ctype is Ctype.CONTROL:
            self._repeats.outdate()
        self._hush_log(command.is_routine)
        try:
            try:
                await self.node.send(command.frame)
            except NotDeliveredError:
                return _Setback.BUSY
            except TransferError:
                # Perhaps only the acknowledgement was lost, and the response is on its way.
                outcome = await self._listen(command, inbox)
                return _Setback.TRANSFER_FAILED if outcome is _Setback.SILENCE else outcome
            return await self._listen(command, inbox)
        finally:
            self._inbox = None
            self._hush_log(False)
            while not inbox.empty():
                if isinstance(news := inbox.get_nowait(), bytes):
                    self._repeats.note_stray(news)

    def _hush_log(self, is_hushed: bool) -> None:
        if isinstance(self.node, LoggedNode):
            self.node.is_hushed = is_hushed

    async def _listen(
        self, command: Command, inbox: asyncio.Queue[bytes | _Setback | Exception]
    ) -> Response | _Setback:
        now = asyncio.get_running_loop().time
        sent, allowed = now(), self._timing.response * command.patience
        deadline = sent + allowed
        best: Response | _Setback = _Setback.SILENCE
        while True:
            try:
                async with asyncio.timeout_at(deadline):
                    news = await inbox.get()
            except TimeoutError:
                if inbox.empty():
                    return best
                continue  # the loop was held up, and the answer may be waiting
            if isinstance(news, Exception):
                raise news
            if isinstance(news, _Setback):
                return news
            match = command.match(news)
            if match is Match.NONE:
                self._repeats.note_stray(news)
                continue
            if news[0] == Code.INTERIM and command.ctype is not Ctype.NOTIFY:
                if best is not _Setback.STUCK_IN_INTERIM:
                    best, deadline = _Setback.STUCK_IN_INTERIM, now() + self._timing.after_interim
                continue
            outcome = _Setback.IN_TRANSITION if news[0] == Code.IN_TRANSITION else Response(news)
            if match is Match.CERTAIN and self._repeats.explains(command, news):
                # If it is a repeat, the true answer has all the usual time to follow.
                best, deadline = outcome, min(deadline, now() + allowed)
                continue
            if match is Match.CERTAIN:
                self._hears_short_strays |= isinstance(best, Response) and command.is_cut_short(
                    best.frame
                )
                self._repeats.expect(command, news)
                self._latencies.append(now() - sent)
                return outcome
            # If this is a stray, the true answer will come about as soon as it usually does.
            usual = 0.02 + 3 * max(self._latencies, default=1.0)
            best, deadline = outcome, min(deadline, now() + min(usual, self._timing.doubt))
