"""The devices on a bus."""

from firedesk.bus.protocol import Bus, BusUnavailableError, LockedNode, Node
from firedesk.console.slot import Slot
from firedesk.device.identity import Identity, identify
from firedesk.errors import FiredeskError
from firedesk.wire.cursor import WireError

NO_DEVICE = BusUnavailableError("No FireWire device was found.", "Check its power and its cable.")


class Studio:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self.slots: list[Slot] = []
        #: Nodes that cannot even be identified, and why.
        self.unidentified: list[BusUnavailableError] = []

    async def scan(self) -> None:
        """Reads ROMs, and sends nothing. Raises BusUnavailableError if there is nothing to see."""
        earlier = {id(slot.node): slot for slot in self.slots}
        self.slots, self.unidentified = [], []
        try:
            for node in await self._bus.scan():
                try:
                    self.slots.append(earlier.pop(id(node)) if id(node) in earlier else _slot(node))
                except BusUnavailableError as error:
                    self.unidentified.append(error)
        finally:
            for slot in earlier.values():
                await slot.close()
        if self.unidentified and not self.slots:
            raise self.unidentified[-1]  # the first is most likely the controller itself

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
        for slot in self.slots:
            await slot.close()
        await self._bus.close()

    def _matching(self, wanted: str) -> list[Slot]:
        ranks = {slot: _likeness(wanted, slot.identity) for slot in self.slots}
        return [slot for slot, rank in ranks.items() if 0 < rank == max(ranks.values())]


def _likeness(wanted: str, identity: Identity) -> int:
    model = identity.model.casefold()
    name = f"{identity.vendor.casefold()} {model}"
    if wanted in (model, name) or wanted.removeprefix("0x") == identity.guid:
        return 3
    return 2 if wanted in model else int(wanted in name)


def _slot(node: Node | LockedNode) -> Slot:
    try:
        return Slot(node, identify(node.config_rom))
    except WireError as error:
        if isinstance(node, LockedNode):
            raise node.error from error
        raise BusUnavailableError(
            f"{node.location} has no readable configuration ROM.", "Switch it off and on again."
        ) from error
