"""MIDI ports, on ALSA's sequencer and on JACK."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from typing import NamedTuple, Protocol

from firedesk.events import Event

#: So many messages are taken from one system before the loop gets a turn.
MOST_AT_ONCE = 256
#: A line gives this where messages may have been lost. As a status byte it means nothing, but it
#: ends a running status or a SysEx.
GAP = bytes([0xF4])


class MidiPort(NamedTuple):
    """A port is known by the name of the side that sends, and of the side that takes feedback."""

    name: str
    feedback: str


class MidiLine(Protocol):
    """A line is our connection to one port, in both directions. None of its calls block."""

    @property
    def is_open(self) -> bool: ...

    def send(self, message: bytes) -> None:
        """What the port has no room for is dropped."""

    def close(self) -> None: ...


class MidiSystem(ABC):
    """A system lists its ports, and connects to them."""

    def __init__(self) -> None:
        #: A port has come or gone.
        self.changed: Event[[]] = Event()
        #: Why it cannot be used.
        self.problem: str | None = None

    @abstractmethod
    def opened(self) -> AbstractAsyncContextManager[None]: ...

    @abstractmethod
    def ports(self) -> list[MidiPort]: ...

    @abstractmethod
    async def connect(self, port: MidiPort, receive: Callable[[bytes], object]) -> MidiLine:
        """`receive` is called on the loop. Raises FiredeskError."""
