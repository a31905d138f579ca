"""What the real bus and the virtual one have in common."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from firedesk.errors import FiredeskError
from firedesk.events import Event

if TYPE_CHECKING:  # it needs NumPy
    from firedesk.wire.cip import Packets, Samples


class BusUnavailableError(FiredeskError):
    """This error says that there is no bus to look at, and what to do about that."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause} {remedy}")
        self.cause, self.remedy = cause, remedy


class NoLibraryError(BusUnavailableError):
    """This error says that libhinawa is not installed on this computer."""


class TransferError(FiredeskError):
    """This error says that a packet was not acknowledged. It may have arrived all the same."""


class NotDeliveredError(TransferError):
    """This error says that a packet certainly did not arrive.

    The node was busy, or the bus had just been reset.
    """


class NoSuchRegisterError(TransferError):
    """The node has answered that it has nothing at that address."""


class NodeGoneError(FiredeskError):
    """This error says that the device has been unplugged or switched off."""

    def __init__(self) -> None:
        super().__init__("the device is no longer connected")


class NoDriverError(FiredeskError):
    """This error says that a setting belongs to the kernel's driver, and that none is bound."""

    def __init__(self) -> None:
        super().__init__("only the kernel's driver can tell or set it, and none has the device")


class NoChannelError(FiredeskError):
    """This error says that all of the bus's channels are in use."""

    def __init__(self) -> None:
        super().__init__("the bus has no free channel")


class NoBandwidthError(FiredeskError):
    """This error says that the bus has no room for another stream."""

    def __init__(self) -> None:
        super().__init__("the bus has not enough bandwidth left")


PIPEWIRE_HOLDS_IT = (
    "PipeWire has its audio open, and lets go 5 s after the last program has stopped using it"
)


def are_pipewire(programs: Sequence[str]) -> bool:
    return bool(programs) and all(each.startswith("pipewire") for each in programs)


class StreamingError(FiredeskError):
    """This error says that a program has the device's audio open, and which."""

    def __init__(self, programs: Sequence[str]) -> None:
        text = f"{', '.join(programs) or 'a program'} is streaming. Stop its audio first"
        super().__init__(PIPEWIRE_HOLDS_IT if are_pipewire(programs) else text)


class Allocation(Protocol):
    """An allocation is a channel of the bus with its bandwidth.

    It is claimed again after each bus reset, unless it is `lost`.
    """

    @property
    def channel(self) -> int: ...

    @property
    def lost(self) -> Event[[]]: ...

    async def release(self) -> None: ...

    def hand_over(self) -> Sequence[Any]:
        """Returns what `Isochronous.take_over` needs in another process. It stays claimed."""


class ChannelInUseError(FiredeskError):
    """This error says that another program is receiving the stream that we want."""

    def __init__(self) -> None:
        super().__init__("another program receives that stream, and Linux allows only one")


class Receiver(Protocol):
    """A receiver collects the packets that arrive on one channel of the bus.

    Its calls may come from a worker, one at a time.
    """

    def take(self) -> "Packets | None":
        """What has come since the last call. It does not wait. Raises NodeGoneError."""

    def close(self) -> None: ...


class Probe(Protocol):
    """A probe looks at the signals inside a virtual unit, which needs no connection.

    Its calls may come from a worker.
    """

    @property
    def levels(self) -> Mapping[tuple[str, int], tuple[float, float]]:
        """Peak and power during the last `take`, by identifier and channel."""

    def samples(self) -> "tuple[int, Mapping[tuple[str, int], Samples]]":
        """The rate, and the samples that `levels` are of."""

    def take(self) -> "Packets | None":
        """Its capture stream since the last call."""


class Isochronous(Protocol):
    """A node's place on its bus, and that bus's channels."""

    @property
    def card(self) -> int:
        """Only nodes on the same controller can hear each other."""

    @property
    def node_id(self) -> int: ...

    @property
    def generation(self) -> int:
        """Changes with each bus reset."""

    @property
    def node_count(self) -> int: ...

    @property
    def is_real(self) -> bool:
        """What is done to its plugs lasts beyond this program."""

    def receive(self, channel: int, quadlets: int) -> Receiver:
        """For packets of up to that size. Raises ChannelInUseError."""

    @property
    def has_probe(self) -> bool: ...

    def probe(self) -> Probe | None: ...

    async def allocate(self, bandwidth: int) -> Allocation:
        """Raises NoChannelError or NoBandwidthError, and then holds nothing."""

    def take_over(self, handed: Sequence[Any]) -> Allocation: ...

    async def free(self, channel: int, bandwidth: int) -> None:
        """Gives back what a node has allocated at our request."""


@dataclass(frozen=True)
class HostState:
    """The host state says what this computer's kernel is doing with a device."""

    driver: str | None
    alsa_card: int | None
    #: The programs that have its audio open, by name and process id.
    streaming: tuple[str, ...] = ()
    #: The card's name, as in hw:NAME.
    alsa_id: str = ""
    #: The kernel's FireWire sound drivers that are loaded, whether or not they have taken it.
    loaded_drivers: tuple[str, ...] = ()

    def remedy_without_card(self, *modules: str) -> str:
        """`modules` are the drivers that may serve it, as in "snd-bebob"."""
        loaded = [name.replace("_", "-") for name in self.loaded_drivers]
        if missing := [name for name in modules if name not in loaded and not self.driver]:
            return f"Run: sudo modprobe {'-a ' * (len(missing) > 1)}{' '.join(missing)}"
        return (
            "Its driver is loaded, but has made no sound card of it. "
            "See why with: sudo dmesg | tail. Then switch it off and on again."
        )


class BusNode(Protocol):
    """A bus node is one device as the bus sees it: a ROM, registers and AV/C frames.

    Its events fire on the asyncio loop.
    """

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

    @property
    def isochronous(self) -> Isochronous: ...

    @property
    def power_switch(self) -> Callable[[], None] | None:
        """Of a virtual unit: switches it off, and soon on again."""

    async def send(self, frame: bytes) -> None:
        """Writes an FCP command. Raises TransferError or NodeGoneError."""

    async def read(self, address: int, length: int) -> bytes:
        """Reads registers. Raises TransferError or NodeGoneError."""

    async def write(self, address: int, data: bytes) -> None:
        """Writes registers. Only `RegisterLine` may call it, because that has the filter."""

    async def driver_choice(self, name: str, item: int | None = None) -> int:
        """Asks for a choice that the kernel's driver keeps, or makes it. Raises NoDriverError."""

    async def compare_swap(self, address: int, expected: int, new: int) -> int:
        """Returns what the register held. It has been changed if that is `expected`."""

    def exclusive(self) -> AbstractContextManager[None]:
        """Keeps ALSA from starting a stream meanwhile. Raises StreamingError if it has one."""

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
    """A bus lists the devices that are connected, whether they are real or virtual."""

    #: False for units that only last as long as the program, and may borrow a real one's GUID.
    is_real: bool
    #: As of the last scan, for people: the library in use, and where the controllers are.
    library: str
    controllers: list[str]
    #: It changes whenever the generations start from 0 again. It is empty if that is unknown.
    epoch: str

    async def scan(self) -> Sequence[BusNode | LockedNode]:
        """The nodes present now, without host controllers. Raises BusUnavailableError.

        A node that stays as it was is the same object from one scan to the next.
        """

    async def close(self) -> None: ...
