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


class TransferError(FiredeskError):
    """A packet was not acknowledged. It may have arrived all the same."""


class NodeGoneError(FiredeskError):
    def __init__(self) -> None:
        super().__init__("the device is no longer connected")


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


@dataclass(frozen=True)
class LockedNode:
    """A node that this user may not open. Its ROM is empty unless the kernel publishes it."""

    location: str
    config_rom: bytes
    error: BusUnavailableError


class Bus(Protocol):
    async def scan(self) -> Sequence[Node | LockedNode]:
        """The nodes present now, without host controllers. Raises BusUnavailableError.

        A node that stays connected is the same object from one scan to the next.
        """

    async def close(self) -> None: ...
