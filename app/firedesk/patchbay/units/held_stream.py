"""A stream that Firedesk keeps between two devices, and how it goes to the bus's next owner."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from firedesk.device.connection import Connection
from firedesk.device.device import Device
from firedesk.device.intent import NOT_UNDOABLE, Intent
from firedesk.wire.coding import Value
from firedesk.wire.frame import Subunit
from firedesk.wire.music_commands import Place
from firedesk.wire.plugs import Plug

#: Where some inputs were, by identifier, before they were patched to a stream of ours.
EarlierPlaces = dict[str, Place | None]


@dataclass(eq=False)
class HeldStream:
    """A held stream is one connection between two devices that Firedesk has to look after."""

    connection: Connection
    #: The listener's destination plug.
    destination: Plug
    #: The listener's clock source before there was this stream to follow.
    earlier_clock: Value | None
    #: Why it was started. It is None for one that an earlier owner has started.
    intent: Intent | None = None
    listening: list[Callable[[], object]] = field(default_factory=list)

    @property
    def name(self) -> str:
        """It is the same in every process."""
        listener, plug = self.connection.inlet.device, self.destination
        return f"{listener.identity.guid}:{plug.subunit}/in/{plug.number}"

    def hand_over(self, earlier: EarlierPlaces) -> dict[str, Any]:
        """Returns plain data and open files. The stream runs on, and is no longer ours."""
        return {
            "devices": [device.identity.guid for device in self.connection.devices],
            "connection": self.connection.hand_over(),
            "destination": [self.destination.subunit.byte, self.destination.number],
            "earlier_clock": self.earlier_clock,
            "earlier_places": {
                id: place and [place.plug, place.position, place.index]
                for id, place in earlier.items()
            },
        }

    @classmethod
    async def take_over(
        cls, handed: dict[str, Any], open_device: Callable[[str], Awaitable[Device]]
    ) -> tuple["HeldStream", EarlierPlaces]:
        """Sends nothing but what opening the devices does. Raises FiredeskError if one is gone."""
        talker, listener = [await open_device(guid) for guid in handed["devices"]]
        connection = Connection.take_over(handed["connection"], talker, listener)
        subunit, number = handed["destination"]
        held = cls(connection, Plug(Subunit.from_byte(subunit), number), handed["earlier_clock"])
        return held, _earlier_places(handed)

    @staticmethod
    async def unplug(
        handed: dict[str, Any], open_device: Callable[[str], Awaitable[Device]]
    ) -> None:
        """Puts the listener's inputs back, for a stream whose talker went during the handover."""
        patches = (await open_device(handed["devices"][1])).patches
        on_it = {
            id for id, at in patches.places.items() if at and at.plug == handed["destination"][1]
        }
        earlier = _earlier_places(handed)
        await patches.apply({id: earlier[id] for id in earlier if id in on_it}, NOT_UNDOABLE)


def _earlier_places(handed: dict[str, Any]) -> EarlierPlaces:
    return {id: at and Place(*at) for id, at in handed["earlier_places"].items()}
