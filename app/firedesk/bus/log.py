"""A record of what went over the bus, and the wrapper round a node that keeps it."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum

from firedesk.bus.protocol import BusNode, HostState
from firedesk.errors import FiredeskError
from firedesk.events import Event

MAX_ENTRIES = 25_000


class Direction(Enum):
    """The way of an entry says whether it went to the device, came from it, or is our note."""

    COMMAND = ">"
    RESPONSE = "<"
    NOTE = "#"


@dataclass(frozen=True, slots=True)
class LogEntry:
    """An entry is one command, response or note in the bus log."""

    time: float
    guid: str
    way: Direction
    frame: bytes = b""
    note: str = ""
    #: For a response: seconds since the last command to that device.
    delay: float | None = None


class BusLog:
    """The bus log keeps the latest commands, responses and notes of every device."""

    def __init__(self) -> None:
        self.entries: deque[LogEntry] = deque(maxlen=MAX_ENTRIES)
        self.added: Event[[LogEntry]] = Event()

    def add(self, entry: LogEntry) -> None:
        self.entries.append(entry)
        self.added.emit(entry)


class NotOwnerError(FiredeskError):
    def __init__(self) -> None:
        super().__init__("another Firedesk has taken the devices over")


class LoggedNode:
    """A logged node passes everything on to a bus node, and writes it into the log."""

    def __init__(
        self, node: BusNode, guid: str, log: BusLog, is_owner: Callable[[], bool] = lambda: True
    ) -> None:
        """A program that wakes from a hang may have moves waiting. `is_owner` keeps those back."""
        self.location, self.config_rom = node.location, node.config_rom
        self.responded, self.bus_reset, self.gone = node.responded, node.bus_reset, node.gone
        self.isochronous, self.exclusive = node.isochronous, node.exclusive
        self.power_switch = node.power_switch
        #: For meters, which would crowd everything else out of the log.
        self.read_unlogged = node.read
        self.is_hushed = False
        self._node, self._guid, self._log, self._is_owner = node, guid, log, is_owner
        self._sent_at: float | None = None
        node.responded.connect(self._heard)
        node.bus_reset.connect(lambda: self._note("bus reset"))
        node.gone.connect(lambda: self._note("disconnected"))
        self._note(f"found at {node.location}")

    async def send(self, frame: bytes) -> None:
        self._check_owner()
        self._sent_at = time.time()
        if not self.is_hushed:
            self._log.add(LogEntry(self._sent_at, self._guid, Direction.COMMAND, frame))
        with self._noting_failure("the write"):
            await self._node.send(frame)

    async def read(self, address: int, length: int) -> bytes:
        with self._noting_failure(f"reading {address:012x}"):
            data = await self._node.read(address, length)
        self._note(f"read {address:012x}: {data.hex(' ')}")
        return data

    async def write(self, address: int, data: bytes) -> None:
        self._check_owner()
        self._note(f"write {address:012x}: {data.hex(' ')}")
        with self._noting_failure(f"writing {address:012x}"):
            await self._node.write(address, data)

    async def driver_choice(self, name: str, item: int | None = None) -> int:
        if item is not None:
            self._check_owner()
            self._note(f'set ALSA\'s "{name}" to {item}')
        return await self._node.driver_choice(name, item)

    async def compare_swap(self, address: int, expected: int, new: int) -> int:
        self._check_owner()
        with self._noting_failure(f"locking {address:012x}"):
            found = await self._node.compare_swap(address, expected, new)
        self._note(f"lock {address:012x}: {expected:08x} to {new:08x}, found {found:08x}")
        return found

    async def settled(self) -> None:
        await self._node.settled()

    def host_state(self) -> HostState | None:
        return self._node.host_state()

    def _check_owner(self) -> None:
        if not self._is_owner():
            raise NotOwnerError

    @contextmanager
    def _noting_failure(self, what: str) -> Iterator[None]:
        try:
            yield
        except FiredeskError as error:
            self._note(f"{what} failed: {error}")
            raise

    def _heard(self, frame: bytes) -> None:
        now = time.time()
        delay = None if self._sent_at is None else now - self._sent_at
        if not self.is_hushed:
            self._log.add(LogEntry(now, self._guid, Direction.RESPONSE, frame, delay=delay))

    def _note(self, text: str) -> None:
        self._log.add(LogEntry(time.time(), self._guid, Direction.NOTE, note=text))
