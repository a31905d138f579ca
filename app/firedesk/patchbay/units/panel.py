"""Lists the jacks of the units, and the cables that they have now. No I/O."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from firedesk.device.channel_ways import ChannelWays
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.signal_points import daw_channels, stream_point
from firedesk.device.sockets import Socket, type_name
from firedesk.device.topology.names import plain_name, without_model
from firedesk.host.card import CardChannel
from firedesk.patchbay.jacks import Cable, Panel
from firedesk.patchbay.units.jacks import Sort, UnitJack, music_jack, unit_jack
from firedesk.patchbay.units.streams import DeviceStreams
from firedesk.wire.controls import INPUT
from firedesk.wire.music_commands import Place
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import plug_type

#: Gives the Mixer's name for each point of a device that has one.
Namer = Callable[[Device], Mapping[Point, str]]

_AUDIO, _MIDI = MusicPlugType.AUDIO, MusicPlugType.MIDI


class UnitPanel(Panel):
    def __init__(self, devices: list[Device], streams: DeviceStreams, names: Namer) -> None:
        super().__init__()
        self._streams = streams
        own = {device: list(_stream_jacks(device, names(device))) for device in devices}
        self._sent = {
            (device, jack.socket.subunit, jack.place, jack.type): jack
            for device, jacks in own.items()
            for jack in jacks
            if jack.is_output and jack.socket
        }
        for device, jacks in own.items():
            self.jacks += jacks
            self._add_music_cables(device, jacks)
            self._add_switches(device)

    def _add_music_cables(self, device: Device, jacks: list[UnitJack]) -> None:
        position_jack = partial(_position_jack, device, device.streams.audio_positions((False, 0)))
        offered = (position_jack(*each) for each in self._positions(device))
        positions = {(jack.place, jack.type): jack for jack in offered}
        for jack in jacks:
            if jack.is_output or not (socket := jack.socket) or not (place := socket.place):
                continue
            destination, stream = Plug(socket.subunit, place.plug), device.stream_of(socket)
            talker, source = self._streams.talker_at(device, stream) or (None, None)
            at = source and (source.subunit, replace(place, plug=source.number), jack.type)
            sent = self._sent.get((talker, *at)) if talker and at else None
            output = sent or positions.setdefault(
                (place, jack.type), position_jack(destination, stream, place, jack.type)
            )
            fixed = None if self._streams.is_ours(device, destination) else socket.fixed
            self.cables.append(Cable(output, jack, fixed, bool(fixed) and not sent))
        in_order: list[UnitJack] = sorted(positions.values(), key=_in_daw_order)
        self.jacks += in_order

    def _positions(self, device: Device) -> Iterator[tuple[Plug, int, Place, int]]:
        """Those that an input could be patched to, in the streams that no device here sends."""
        patchable = [socket for socket in device.patches.inputs if not socket.fixed]
        ports = sum(socket.plug.type == _MIDI for socket in patchable)
        for plug in device.routes.sources if patchable else ():
            input = device.routes.stream_into(plug)
            if (
                input is None
                or plug.subunit != patchable[0].subunit
                or plug in device.routes.sync_plugs
                or self._streams.talker_at(device, input)
                or (input and device.streams.channel((False, input)) is None)
            ):
                continue
            format = device.streams.formats.get((False, input))
            for position, type in enumerate(map(plug_type, format.codes if format else ())):
                for index in range(min(ports, 8)) if type is _MIDI else [None]:
                    yield plug, input, Place(plug.number, position, index), type
            if any(socket.plug.type == MusicPlugType.SYNC for socket in patchable):
                yield plug, input, Place(plug.number), MusicPlugType.SYNC

    def _add_switches(self, device: Device) -> None:
        signals: dict[str, UnitJack] = {}
        for jack, chosen in (*_selectors(device), *_routes(device)):
            self.jacks.append(jack)
            for name, option in jack.options.items():
                signals.setdefault(name, _inside(device, Sort.SIGNAL, name, name))
                if option == chosen:
                    self.cables.append(Cable(signals[name], jack))
        self.jacks += signals.values()


def _stream_jacks(device: Device, names: Mapping[Point, str]) -> Iterator[UnitJack]:
    numbers, guid = daw_channels(device), device.identity.guid
    sockets = sorted(device.patches.sockets.values(), key=lambda s: min(s.plug.type, _MIDI + 1))
    for socket in sockets:
        type, number = socket.plug.type, numbers.get(socket.id)
        channel = CardChannel(guid, socket.is_output, type == _MIDI, number) if number else None
        yield music_jack(
            device,
            socket.id,
            socket.is_output,
            label=_label(device, socket, names, channel),
            group=_group(socket.is_output, type),
            channel=channel,
            details=_details(socket),
            is_minor=type not in (_AUDIO, _MIDI),
        )
    for is_capture in () if sockets else (True, False):
        for number, point in enumerate(ChannelWays(device).stream_points(is_capture), 1):
            channel = CardChannel(guid, is_capture, False, number)
            yield unit_jack(
                device,
                Sort.CHANNEL,
                str(channel).partition(":")[2],
                is_capture,
                label=names.get(point, channel.label),
                group=_group(is_capture, _AUDIO),
                channel=channel,
                target=point,
            )


def _label(
    device: Device, socket: Socket, names: Mapping[Point, str], channel: CardChannel | None
) -> str:
    is_outer = socket.plug.type == _AUDIO and (socket.fixed or socket.is_output)
    at = (stream_point(device, socket) if is_outer else None) or Point(socket.id, 0)
    own = without_model(socket.label, device.identity.model)
    return names.get(at) or own or (channel.label if channel else socket.name)


def _details(socket: Socket) -> tuple[str, ...]:
    position = str(socket.place).partition(":")[2]
    lines = (
        f"The device calls it {socket.label}" if socket.label else "",
        f"{socket.id} {socket.format}".strip() + (f", stream position {position}" * bool(position)),
    )
    return tuple(filter(None, lines))


def _group(is_output: bool, type: int) -> str:
    audio = "Capture" if is_output else "Playback"
    return audio if type == _AUDIO else "MIDI" if type == _MIDI else "Sync and time"


def _position_jack(
    device: Device, order: list[int], destination: Plug, input: int | None, place: Place, type: int
) -> UnitJack:
    """`order` has the positions of the computer's stream, as ALSA numbers them."""
    label, at = "Playback" if type == _AUDIO else type_name(type), place.position
    if type == _MIDI:
        label += f" {(place.index or 0) + 1}"
    elif type == _AUDIO and at is not None:
        label += f" {(order.index(at) if input == 0 and at in order else at) + 1}"
    return unit_jack(
        device,
        Sort.POSITION,
        f"{destination.subunit}/{type}/{place}",
        True,
        label=label,
        group={0: "From the computer", None: f"Plug {place.plug}"}.get(input, f"Stream {input}"),
        type=type,
        place=place,
        details=() if at is None else (f"Stream position {at}",),
    )


