"""What a control needs of whatever carries its value: a function block, the clock, or another."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from firedesk.bus.queue import Priority
from firedesk.device.controls.limits import Range
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Coding, Value
from firedesk.wire.controls import ControlKind
from firedesk.wire.frame import Command, Response


@dataclass(frozen=True)
class Traits:
    """Traits are what a profile knows of a control, beyond what the standard can say of one."""

    is_vendors: bool = False
    #: The unit has no such control. Firedesk makes it from others.
    is_made: bool = False
    #: It is a preamp's or an output's switch, for which a strip has room.
    on_the_strip: bool = False
    #: The further blocks that it acts on.
    also_on: tuple[str, ...] = ()
    #: Its heading among the unit's settings.
    group: str = ""
    #: It is one crosspoint for both channels of a pair.
    spans_pair: bool = False
    #: It is not on the first screen, and is read last.
    is_late: bool = False
    doubt: str = ""
    #: What to say before it is changed. If one value is `deliberate`, only before that one.
    caution: str = ""
    #: The value that only a deliberate act may give it.
    deliberate: Value | None = None
    #: It may restart the unit, so it is in no scene, and is refused while a program streams.
    is_setup: bool = False
    #: The controls that exist only at some of its values.
    shapes: tuple[str, ...] = ()
    #: The controls whose values decide whether it has its effect.
    governors: tuple[str, ...] = ()
    #: What "Send the whole mix" gives it while nothing has been sent.
    usual: Value | None = None
    #: For a lock: the clock sources of which it tells. Without any, it tells of all.
    locks: tuple[str, ...] = ()
    #: The vendor control that has its place on the desk, and may be the very same in the unit.
    successor: str = ""
    #: Other values that stand for its choices, as in an older scene, each with that choice's name.
    aliases: tuple[tuple[float, str], ...] = ()


@dataclass(frozen=True)
class ControlDescription:
    """A description says what a control is and where it is in the graph, whatever carries it."""

    id: str
    kind: ControlKind
    coding: Coding
    node_id: str
    #: Its name within its block, such as "Volume L".
    label: str
    #: Its channel, or a crosspoint's input plug, input channel and output channel.
    path: tuple[int, ...] = ()
    writable: bool = True
    readable: bool = True
    #: For a control that picks from a list: the name of each value.
    choices: Mapping[float, str] = field(default_factory=dict)
    #: For a crosspoint: the names of its row and its column, if not those of the graph.
    headings: tuple[str, str] = ("", "")
    #: For a band of an equalizer: its frequency.
    hertz: float | None = None
    traits: Traits = Traits()


class Move(NamedTuple):
    """A move is one value on its way to a device."""

    value: Value
    intent: Intent
    #: The size of the control's steps, if the device has told it.
    resolution: float | None
    #: It turns false once a newer move has begun, which makes the rest of this one pointless.
    is_wanted: Callable[[], bool]


class Notification(NamedTuple):
    """A notification is a command that has the device report the next change of a control."""

    command: Command
    parse: Callable[[Response], Value | None]
    #: A device that refuses one notification of a sort refuses them all.
    sort: Hashable


class BackEnd(ABC):
    """A back end reads and writes one control on its device, and tells the control's range.

    Its methods raise FiredeskError when the device refuses or stays silent.
    """

    #: It turns false if the device proves never to tell the value.
    tells_value = True
    tells_range = False
    #: It turns false if the device proves to take only steps up and down.
    takes_values = True
    #: It cannot be read, and its control shows what was last sent.
    remembers = False

    @abstractmethod
    async def read(self, priority: Priority, insist: bool) -> Value | None:
        """None if the device says that it has no value. `insist` asks even a silent device."""

    @abstractmethod
    async def write(self, move: Move) -> Value | None:
        """Returns the value that the device has confirmed, if its answer says."""

    async def read_range(self, priority: Priority) -> tuple[Range, bool]:
        """Returns what the device tells of the range, and whether it answered every question."""
        return Range(), True

    async def read_default(self, priority: Priority) -> Value | None:
        return None

    def nearest(self, value: Value) -> Value | None:
        """What the device will have after a write of that value. None if it has nothing like it."""
        return value

    def dormancy(self) -> str | None:
        """Why it has no effect just now."""
        return None

    def silences(self) -> bool:
        """For a mute: whether switching it on is sure to silence its output just now."""
        return True

    def can_be_taken_back(self) -> bool:
        """For a mute: whether switching it off again would bring back what there is now."""
        return True

    def obstacle(self, value: Value) -> str | None:
        """Why one of its choices cannot be had just now."""
        return None

    async def step(self, steps: int) -> None:
        raise FiredeskError("it takes no steps")

    @property
    def notification(self) -> Notification | None:
        """None for a control that has to be polled."""
        return None
