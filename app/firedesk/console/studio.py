"""The devices on a bus."""

import asyncio
from functools import cached_property

from firedesk.bus.log import BusLog, LoggedNode
from firedesk.bus.protocol import Bus, BusUnavailableError, LockedNode, Node
from firedesk.console.history import History
from firedesk.console.history_feed import record_moves
from firedesk.console.metering.watches import Watches
from firedesk.console.options import OptionStore
from firedesk.console.patchbay.patchbay import Patchbay
from firedesk.console.scenes.memory import Memory
from firedesk.console.scenes.recall import Recaller
from firedesk.console.scenes.undo import Undoer
from firedesk.console.slot import Slot
from firedesk.device.device import Device
from firedesk.device.identity import NO_GUID, Identity, identify, nameless
from firedesk.device.patching.ledger import has_notes
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.cursor import WireError

NO_DEVICE = BusUnavailableError("No FireWire device was found.", "Check its power and its cable.")
#: Seconds between two looks for devices that have come or gone.
SCAN_PERIOD = 0.5


class Studio:
    def __init__(self, bus: Bus) -> None:
        self.bus = bus
        self.log = BusLog()
        #: In the order in which they were first seen, including those that have left since.
        self.slots: list[Slot] = []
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
        recaller = Recaller(self.slots, self.patchbay, self.history)
        self.memory = Memory(self.slots, self.patchbay, self.history, recaller, self.failed)
        self.undoer = Undoer(self.slots, self.history, recaller)
        self.patchbay.streams.broken.connect(lambda error: self.failed.emit(str(error)))
        self.watches = Watches(self.slots, self.failed)
        self._open: list[Device] = []
        self._seen: dict[Slot, Node | LockedNode] = {}
        self._scanning = asyncio.Lock()

    def devices(self) -> list[Device]:
        return [slot.device for slot in self.slots if slot.device and slot.present]

    @cached_property
    def options(self) -> OptionStore:
        return OptionStore()

    def usable_slots(self) -> list[Slot]:
        return [slot for slot in self.slots if slot.is_usable]

    async def scan(self) -> None:
        """Reads ROMs, and sends nothing."""
        async with self._scanning:
            before = dict(self._seen), str(self.problem)
            try:
                nodes, self.problem = await self.bus.scan(), None
            except BusUnavailableError as error:
                nodes, self.problem = [], error
            for slot in [slot for slot, node in self._seen.items() if node not in nodes]:
                del self._seen[slot]
                slot.lose()
                if slot.identity.guid == NO_GUID:
                    self.slots.remove(slot)
            for node in nodes:
                if node not in self._seen.values():
                    self._seen[await self._seat(node)] = node
            if before != (self._seen, str(self.problem)):
                self.changed.emit()

    async def watch(self, open_all: bool = False) -> None:
        """Follows devices as they come and go, until it is cancelled."""
        while True:
            for slot in [slot for slot in self.slots if not slot.is_started]:
                # Opening a device offers its saved mix, and clears what a crash has left.
                if open_all or slot.keeper.saved.path.exists() or has_notes(slot.identity.guid):
                    slot.start()
            await asyncio.sleep(SCAN_PERIOD)
            await asyncio.shield(self.scan())

    def choose(self, wanted: str | None) -> Slot:
        """By GUID, or by any part of the name. Without one, the only device that can be used."""
        if wanted is None:
            found = [slot for slot in self.slots if slot.refusal is None] or self.slots[:1]
            if not found:
                raise FiredeskError(f"{NO_DEVICE} Or try the virtual studio, with --demo.")
        else:
            found = self._matching(wanted.strip().casefold())
        if len(found) == 1:
            return found[0]
        names = ", ".join(f"{s.identity.model} ({s.identity.guid})" for s in found or self.slots)
        if found:
            raise FiredeskError(f"Choose a device with --device: {names}.")
        raise FiredeskError(f"No device matches {wanted!r}. Found: {names or 'none'}.")

    async def close(self) -> None:
        await self.memory.settle()
        await self.watches.close()
        for slot in self.slots:
            await slot.signals.stop_receiving()
        await self.patchbay.streams.close()
        async with self._scanning:
            for slot in self.slots:
                await slot.close()
            await self.bus.close()

    async def _seat(self, node: Node | LockedNode) -> Slot:
        identity = _identify(node)
        if not isinstance(node, LockedNode):
            node = LoggedNode(node, identity.guid, self.log)
        for slot in self.slots:
            if slot not in self._seen and slot.identity.guid == identity.guid:
                await slot.attach(node, identity)
                return slot
        self.slots.append(slot := Slot(node, identity, self.bus.is_real))
        slot.changed.connect(self._note_devices)
        slot.failed.connect(self.failed.emit)
        slot.keeper.returned.connect(lambda: self.memory.welcome(slot))
        slot.keeper.changed.connect(self.memory.changed.emit)
        record_moves(slot, self.history)
        return slot

    def _note_devices(self) -> None:
        if self._open != self.devices():
            self._open = self.devices()
            self.opened.emit()

    def _matching(self, wanted: str) -> list[Slot]:
        ranks = {slot: _likeness(wanted, slot.identity) for slot in self.slots}
        return [slot for slot, rank in ranks.items() if 0 < rank == max(ranks.values())]


def _likeness(wanted: str, identity: Identity) -> int:
    model = identity.model.casefold()
    name = f"{identity.vendor.casefold()} {model}"
    if wanted in (model, name) or wanted.removeprefix("0x") == identity.guid:
        return 3
    return 2 if wanted in model else int(wanted in name)


def _identify(node: Node | LockedNode) -> Identity:
    try:
        return identify(node.config_rom)
    except WireError:
        unreadable = "It has no readable configuration ROM. Switch it off and on again."
        return nameless(
            node.location, str(node.error) if isinstance(node, LockedNode) else unreadable
        )
