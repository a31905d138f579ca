"""What the real bus and the virtual one have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from firedesk.errors import FiredeskError
from firedesk.events import Event


class BusUnavailableError(FiredeskError):
    """There is no bus to look at. The text says what to do about it."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause} {remedy}")
        self.cause, self.remedy = cause, remedy


class NoLibraryError(BusUnavailableError):
    pass


class TransferError(FiredeskError):
    """A packet was not acknowledged. It may have arrived all the same."""


class NotDeliveredError(TransferError):
    """The packet certainly did not arrive: the node was busy, or the bus had just been reset."""


class NodeGoneError(FiredeskError):
    def __init__(self) -> None:
        super().__init__("the device is no longer connected")


@dataclass(frozen=True)
class HostState:
    """What this computer's kernel is doing with a node."""

    driver: str | None
    alsa_card: int | None
    #: The programs that have its audio open, by name and process id.
    streaming: tuple[str, ...] = ()


class Node(Protocol):
    """A device on the bus. Its events fire on the asyncio loop."""

    @property
    def location(self) -> str:
        """Where it is, for people: a device file, or what it stands in for."""

    @property
    def config_rom(self) -> bytes: ...

    @property
    def responded(self) -> Event[[bytes]]:
        """Every FCP response that it sends, including those meant for other programs."""

    @property
    def bus_reset(self) -> Event[[]]: ...

    @property
    def gone(self) -> Event[[]]: ...

    async def send(self, frame: bytes) -> None:
        """Writes an FCP command. Raises TransferError or NodeGoneError."""

    async def read(self, address: int, length: int) -> bytes:
        """Reads registers. Raises TransferError or NodeGoneError."""

    async def settled(self) -> None:
        """Returns once the kernel's driver has had its turn with a newly arrived node."""

    def host_state(self) -> HostState | None:
        """None where that cannot be known, or means nothing."""


@dataclass(frozen=True)
class LockedNode:
    """A node that this user may not open. Its ROM is empty unless the kernel publishes it."""

    location: str
    config_rom: bytes
    error: BusUnavailableError


class Bus(Protocol):
    #: False for units that only last as long as the program, and may borrow a real one's GUID.
    is_real: bool
    #: As of the last scan, for people: the library in use, and where the controllers are.
    library: str
    controllers: list[str]

    async def scan(self) -> Sequence[Node | LockedNode]:
        """The nodes present now, without host controllers. Raises BusUnavailableError.

        A node that stays as it was is the same object from one scan to the next.
        """

    async def close(self) -> None: ...
