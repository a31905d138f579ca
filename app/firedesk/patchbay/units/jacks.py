"""The jacks of a FireWire unit, and what may go where. No I/O."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.signal_points import stream_point
from firedesk.device.sockets import Socket, type_name
from firedesk.patchbay.jacks import Jack, JackOwner
from firedesk.patchbay.units.streams import card_of
from firedesk.wire.music_commands import Place
from firedesk.wire.plugs import Plug


class Sort(Enum):
    """The sort of a jack decides what can be patched to it, and by which commands."""

    #: Outputs and inputs that streams join.
    MUSIC_PLUG = auto()
    #: An output: a position in a stream that arrives at the device.
    POSITION = auto()
    #: A channel to or from the computer, on a device that has no music plugs.
    CHANNEL = auto()
    #: An output that stays inside its device, and the two sorts of input that take one.
    SIGNAL = auto()
    SELECTOR = auto()
    ROUTE = auto()


@dataclass(frozen=True, kw_only=True)
class UnitJack(Jack):
    """A unit's jack has an identifier for its key. A signal's key is its name."""

    device: Device = field(compare=False)
    sort: Sort
    place: Place | None = field(default=None, compare=False)
    #: For a selector or a route: what each signal that it can take stands for.
    options: dict[str, float | Plug] = field(default_factory=dict, compare=False)
    target: Socket | Control | Plug | Point | None = field(default=None, compare=False)

    @property
    def socket(self) -> Socket | None:
        return self.target if isinstance(self.target, Socket) else None

    @property
    def points(self) -> list[Point]:
        """Where its level is to be had."""
        if isinstance(self.target, Point):
            return [self.target]
        node = self.target.node_id if isinstance(self.target, Control) else self.key
        if node in self.device.graph:
            return [Point(node, n) for n in range(len(self.device.graph[node].channels))]
        point = stream_point(self.device, self.socket) if self.socket else None
        return [point] if point else []


def unit_jack(device: Device, sort: Sort, key: str, is_output: bool, **rest: Any) -> UnitJack:
    is_virtual = not device.node.isochronous.is_real
    owner = JackOwner(device.identity.guid, device.identity.model, is_virtual=is_virtual)
    return UnitJack(owner=owner, device=device, sort=sort, key=key, is_output=is_output, **rest)


def music_jack(device: Device, id: str, is_output: bool, **rest: Any) -> UnitJack:
    socket = device.patches.socket(id, is_output)
    own = {"label": socket.name, "type": socket.plug.type, "place": socket.place, "target": socket}
    return unit_jack(device, Sort.MUSIC_PLUG, id, is_output, **own | rest)


def refusal(output: UnitJack, input: UnitJack) -> str | None:
    """Why the two cannot be joined. None if they can."""
    socket, same_device = input.socket, output.device is input.device
    for end in (end for end in (input, output) if end.sort is Sort.CHANNEL):
        return f"{end.name} can only be patched to a program"
    if socket is None:
        can = same_device and output.sort is Sort.SIGNAL and output.key in input.options
        return None if can else f"{input.label} cannot be switched to {output.name}"
    if output.sort is Sort.SIGNAL or (output.sort is Sort.POSITION and not same_device):
        return f"{output.label} stays inside {output.device.identity.model}"
    if output.type != input.type:
        return ", and ".join(f"{end.label} is {type_name(end.type)}" for end in (output, input))
    if output.sort is Sort.POSITION:
        return socket.fixed
    if same_device:
        return "a device cannot listen to its own stream"
    if card_of(output.device) != card_of(input.device):
        return "the two devices are on different FireWire controllers"
    if output.place is None:
        return f"{output.label} is in no stream"
    if socket.fixed and (
        socket.place is None or socket.place.fields[1:] != output.place.fields[1:]
    ):
        position = str(socket.place).partition(":")[2]
        return f"{input.label} takes stream position {position} alone, because {socket.fixed}"
    rates = [jack.device.clock.rate and jack.device.clock.rate.value for jack in (output, input)]
    if all(rates) and rates[0] != rates[1]:
        return "the two devices run at different rates. Give them the same one first"
    return None
