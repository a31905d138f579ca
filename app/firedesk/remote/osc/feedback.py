"""Sends confirmed values and meters to those who have subscribed to them."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import islice

from firedesk.console.desk_controls import DeskControl
from firedesk.events import disconnect_all
from firedesk.remote.osc.moves import as_arguments
from firedesk.remote.osc.port import Peer, UdpPort
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit

MAX_SUBSCRIBERS = 16
#: Seconds between two rounds of feedback and of meters.
PERIOD = 0.05
#: So many values go out in a round, and the rest in the next ones.
_MOST_AT_ONCE = 100


class Feedback:
    """The feedback knows the subscribers, and sends them what has changed at a steady pace."""

    def __init__(
        self,
        studio: Studio,
        port: UdpPort,
        default: Callable[[], StudioUnit | None],
        earlier: Mapping[str, Sequence[Sequence[str | int]]],
    ) -> None:
        """`default` gives the unit whose addresses have no GUID before them."""
        self._studio, self._port, self._default = studio, port, default
        #: By kind, the oldest first.
        self.peers: dict[str, dict[Peer, None]] = {
            kind: dict.fromkeys(map(tuple, earlier.get(kind, ()))) for kind in ("values", "meters")
        }
        self._unsent: dict[tuple[StudioUnit, str], DeskControl] = {}
        self._following: list[Callable[[], object]] = []
        self._names: dict[StudioUnit, dict[str, str]] = {}
        self._followed: object = None
        self._is_resending = False
        self._sending: asyncio.Task[None] | None = None

    def subscribe(self, kind: str, peer: Peer, is_wanted: bool) -> None:
        peers = self.peers[kind]
        peers.pop(peer, None)
        if is_wanted:
            peers[peer] = None
            for oldest in list(peers)[:-MAX_SUBSCRIBERS]:
                del peers[oldest]
            self._is_resending |= kind == "values"
        self.follow()

    def follow(self) -> None:
        """Listens to every device, for as long as anybody subscribes."""
        wanted = self._units(), bool(self.peers["values"]), bool(self.peers["meters"])
        if wanted != self._followed:
            self._followed = wanted
            self._listen_anew()
            if self._sending:
                self._sending.cancel()
            self._sending = asyncio.create_task(self._send()) if any(wanted[1:]) else None

    def close(self) -> None:
        self.peers = {kind: {} for kind in self.peers}
        self.follow()

    def _units(self) -> list[StudioUnit]:
        return [unit for unit in self._studio.units if not unit.refusal]

    def _listen_anew(self) -> None:
        """A new subscription tells of every value at once."""
        earlier, self._following, self._unsent = self._following, [], {}
        self._is_resending, self._names = False, {}
        for unit in self._units():
            if self.peers["values"]:
                note = partial(self._note, unit)
                self._following.append(self._studio.desk(unit).subscribe(None, note))
            if self.peers["meters"]:
                self._following.append(unit.meter_sources.meters.look())
        disconnect_all(earlier)

    def _note(self, unit: StudioUnit, found: DeskControl) -> None:
        self._unsent[unit, found.numbered_address] = found

    async def _send(self) -> None:
        while True:
            if self._is_resending:
                self._listen_anew()
            default = self._default()
            prefixes = {u: "/" if u is default else f"/{u.identity.guid}/" for u in self._units()}
            for unit, address in list(islice(self._unsent, _MOST_AT_ONCE)):
                found = self._unsent.pop((unit, address))
                if unit in prefixes and not found.is_moving and (arguments := as_arguments(found)):
                    self._port.send(self.peers["values"], prefixes[unit] + address, *arguments)
                    if not (found.control or found.is_switch):
                        at = f"{prefixes[unit]}{address}/position"
                        self._port.send(self.peers["values"], at, *as_arguments(found, True))
            for unit, prefix in prefixes.items() if self.peers["values"] else ():
                self._send_names(unit, prefix)
            for unit, prefix in prefixes.items() if self.peers["meters"] else ():
                self._send_meters(unit, prefix)
            await asyncio.sleep(PERIOD)

    def _send_names(self, unit: StudioUnit, prefix: str) -> None:
        if self._names.get(unit) != (names := self._studio.desk(unit).names()):
            self._names[unit] = names
            for address, name in names.items():
                self._port.send(self.peers["values"], prefix + address, name)

    def _send_meters(self, unit: StudioUnit, prefix: str) -> None:
        now, meters = asyncio.get_running_loop().time(), unit.meter_sources.meters
        for strip in unit.console.strips if unit.console else ():
            peaks = [meters.at(point).peak(now) for point in strip.points]
            if (known := [float(peak) for peak in peaks if peak is not None]) and known == peaks:
                self._port.send(self.peers["meters"], f"{prefix}meter/{strip.id}", *known)
