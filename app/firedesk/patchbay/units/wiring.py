"""Makes and breaks the units' cables. A step that fails undoes the earlier ones."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import replace
from functools import partial

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.intent import Intent
from firedesk.device.patching.patches import PatchError, Places
from firedesk.device.settings import Key, Part, RemoteOutput, Setting, Settings
from firedesk.device.snapshot import wiring_settings
from firedesk.device.sockets import Socket, type_name
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.patchbay.jacks import Jack, Pair, step_name
from firedesk.patchbay.units.jacks import Sort, UnitJack, refusal
from firedesk.patchbay.units.panel import Namer, UnitPanel
from firedesk.patchbay.units.streams import DeviceStreams, quietly
from firedesk.wire.music_commands import Place
from firedesk.wire.plugs import Plug
from firedesk.wire.stream_format import plug_type

_OwnPair = tuple[UnitJack, UnitJack]


class UnitWiring:
    """This provider changes the cables inside and between the units, one gesture at a time.

    A gesture is a step of the history under its own name, unless it is given an intent.
    """

    def __init__(self, devices: Callable[[], list[Device]], names: Namer) -> None:
        self.devices, self._names = devices, names
        #: A patch or a route has changed: the GUID, which one, what it was, and why.
        self.repatched: Event[[str, Key, Setting, Intent]] = Event()
        self.streams = DeviceStreams(devices)

    def panel(self) -> UnitPanel:
        return UnitPanel(self.devices(), self.streams, self._names)

    def why_not(self, output: Jack, input: Jack) -> str | None:
        return refusal(_own(output), _own(input))

    def settings_of(self, device: Device) -> Settings:
        """An input that hears another device through a stream of ours is given by that output."""
        return self._settings([device])[device]

    def _settings(self, devices: list[Device]) -> dict[Device, Settings]:
        """All from one panel, which takes long to make."""
        settings = {device: wiring_settings(device) for device in devices}
        for cable in self.panel().cables if len(self.streams) else ():
            output, input = _own(cable.output), _own(cable.input)
            device, socket = input.device, input.socket
            if not (device in settings and socket and socket.place and output.socket):
                continue
            if self.streams.is_ours(device, Plug(socket.subunit, socket.place.plug)):
                remote = RemoteOutput(output.device.identity.guid, output.key, socket.place.plug)
                settings[device][Key(Part.PATCH, input.key)] = remote
        return settings

    async def read(self) -> None:
        """What others may have changed, on the devices that bear being asked."""
        for device in self.devices():
            with suppress(FiredeskError):
                if device.bears_polling or not device.streams.registers:
                    await device.streams.read_all()
                    await device.patches.read()

    async def explore(self) -> None:
        """Finds the routes that can be changed. That takes many questions, which a DAW may mind."""
        for device in self.devices():
            host = device.node.host_state()
            if device.bears_polling or not (host and host.streaming):
                with suppress(FiredeskError):
                    await device.routes.explore()

    async def connect(
        self,
        pairs: Sequence[Pair],
        intent: Intent | None = None,
        plugs: Mapping[UnitJack, int] | None = None,
    ) -> None:
        """`plugs` has the destination plug that an input's stream should take, if that is free."""
        own = [(_own(output), _own(input)) for output, input in pairs]
        for output, input in own:
            if reason := refusal(output, input):
                raise PatchError(f"{output.name} cannot go to {input.name}: {reason}.")
        intent = intent or Intent(step_name("Patch", [input for _, input in pairs]))
        # Stopping halfway would leave plugs held.
        await asyncio.shield(self._connect(own, intent, plugs or {}))

    async def _connect(
        self, pairs: Sequence[_OwnPair], intent: Intent, plugs: Mapping[UnitJack, int]
    ) -> None:
        async with self._step(intent), AsyncExitStack() as undo:
            for listener, places in (await self._places(pairs, undo, intent, plugs)).items():
                before = {id: listener.patches.sockets[id].place for id in places}
                await listener.patches.apply(places, intent)
                undo.push_async_callback(quietly, partial(listener.patches.apply, before, intent))
            for output, input in pairs:
                if input.socket is None:
                    await _switch(input, input.options[output.key], undo, intent)
            undo.pop_all()

    async def disconnect(self, pairs: Sequence[Pair], intent: Intent) -> None:
        await self.unplug([_own(input) for _, input in pairs], intent)

    async def unplug(self, inputs: Sequence[UnitJack], intent: Intent | None = None) -> None:
        """A fixed input that hears another device goes back to having no stream."""
        places: dict[Device, dict[str, None]] = {}
        streams: list[tuple[Device, Plug]] = []
        for jack in inputs:
            if (socket := jack.socket) is None:
                raise PatchError(f"{jack.name} always has a source. Patch another one to it.")
            stream = socket.place and Plug(socket.subunit, socket.place.plug)
            if socket.fixed and stream and self.streams.is_ours(jack.device, stream):
                streams.append((jack.device, stream))
            else:
                jack.device.patches.check(socket.id, None)
                places.setdefault(jack.device, {})[socket.id] = None
        async with self._step(intent := intent or Intent(step_name("Unplug", inputs))):
            for device, stream in streams:
                await self.streams.stop(device, stream, intent)
            for device, nothing in places.items():
                await device.patches.apply(nothing, intent)

    def check_position(self, device: Device, id: str, place: Place) -> None:
        """Against the stream that arrives there, if its format is known."""
        device.patches.check(id, place)
        socket = replace(device.patches.socket(id), place=place)
        if socket.fixed or place.position is None or (input := device.stream_of(socket)) is None:
            return
        format = device.streams.formats.get((False, input))
        if not (format and format.codes) or device.streams.channel((False, input)) is not None:
            return
        if place.position >= len(format.codes):
            last = len(format.codes) - 1
            raise PatchError(f"{id} cannot take {place}: that stream has positions 0 to {last}.")
        if (carried := plug_type(format.codes[place.position])) != socket.plug.type:
            types = f"it is of type {type_name(socket.plug.type)}, and that is {type_name(carried)}"
            raise PatchError(f"{id} cannot take {place}: {types}.")

    async def apply(self, device: Device, places: Places, intent: Intent | None = None) -> None:
        async with self._step(intent := intent or Intent(f"Patch {device.identity.model}")):
            await device.patches.apply(places, intent)

    async def reroute(
        self, device: Device, destination: Plug, source: Plug | None, intent: Intent | None = None
    ) -> None:
        async with self._step(intent := intent or Intent(f"Route {device.identity.model}")):
            await device.routes.set(destination, source, intent)

    async def disconnect_all(self, device: Device) -> None:
        async with self._step(intent := Intent(f"Disconnect all of {device.identity.model}")):
            await device.patches.disconnect_all(intent)

    async def restore_defaults(self, device: Device) -> None:
        async with self._step(intent := Intent(f"Default patches of {device.identity.model}")):
            await device.patches.restore_defaults(intent)

    @asynccontextmanager
    async def _step(self, intent: Intent) -> AsyncIterator[None]:
        """One change at a time. Streams that it leaves unused end, and the rest is announced."""
        async with self.streams.lock:
            before = self._settings(self.devices())
            try:
                yield
                await self.streams.tidy(intent)
            finally:
                for device, settings in self._settings(list(before)).items():
                    for key, now in settings.items():
                        if (was := before[device].get(key)) != now:
                            self.repatched.emit(device.identity.guid, key, was, intent)

    async def _places(
        self,
        pairs: Sequence[_OwnPair],
        undo: AsyncExitStack,
        intent: Intent,
        plugs: Mapping[UnitJack, int],
    ) -> dict[Device, dict[str, Place | None]]:
        """Where each music input is to be patched, once the streams for that are set up."""
        places: dict[Device, dict[str, Place | None]] = {}
        feeds: dict[tuple[Device, Plug, Device], dict[Socket, Place]] = {}
        for output, input in pairs:
            if input.socket and output.sort is Sort.POSITION:
                places.setdefault(input.device, {})[input.key] = output.place
            elif input.socket and output.socket and output.place:
                source = Plug(output.socket.subunit, output.place.plug)
                feeds.setdefault((output.device, source, input.device), {})[input.socket] = (
                    output.place
                )
        for (talker, source, listener), wanted in feeds.items():
            hints = (
                n for jack, n in plugs.items() if jack.device is listener and jack.socket in wanted
            )
            preferred = next(hints, None)
            try:
                plug = await self.streams.feed(
                    talker, source, listener, list(wanted), undo, intent, preferred
                )
            except FiredeskError as error:
                names = f"{talker.identity.model} cannot be connected to {listener.identity.model}"
                raise PatchError(f"{names}: {error}.") from error
            places.setdefault(listener, {}).update(
                {s.id: replace(at, plug=plug) for s, at in wanted.items()}
            )
        return places


async def _switch(
    input: UnitJack, option: float | Plug, undo: AsyncExitStack, intent: Intent
) -> None:
    target, routes = input.target, input.device.routes
    if isinstance(target, Control) and not isinstance(option, Plug):
        before = target.value
        await target.set(option, intent)
        if before is not None:
            undo.push_async_callback(quietly, partial(target.set, before, intent))
    elif isinstance(target, Plug) and isinstance(option, Plug):
        source = routes.sources.get(target)
        try:
            await routes.set(target, option, intent)
        except FiredeskError as error:
            raise PatchError(f"{input.name} could not be rerouted: {error}.") from error
        undo.push_async_callback(quietly, partial(routes.set, target, source, intent))


def _own(jack: Jack) -> UnitJack:
    assert isinstance(jack, UnitJack)
    return jack
