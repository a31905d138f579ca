"""What the patchbay shows: its sockets, the cables between them, and what may go where. No I/O."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.sockets import Socket, type_name
from firedesk.device.topology.names import plain_name
from firedesk.patchbay.streams import DeviceStreams, card_of
from firedesk.wire.controls import INPUT
from firedesk.wire.music_commands import Place
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import plug_type

INSIDE = "Inside"


class Sort(Enum):
    """The sort of a jack decides what can be patched to it, and by which commands."""

    #: Outputs and inputs that streams join.
    MUSIC_PLUG = auto()
    #: An output: a position in a stream that arrives at the device.
    POSITION = auto()
    #: An output that stays inside its device, and the two sorts of input that take one.
    SIGNAL = auto()
    SELECTOR = auto()
    ROUTE = auto()


@dataclass(frozen=True)
class Jack:
    """A jack is one output or input of the patchbay, on some device."""

    device: Device
    sort: Sort
    #: An identifier, or for a signal its name.
    key: str
    group: str = field(compare=False)
    label: str = field(compare=False)
    type: int = field(default=MusicPlugType.AUDIO, compare=False)
    place: Place | None = field(default=None, compare=False)
    #: For a selector or a route: what each signal that it can take stands for.
    options: dict[str, float | Plug] = field(default_factory=dict, compare=False)
    target: Socket | Control | Plug | None = field(default=None, compare=False)

    @property
    def socket(self) -> Socket | None:
        return self.target if isinstance(self.target, Socket) else None

    @property
    def name(self) -> str:
        return f"{self.device.identity.model} {self.label}"

    @property
    def points(self) -> list[Point]:
        """Where its level is to be had."""
        node = self.target.node_id if isinstance(self.target, Control) else self.key
        channels = self.device.graph[node].channels if node in self.device.graph else ()
        return [Point(node, channel) for channel in range(len(channels))]

    @property
    def position(self) -> str:
        return str(self.place).partition(":")[2] if self.place else ""


@dataclass(frozen=True)
class Cable:
    """A cable tells which output feeds an input of the patchbay."""

    output: Jack
    #: Why it cannot be moved. None if it can.
    fixed: str | None = None


class JackField:
    """The patchbay at one moment."""

    def __init__(self, devices: list[Device], streams: DeviceStreams) -> None:
        self.outputs: list[Jack] = []
        self.inputs: list[Jack] = []
        #: By input.
        self.cables: dict[Jack, Cable] = {}
        self._streams = streams
        self._sent = {
            (device, socket.subunit, socket.place, socket.plug.type): _music_jack(device, socket)
            for device in devices
            for socket in device.patches.sockets.values()
            if socket.is_output
        }
        for device in devices:
            self.outputs += (
                _music_jack(device, s) for s in device.patches.sockets.values() if s.is_output
            )
            self._add_music_inputs(device)
            self._add_switches(device)

    def _add_music_inputs(self, device: Device) -> None:
        positions = {(jack.place, jack.type): jack for jack in self._positions(device)}
        for socket in device.patches.inputs:
            self.inputs.append(jack := _music_jack(device, socket))
            if not (place := socket.place):
                continue
            destination = Plug(socket.subunit, place.plug)
            talker, source = self._streams.talker_at(
                device, device.routes.stream_into(destination)
            ) or (None, None)
            sent = (
                talker
                and source
                and self._sent.get(
                    (talker, source.subunit, replace(place, plug=source.number), jack.type)
                )
            )
            output = sent or positions.setdefault(
                (place, jack.type), _position_jack(device, destination, place, jack.type)
            )
            self.cables[jack] = Cable(
                output, None if self._streams.is_ours(device, destination) else socket.fixed
            )
        self.outputs += sorted(
            positions.values(), key=lambda jack: jack.place.fields if jack.place else ()
        )

    def _positions(self, device: Device) -> Iterator[Jack]:
        """Those that an input could be patched to, in the streams that no device here sends."""
        patchable = [socket for socket in device.patches.inputs if not socket.fixed]
        ports = sum(socket.plug.type == MusicPlugType.MIDI for socket in patchable)
        for destination in device.routes.sources if patchable else ():
            input = device.routes.stream_into(destination)
            if (
                input is None
                or destination.subunit != patchable[0].subunit
                or destination in device.routes.sync_plugs
            ):
                continue
            if self._streams.talker_at(device, input) or (
                input and device.streams.channel((False, input)) is None
            ):
                continue
            format = device.streams.formats.get((False, input))
            for position, type in enumerate(map(plug_type, format.codes if format else ())):
                for index in range(min(ports, 8)) if type is MusicPlugType.MIDI else [None]:
                    yield _position_jack(
                        device, destination, Place(destination.number, position, index), type
                    )
            if any(socket.plug.type == MusicPlugType.SYNC for socket in patchable):
                yield _position_jack(
                    device, destination, Place(destination.number), MusicPlugType.SYNC
                )

    def _add_switches(self, device: Device) -> None:
        signals: dict[str, Jack] = {}
        for jack, chosen in (*_selectors(device), *_routes(device)):
            self.inputs.append(jack)
            for name, option in jack.options.items():
                signal = signals.setdefault(name, Jack(device, Sort.SIGNAL, name, INSIDE, name))
                if option == chosen:
                    self.cables[jack] = Cable(signal)
        self.outputs += signals.values()


def refusal(output: Jack, input: Jack) -> str | None:
    """Why the two cannot be joined. None if they can."""
    socket, same_device = input.socket, output.device is input.device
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
        return f"{input.label} takes position {input.position} alone, because {socket.fixed}"
    rates = [jack.device.clock.rate and jack.device.clock.rate.value for jack in (output, input)]
    if all(rates) and rates[0] != rates[1]:
        return "the two devices run at different rates. Give them the same one first"
    return None


def music_jack(device: Device, id: str, is_output: bool) -> Jack:
    return _music_jack(device, device.patches.socket(id, is_output))


def _music_jack(device: Device, socket: Socket) -> Jack:
    group = socket.cluster or type_name(socket.plug.type)
    return Jack(
        device,
        Sort.MUSIC_PLUG,
        socket.id,
        group,
        socket.name,
        socket.plug.type,
        socket.place,
        target=socket,
    )


def _position_jack(device: Device, destination: Plug, place: Place, type: int) -> Jack:
    input = device.routes.stream_into(destination)
    group = {0: "From the computer", None: f"Plug {place.plug}"}.get(input, f"Stream {input}")
    label = "Playback" if type == MusicPlugType.AUDIO else type_name(type)
    number = (
        ""
        if place.position is None
        else f" {(place.position if place.index is None else place.index) + 1}"
    )
    label += number * (type in (MusicPlugType.AUDIO, MusicPlugType.MIDI))
    return Jack(
        device, Sort.POSITION, f"{destination.subunit}/{type}/{place}", group, label, type, place
    )


def _selectors(device: Device) -> Iterator[tuple[Jack, object]]:
    for control in device.controls.values():
        if control.kind is INPUT and not control.disturbs_the_clock and not control.problem:
            name = plain_name(device.graph[control.node_id])
            options: dict[str, float | Plug] = {text: n for n, text in control.choices.items()}
            yield (
                Jack(
                    device,
                    Sort.SELECTOR,
                    control.id,
                    "Selectors",
                    name,
                    options=options,
                    target=control,
                ),
                control.shown,
            )


def _routes(device: Device) -> Iterator[tuple[Jack, object]]:
    def name(address: PlugAddress) -> str:
        return device.graph[str(address)].name if str(address) in device.graph else str(address)

    for destination, sources in device.routes.options.items():
        names = [name(PlugAddress.of_source(source)) for source in sources]
        options: dict[str, float | Plug] = {
            text if names.count(text) == 1 else f"{text} ({PlugAddress.of_source(source)})": source
            for text, source in zip(names, sources, strict=True)
        }
        at = PlugAddress.of_destination(destination)
        yield (
            Jack(
                device, Sort.ROUTE, str(at), "Routes", name(at), options=options, target=destination
            ),
            device.routes.sources.get(destination),
        )
