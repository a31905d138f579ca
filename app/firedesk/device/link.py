"""The device layer's line to one unit. It stops repeating questions that go unanswered."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Coroutine, Hashable, Mapping, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from typing import TypeVar

from firedesk.bus.outcomes import ForbiddenError, NoAnswerError, RefusedError, SendFailedError
from firedesk.bus.protocol import NoSuchRegisterError, TransferError
from firedesk.bus.queue import CommandQueue, Priority, QueueTimes
from firedesk.device.discovery_cache import DiscoveryCache
from firedesk.device.host_record import HostRecord
from firedesk.device.intent import Intent
from firedesk.device.settings import Key
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.coding import Value
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.descriptor_access import Descriptor
from firedesk.wire.frame import UNIT, Code, Command, Ctype, Opcode, Response
from firedesk.wire.stream_format import LIST, OPCODES

#: The device has answered, so what was asked for is absent or of no use.
DENIED = (RefusedError, WireError)
#: It has not, so nothing may be concluded, remembered or saved.
UNKNOWN = (NoAnswerError, SendFailedError)
#: For a caller that concludes nothing from either, and only keeps what it knew before.
NOT_TOLD = (*DENIED, *UNKNOWN)
_READ_TRIES = 5
_ABOUT_CONTROLS = (Opcode.FUNCTION_BLOCK, Opcode.VENDOR_DEPENDENT)

#: Kinds of question, each with how many silences in a row make it pointless to ask on.
Topic = Mapping[Hashable, int]
_Item = TypeVar("_Item")


def optional(name: str) -> Topic:
    """Something that a unit either does or does not answer at all."""
    return {name: 3}


def not_implemented(error: Exception) -> bool:
    return isinstance(error, RefusedError) and error.code == Code.NOT_IMPLEMENTED


async def persistently(ask: Callable[[], Awaitable[_Item]]) -> _Item:
    """For a question on which much else depends. A short silence then costs nothing."""
    with suppress(*UNKNOWN):
        return await ask()
    return await ask()


class DeviceLink:
    """A link carries the questions and changes for one unit, and announces each change.

    It gives up on a kind of question that the unit keeps ignoring. Each silence costs three
    time-outs, which a mixer of 4,096 crosspoints cannot afford.
    """

    def __init__(self, queue: CommandQueue, record: HostRecord | None = None) -> None:
        self.queue, self.record = queue, record or HostRecord()
        #: It is held while channels are turned down for a hazard, or are let go again.
        self.holding = asyncio.Lock()
        self.cache = DiscoveryCache()
        self.uses_all_forms = True
        #: How many questions have gone without an answer.
        self.unanswered = 0
        #: How many questions about controls have been rejected, as by a unit that is starting.
        self.rejected = 0
        #: Each question that has really been put, with its answer; and whatever was read.
        self.exchanged: Event[[Command, Response]] = Event()
        self.descriptors: dict[Descriptor, bytes] = {}
        self.registers: dict[int, bytes] = {}
        self._silences: Counter[Hashable] = Counter()
        #: Whether any control has ever told its value.
        self.has_told_a_value = False
        self._acts = asyncio.Lock()
        self._changes: set[asyncio.Task[None]] = set()
        #: It fires before we move a control, and after we patch or route.
        self.changing: Event[[Key, Intent]] = Event()
        #: The user has asked for the value that a control has already, or for a mute.
        self.affirmed: Event[[Key, Value]] = Event()
        #: A control that has no value is moved by so many steps.
        self.nudging: Event[[str, int, Intent]] = Event()
        #: A change did not take effect. For callers that do not wait for theirs.
        self.change_failed: Event[[FiredeskError]] = Event()

    def start(self, change: Coroutine[object, object, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(change)
        self._changes.add(task)
        task.add_done_callback(self._finish)
        return task

    def start_after(
        self,
        read: Callable[[], Awaitable[object]],
        act: Callable[[], object],
        is_urgent: bool = False,
    ) -> asyncio.Task[None]:
        """Acts once some values have been read afresh. Acts keep their order, unless urgent."""

        async def run() -> None:
            async with nullcontext() if is_urgent else self._acts:
                await read()
                act()

        return self.start(run())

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
        fetch = partial(self._fetch, command, {} if topic is None else topic, priority, insist)
        if insist or command.ctype is Ctype.NOTIFY:
            return _unless_refused(command, await fetch())
        lasts, may_replay = partial(_lasts, command), partial(_may_replay, command)
        frame = await self.cache.recall(command.frame.hex(), fetch, lasts, may_replay)
        return _unless_refused(command, frame)

    async def ask_afresh(
        self, command: Command, topic: Topic, priority: Priority, insist: bool
    ) -> Response:
        """For a value, which no cache may keep."""
        return _unless_refused(command, await self._fetch(command, topic, priority, insist))

    async def ask_telltale(self, command: Command, topic: Topic | None = None) -> Response:
        """It is always put to the unit, and shows whether the cache still holds."""
        frame = await self._fetch(command, topic or {}, Priority.NORMAL, False)
        self.cache.compare(command.frame.hex(), frame)
        return _unless_refused(command, frame)

    async def _fetch(
        self, command: Command, topic: Topic, priority: Priority, insist: bool
    ) -> bytes:
        if not insist and any(self._silences[key] >= most for key, most in topic.items()):
            self.unanswered += 1
            raise NoAnswerError("the device has stopped answering such questions")
        try:
            response = await self.queue.submit(command, priority)
        except UNKNOWN as error:
            self.unanswered += not isinstance(error, ForbiddenError)
            self._silences.update(() if isinstance(error, ForbiddenError) else topic.keys())
            raise
        for key in topic:
            self._silences[key] = 0
        self.rejected += command.opcode in _ABOUT_CONTROLS and response.code == Code.REJECTED
        self.exchanged.emit(command, response)
        # What follows the code of a refusal varies, and means nothing.
        return response.frame if command.succeeded(response) else response.frame[:1]

    async def read(self, address: int, length: int) -> bytes:
        """Raises NoSuchRegisterError at once, and any other TransferError after some tries."""
        tries = 0
        while True:
            generation = self.queue.node.isochronous.generation
            try:
                data = await self.queue.registers.read(address, length)
                self.registers[address] = data + self.registers.get(address, b"")[len(data) :]
                return data
            except TransferError as error:
                # A bus reset is waited out by the node, and costs no try.
                tries += generation == self.queue.node.isochronous.generation
                if tries == _READ_TRIES or isinstance(error, NoSuchRegisterError):
                    raise
            await asyncio.sleep(QueueTimes.pause)

    def forgive(self) -> None:
        self._silences.clear()

    def _finish(self, task: asyncio.Task[None]) -> None:
        self._changes.discard(task)
        error = None if task.cancelled() else task.exception()
        if isinstance(error, FiredeskError):
            self.change_failed.emit(error)
        elif error:
            raise error


def _unless_refused(command: Command, frame: bytes) -> Response:
    if not command.succeeded(response := Response(frame)):
        raise RefusedError(response)
    return response


def _is_about_structure(command: Command) -> bool:
    """The first questions of a survey are always put, to see that the unit is there at all."""
    if command.ctype is not Ctype.STATUS:
        return command.ctype is Ctype.SPECIFIC_INQUIRY and command.subunit == UNIT
    if command.opcode in OPCODES:
        return command.operands[0] == LIST
    if command.opcode == Opcode.SUBUNIT_INFO:
        return command.subunit != UNIT
    return command.opcode in (Opcode.PLUG_INFO, Opcode.SIGNAL_SOURCE, Opcode.FUNCTION_BLOCK)


def _lasts(command: Command, response: bytes) -> bool:
    """That a control is missing lasts. Its value does not."""
    if not _is_about_structure(command):
        return False
    if command.opcode != Opcode.FUNCTION_BLOCK:
        return response[0] in (Code.STABLE, Code.NOT_IMPLEMENTED, Code.REJECTED)
    is_value = command.operands[2] == Attribute.CURRENT
    return response[0] == Code.NOT_IMPLEMENTED or (response[0] == Code.STABLE and not is_value)


def _may_replay(command: Command, response: bytes) -> bool:
    """A descriptor must really be opened to be read, and a unit may reject while it starts."""
    if command.opcode == Opcode.FUNCTION_BLOCK:
        return response[0] != Code.REJECTED
    return command.ctype is not Ctype.CONTROL or response[0] == Code.NOT_IMPLEMENTED


def in_batches(items: Sequence[_Item], size: int) -> list[Sequence[_Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
