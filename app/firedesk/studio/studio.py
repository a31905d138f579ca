"""The devices on a bus."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from functools import cached_property

from firedesk.bus.log import BusLog, LoggedNode
from firedesk.bus.protocol import Bus, BusNode, BusUnavailableError, LockedNode
from firedesk.console.channel_names import ChannelNames
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.identity import NO_GUID, Identity, identify, nameless
from firedesk.device.patching.ledger import has_notes
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.metering.server_feed import card_of
from firedesk.patchbay.patchbay import Patchbay
from firedesk.patchbay.programs.servers import AudioServers
from firedesk.patchbay.units.wiring import UnitWiring
from firedesk.recall.history import History
from firedesk.recall.links import Links
from firedesk.recall.recaller import Recaller
from firedesk.recall.restore import Restorer
from firedesk.recall.scenes import Scenes
from firedesk.recall.undo import Undoer
from firedesk.storage.options import OptionStore
from firedesk.studio.life_cycle import State
from firedesk.studio.port_names import PortNamer
from firedesk.studio.remote_desk import RemoteDesk
from firedesk.studio.stream_catalogue import StreamCatalogue
from firedesk.studio.tenancy import Tenancy
from firedesk.studio.unit import StudioUnit
from firedesk.wire.cursor import WireError

NO_DEVICE = BusUnavailableError("No FireWire device was found.", "Check its power and its cable.")
#: Seconds between two looks for devices that have come or gone.
SCAN_PERIOD = 0.5


class Studio:
    """A studio is all the devices on one bus, with their patchbay, scenes and history."""

    def __init__(
        self, bus: Bus, is_owner: Callable[[], bool] = lambda: True, ends_solo: bool = True
    ) -> None:
        """`Tenancy` explains the last two."""
        self.bus, self.is_owner, self._ends_solo = bus, is_owner, ends_solo
        self.log = BusLog()
        #: In the order in which they were first seen, including those that have left since.
        self.units: list[StudioUnit] = []
        #: Why there is no bus, as of the last scan.
        self.problem: BusUnavailableError | None = None
        #: A device has come or gone, or the problem has changed.
        self.changed: Event[[]] = Event()
        #: `devices` has changed.
        self.opened: Event[[]] = Event()
        #: Something went wrong that nobody was waiting for.
        self.failed: Event[[str]] = Event()
        #: Something has been done that nobody was waiting for.
        self.announced: Event[[str]] = Event()
        #: A saved mix is on offer, or no longer is.
        self.offers_changed: Event[[]] = Event()
        self.history = History()
        self.wiring = UnitWiring(self.devices, self._channel_names)
        self.wiring.repatched.connect(self.history.note)
        self.servers = AudioServers(lambda: list(map(card_of, self.devices())))
        self.patchbay = Patchbay([self.wiring, *self.servers.providers])
        self.links = Links(self.servers, self.history)
        self.links.announced.connect(self.announced.emit)
        for provider in self.servers.providers:
            provider.overruled.connect(self.failed.emit)
        self.port_names = PortNamer(self.units, self.wiring, self.servers)
        self.opened.connect(self.servers.look_again)
        #: What the floor above keeps one of for each studio, by its class.
        self.adapters: dict[type, object] = {}
        #: It follows the bus, and so outlasts any one command.
        self.is_watching = False
        self.recaller = Recaller(self.units, self.wiring, self.history)
        self.scenes = Scenes(self.units, self.wiring, self.recaller, self.links)
        self.restorer = Restorer(self.recaller)
        self.undoer = Undoer(self.units, self.history, self.recaller)
        self.wiring.streams.broken.connect(lambda error: self.failed.emit(str(error)))
        self.analyzed_streams = StreamCatalogue(self.units, self.failed)
        self._open: list[Device] = []
        self._seen: dict[StudioUnit, BusNode | LockedNode] = {}
        self._scanning = asyncio.Lock()
        self._serving = 0
        self._desks: dict[StudioUnit, RemoteDesk] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def devices(self) -> list[Device]:
        return [unit.device for unit in self.units if unit.device and unit.present]

    @cached_property
    def options(self) -> OptionStore:
        return OptionStore()

    def desk(self, unit: StudioUnit) -> RemoteDesk:
        if unit not in self._desks:
            self._desks[unit] = RemoteDesk(unit)
        return self._desks[unit]

    def present_units(self) -> list[StudioUnit]:
        """In the order of the bus, which is the same for every program."""
        return list(self._seen)

    async def open_device(self, guid: str) -> Device:
        return (await self.choose(guid).open_console()).device

    def usable_units(self) -> list[StudioUnit]:
        return [unit for unit in self.present_units() if unit.is_usable]

    async def scan(self) -> None:
        """Reads ROMs, and sends nothing."""
        async with self._scanning:
            before = dict(self._seen), str(self.problem)
            try:
                nodes, self.problem = await self.bus.scan(), None
            except BusUnavailableError as error:
                nodes, self.problem = [], error
            for unit in [unit for unit, node in self._seen.items() if node not in nodes]:
                del self._seen[unit]
                unit.lose()
                # A bootloader may have a GUID of its own, which never comes back.
                if unit.identity.guid == NO_GUID or unit.was_only_a_bootloader:
                    self.units.remove(unit)
            for node in nodes:
                if node not in self._seen.values():
                    self._seen[await self._seat(node)] = node
            self._seen = dict(sorted(self._seen.items(), key=lambda each: nodes.index(each[1])))
            if before != (self._seen, str(self.problem)):
                self.changed.emit()

    async def watch(self) -> None:
        """Follows devices as they come and go, until it is cancelled."""
        naming, self.is_watching = asyncio.create_task(self.port_names.run()), True
        try:
            while True:
                for unit in filter(self._is_due_to_open, self.units):
                    unit.start()
                await asyncio.sleep(SCAN_PERIOD)
                await asyncio.shield(self.scan())
        finally:
            self.is_watching = False
            naming.cancel()
            await asyncio.wait([naming])

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Meanwhile every device is kept open, and gets its saved mix when it is switched on."""
        self._serving += 1
        try:
            yield
        finally:
            self._serving -= 1

    def welcome(self, unit: StudioUnit) -> None:
        """It has come back with other settings. They are restored if that needs no asking."""

        async def restore() -> None:
            if count := sum(map(len, await self.restorer.restore(unit))):
                model = unit.identity.model
                self.announced.emit(f"{model} has its saved mix again: {count} changed.")

        if self._serving or unit.preferences.restore:
            self.in_the_background(restore())

    def in_the_background(self, work: Coroutine[object, object, object]) -> None:
        async def run() -> None:
            try:
                await work
            except FiredeskError as error:
                self.failed.emit(str(error))

        self._tasks.add(task := asyncio.create_task(run()))
        task.add_done_callback(self._tasks.discard)

    async def settle(self) -> None:
        """Waits for what runs in the background."""
        while self._tasks:
            await asyncio.wait(self._tasks)

    def choose(self, wanted: str | None, among: list[StudioUnit] | None = None) -> StudioUnit:
        """By GUID, or by any part of the name. Without one, the only device that can be used.

        It is one of those that are present, unless `among` names others.
        """
        units = self.present_units() if among is None else among
        if wanted is None:
            found = [unit for unit in units if unit.refusal is None] or units[:1]
            if not found:
                raise FiredeskError(f"{NO_DEVICE} Or try the virtual studio, with --demo.")
        else:
            ranks = {unit: _likeness(wanted.strip().casefold(), unit.identity) for unit in units}
            found = [unit for unit, rank in ranks.items() if 0 < rank == max(ranks.values())]
        if len(found) == 1:
            return found[0]
        names = ", ".join(f"{u.identity.model} ({u.identity.guid})" for u in found or units)
        if found:
            raise FiredeskError(f"Choose a device with --device: {names}.")
        raise FiredeskError(f"No device matches {wanted!r}. Found: {names or 'none'}.")

    async def close(self) -> None:
        self.recaller.turns.close()
        await self.settle()
        await self.links.close()
        await self.analyzed_streams.close()
        for unit in self.units:
            await unit.meter_sources.stop_receiving()
        await self.wiring.streams.close()
        async with self._scanning:
            for unit in self.units:
                await unit.close()
            await self.bus.close()
        await self.servers.close()

    async def _seat(self, node: BusNode | LockedNode) -> StudioUnit:
        identity = _identify(node)
        if not isinstance(node, LockedNode):
            node = LoggedNode(node, identity.guid, self.log, self.is_owner)
        for unit in self.units:
            if unit not in self._seen and unit.identity.guid == identity.guid:
                await unit.attach(node, identity)
                return unit
        tenancy = Tenancy(self.bus.is_real, self.is_owner, self._ends_solo, lambda: self.bus.epoch)
        self.units.append(
            unit := StudioUnit(node, identity, self.history, tenancy, self.servers.jack)
        )
        unit.changed.connect(self._note_devices)
        for event in (unit.changed, unit.preferences.changed):
            event.connect(self.port_names.look_again)
        unit.failed.connect(self.failed.emit)
        unit.autosave.returned.connect(lambda: self.welcome(unit))
        unit.autosave.changed.connect(self.offers_changed.emit)
        return unit

    def _is_due_to_open(self, unit: StudioUnit) -> bool:
        """Opening a device offers its saved mix, and clears what a crash has left."""
        if unit.state is not State.RESTING:
            return False
        is_needed = self._serving or unit.monitoring.is_in_use or unit.preferences.name_ports
        return bool(is_needed or unit.autosave.saved.exists or has_notes(unit.identity.guid))

    def _channel_names(self, device: Device) -> dict[Point, str]:
        consoles = (u.console for u in self.units if u.console and u.console.device is device)
        names = (ChannelNames(console).of_streams() for console in consoles)
        return {point: str(name) for each in names for point, name in each.items()}

    def _note_devices(self) -> None:
        if self._open != self.devices():
            self._open = self.devices()
            self.opened.emit()


def _likeness(wanted: str, identity: Identity) -> int:
    model = identity.model.casefold()
    name = f"{identity.vendor.casefold()} {model}"
    if wanted in (model, name) or wanted.removeprefix("0x") == identity.guid:
        return 3
    return 2 if wanted in model else int(wanted in name)


def _identify(node: BusNode | LockedNode) -> Identity:
    try:
        return identify(node.config_rom)
    except WireError:
        unreadable = "It has no readable configuration ROM. Switch it off and on again."
        return nameless(
            node.location, str(node.error) if isinstance(node, LockedNode) else unreadable
        )
