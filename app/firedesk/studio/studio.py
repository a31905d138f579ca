"""The devices on a bus."""

import asyncio
from functools import cached_property

from firedesk.bus.log import BusLog, LoggedNode
from firedesk.bus.protocol import Bus, BusNode, BusUnavailableError, LockedNode
from firedesk.device.device import Device
from firedesk.device.identity import NO_GUID, Identity, identify, nameless
from firedesk.device.patching.ledger import has_notes
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.patchbay.patchbay import Patchbay
from firedesk.recall.history import History
from firedesk.recall.history_feed import record_moves
from firedesk.recall.recaller import Recaller
from firedesk.recall.scenes import Scenes
from firedesk.recall.undo import Undoer
from firedesk.storage.options import OptionStore
from firedesk.studio.stream_catalogue import StreamCatalogue
from firedesk.studio.unit import StudioUnit
from firedesk.wire.cursor import WireError

NO_DEVICE = BusUnavailableError("No FireWire device was found.", "Check its power and its cable.")
#: Seconds between two looks for devices that have come or gone.
SCAN_PERIOD = 0.5


class Studio:
    def __init__(self, bus: Bus) -> None:
        self.bus = bus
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
        self.history = History()
        self.patchbay = Patchbay(self.devices, self.history)
        recaller = Recaller(self.units, self.patchbay, self.history)
        self.scenes = Scenes(self.units, self.patchbay, self.history, recaller, self.failed)
        self.undoer = Undoer(self.units, self.history, recaller)
        self.patchbay.streams.broken.connect(lambda error: self.failed.emit(str(error)))
        self.analyzed_streams = StreamCatalogue(self.units, self.failed)
        self._open: list[Device] = []
        self._seen: dict[StudioUnit, BusNode | LockedNode] = {}
        self._scanning = asyncio.Lock()

    def devices(self) -> list[Device]:
        return [unit.device for unit in self.units if unit.device and unit.present]

    @cached_property
    def options(self) -> OptionStore:
        return OptionStore()

    def usable_units(self) -> list[StudioUnit]:
        return [unit for unit in self.units if unit.is_usable]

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
                if unit.identity.guid == NO_GUID:
                    self.units.remove(unit)
            for node in nodes:
                if node not in self._seen.values():
                    self._seen[await self._seat(node)] = node
            if before != (self._seen, str(self.problem)):
                self.changed.emit()

    async def watch(self, open_all: bool = False) -> None:
        """Follows devices as they come and go, until it is cancelled."""
        while True:
            for unit in [unit for unit in self.units if not unit.is_started]:
                # Opening a device offers its saved mix, and clears what a crash has left.
                if open_all or unit.autosave.saved.path.exists() or has_notes(unit.identity.guid):
                    unit.start()
            await asyncio.sleep(SCAN_PERIOD)
            await asyncio.shield(self.scan())

    def choose(self, wanted: str | None) -> StudioUnit:
        """By GUID, or by any part of the name. Without one, the only device that can be used."""
        if wanted is None:
            found = [unit for unit in self.units if unit.refusal is None] or self.units[:1]
            if not found:
                raise FiredeskError(f"{NO_DEVICE} Or try the virtual studio, with --demo.")
        else:
            found = self._matching(wanted.strip().casefold())
        if len(found) == 1:
            return found[0]
        names = ", ".join(f"{s.identity.model} ({s.identity.guid})" for s in found or self.units)
        if found:
            raise FiredeskError(f"Choose a device with --device: {names}.")
        raise FiredeskError(f"No device matches {wanted!r}. Found: {names or 'none'}.")

    async def close(self) -> None:
        await self.scenes.settle()
        await self.analyzed_streams.close()
        for unit in self.units:
            await unit.meter_sources.stop_receiving()
        await self.patchbay.streams.close()
        async with self._scanning:
            for unit in self.units:
                await unit.close()
            await self.bus.close()

    async def _seat(self, node: BusNode | LockedNode) -> StudioUnit:
        identity = _identify(node)
        if not isinstance(node, LockedNode):
            node = LoggedNode(node, identity.guid, self.log)
        for unit in self.units:
            if unit not in self._seen and unit.identity.guid == identity.guid:
                await unit.attach(node, identity)
                return unit
        self.units.append(unit := StudioUnit(node, identity, self.bus.is_real))
        unit.changed.connect(self._note_devices)
        unit.failed.connect(self.failed.emit)
        unit.autosave.returned.connect(lambda: self.scenes.welcome(unit))
        unit.autosave.changed.connect(self.scenes.changed.emit)
        record_moves(unit, self.history)
        return unit

    def _note_devices(self) -> None:
        if self._open != self.devices():
            self._open = self.devices()
            self.opened.emit()

    def _matching(self, wanted: str) -> list[StudioUnit]:
        ranks = {unit: _likeness(wanted, unit.identity) for unit in self.units}
        return [unit for unit, rank in ranks.items() if 0 < rank == max(ranks.values())]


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
