"""An audio server's ports and links, in the same form for PipeWire and for JACK."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from firedesk.host.card import Card, CardChannel

#: The name that Ardour and other programs show for a port.
PRETTY_NAME = "http://jackaudio.org/metadata/pretty-name"
#: The name that Firedesk last gave a port. The server drops it with the port, like the other.
OUR_NAME = "org.firedesk.given-name"


@dataclass(frozen=True)
class Port:
    """A port is one input or output of a program, or of a sound card."""

    server: str
    #: As `pw-link` and `jack_lsp` print it, such as "ardour:Vocal/audio_in 1".
    address: str
    is_output: bool
    is_midi: bool = field(compare=False)
    #: The program's name and its own, for people.
    program: str = field(compare=False)
    name: str = field(compare=False)
    #: What the server's tools take for it.
    handle: str = field(compare=False)
    #: For a port of one of our devices.
    channel: CardChannel | None = field(default=None, compare=False)
    pretty_name: str = field(default="", compare=False)
    our_name: str = field(default="", compare=False)


@dataclass(frozen=True)
class PortMap:
    """A port map is all that one server has at one moment."""

    ports: tuple[Port, ...] = ()
    #: From output to input.
    links: frozenset[tuple[Port, Port]] = frozenset()
    #: JACK's sample rate. PipeWire has one for each device.
    rate: int = 0


class PortServer(ABC):
    """A port server is our connection to one audio server. Its calls block, one at a time."""

    name: str

    @abstractmethod
    def socket_folder(self) -> Path:
        """A file whose name has `name` in it appears there when the server starts."""

    @abstractmethod
    def is_running(self) -> bool:
        """It only looks for the socket."""

    @abstractmethod
    def open(self, changed: Callable[[], object]) -> bool:
        """`changed` is called on another thread after each change, and when the server ends."""

    @property
    @abstractmethod
    def is_open(self) -> bool: ...

    @abstractmethod
    def read(self, cards: Sequence[Card]) -> PortMap: ...

    @abstractmethod
    def link(self, output: Port, input: Port, on: bool) -> bool:
        """Returns whether the server has taken the request."""

    @abstractmethod
    def describe(self, port: Port, properties: Mapping[str, str]) -> bool:
        """Sets them in that order. An empty text removes one."""

    @abstractmethod
    def close(self) -> None: ...