def _in_daw_order(jack: UnitJack) -> tuple[int, int, int, str]:
    return jack.place.plug if jack.place else 0, jack.type, len(jack.label), jack.label


def _inside(device: Device, sort: Sort, key: str, label: str, **rest: object) -> UnitJack:
    group = {Sort.SIGNAL: "Signals inside", Sort.SELECTOR: "Selectors", Sort.ROUTE: "Routes"}[sort]
    looks = {"label": label, "group": group, "is_inside": True, "is_minor": True}
    return unit_jack(device, sort, key, sort is Sort.SIGNAL, **looks, **rest)


def _selectors(device: Device) -> Iterator[tuple[UnitJack, object]]:
    for control in device.controls.values():
        is_harmless = not (control.disturbs_the_clock or control.traits.caution)
        if control.kind is INPUT and is_harmless and not control.problem:
            id, options = control.id, {text: n for n, text in control.choices.items()}
            node = control.node_id
            name = plain_name(device.graph[node]) if node in device.graph else id
            jack = _inside(device, Sort.SELECTOR, id, name, options=options, target=control)
            yield jack, control.shown


def _routes(device: Device) -> Iterator[tuple[UnitJack, object]]:
    def name(address: PlugAddress) -> str:
        return device.graph[str(address)].name if str(address) in device.graph else str(address)

    for destination, sources in device.routes.options.items():
        names = [name(PlugAddress.of_source(source)) for source in sources]
        options = {
            text if names.count(text) == 1 else f"{text} ({PlugAddress.of_source(source)})": source
            for text, source in zip(names, sources, strict=True)
        }
        at = PlugAddress.of_destination(destination)
        jack = _inside(device, Sort.ROUTE, str(at), name(at), options=options, target=destination)
        yield jack, device.routes.sources.get(destination)
