"""The studio's controls, meters and scenes at OSC addresses. docs/scenes.md lists them."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from firedesk.device.controls.control import Control
from firedesk.errors import FiredeskError
from firedesk.events import disconnect_all
from firedesk.recall.recaller import RecallOptions
from firedesk.remote.osc import NO_AUTHENTICATION
from firedesk.remote.osc.port import Argument, Peer, Port
from firedesk.storage.options import MAX_FADE
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk.wire.coding import Switch
from firedesk.wire.text import plain_text

MAX_SUBSCRIBERS = 16
#: Seconds between two rounds of feedback and of meters.
PERIOD = 0.05
#: So many values go out in a round, and the rest in the next ones.
_MOST_AT_ONCE = 100


class OscServer:
    def __init__(self, studio: Studio, host: str, port: int, device: str | None = None) -> None:
        """`device` is the one that needs no GUID before its addresses. By default, the first."""
        self._studio, self._wanted = studio, device
        self.port = Port(host, port, self._receive)
        self._subscribers: dict[Peer, None] = {}
        self._metered: dict[Peer, None] = {}
        self._stale: dict[tuple[StudioUnit, Control], None] = {}
        self._following: list[Callable[[], object]] = []
        self._followed: object = None
        self._sending: asyncio.Task[None] | None = None
        self._listening = [e.connect(self._follow) for e in (studio.changed, studio.opened)]
        self._follow()

    @property
    def warning(self) -> str | None:
        return None if self.port.address.is_loopback else NO_AUTHENTICATION

    def close(self) -> None:
        self._subscribers, self._metered = {}, {}
        self._follow()
        disconnect_all(self._listening)
        self.port.close()

    def _units(self) -> list[StudioUnit]:
        return [unit for unit in self._studio.units if not unit.refusal]

    def _default(self) -> StudioUnit | None:
        try:
            return self._studio.choose(self._wanted) if self._wanted else self._units()[0]
        except (FiredeskError, IndexError):
            return None

    def _receive(self, peer: Peer, address: str, arguments: list[Any]) -> None:
        try:
            if address == "/scene/recall":
                self._recall(peer, arguments)
            elif address.removeprefix("/meters") in ("/subscribe", "/unsubscribe"):
                self._subscribe(peer, address, arguments)
            else:
                self._move(peer, address, arguments)
        except FiredeskError as error:
            self._complain(peer, error)

    def _complain(self, peer: Peer, error: FiredeskError) -> None:
        self.port.send([peer], "/error", plain_text(str(error)))

    def _subscribe(self, peer: Peer, address: str, arguments: list[Any]) -> None:
        """Only ever the sender's own host, so that nobody can aim the feedback at another."""
        port = arguments[0] if arguments else peer[1]
        if not isinstance(port, int | float) or not 1 <= port <= 65535:
            raise FiredeskError(f"{address} takes a port, or nothing")
        peers = self._metered if address.startswith("/meters") else self._subscribers
        peers.pop(target := (peer[0], int(port), *peer[2:]), None)
        if address.endswith("/subscribe"):
            peers[target] = None
            for oldest in list(peers)[:-MAX_SUBSCRIBERS]:
                del peers[oldest]
            self._stale |= dict.fromkeys(self._controls() if peers is self._subscribers else ())
        self._follow()

    def _move(self, peer: Peer, address: str, arguments: list[Any]) -> None:
        guid, _, rest = address[1:].partition("/")
        named = [unit for unit in self._units() if unit.identity.guid == guid.lower()]
        unit, id = (named[0], rest) if named else (self._default(), address[1:])
        if not (unit and unit.present and unit.device):
            raise FiredeskError("The device is not open")
        if (control := unit.device.controls.get(id)) is None:
            raise FiredeskError(f"There is no control at {address[:100]}")
        if control.disturbs_the_clock:
            raise FiredeskError("OSC does not reach the clock")
        if not arguments:
            self.port.send([peer], address, *_as_arguments(control))
        elif control.range is None or not control.was_read:
            raise FiredeskError(f"{id} has not been read yet")
        else:
            _set(control, arguments[0])

    def _recall(self, peer: Peer, arguments: list[Any]) -> None:
        scenes, which = self._studio.scenes, arguments[0] if arguments else None
        fade = arguments[1] if len(arguments) > 1 else 0
        which = int(which) if isinstance(which, float) and which.is_integer() else which
        if not isinstance(fade, int | float) or not 0 <= fade <= MAX_FADE:
            raise FiredeskError(f"A fade takes 0 to {MAX_FADE:g} seconds")
        if scenes.is_busy:
            raise FiredeskError("Another recall is under way")
        if not (isinstance(which, str | int) and (scene := scenes.library.find(which))):
            raise FiredeskError("/scene/recall takes the name or the key of a stored scene")
        unit = None if scene.is_studio else scenes.fitting(scene, self._default())

        async def recall() -> None:
            try:
                await scenes.recall(scene, unit, RecallOptions(fade=fade))
                self.port.send({peer, *self._subscribers}, "/scene/recalled", scene.name)
            except FiredeskError as error:
                self._complain(peer, FiredeskError(str(error).replace(scene.origin, scene.name)))

        scenes.in_the_background(recall())

    def _controls(self) -> Iterator[tuple[StudioUnit, Control]]:
        for unit in self._units():
            controls = unit.device.controls.values() if unit.device and unit.present else ()
            yield from ((unit, control) for control in controls if not control.disturbs_the_clock)

    def _follow(self) -> None:
        """Opens every device, and listens to them for as long as anybody subscribes."""
        for unit in self._units():
            if not unit.is_started:
                unit.start()
        followed = list(self._controls()) if self._subscribers else []
        wanted = followed, self._units() if self._metered else []
        if wanted == self._followed:
            return
        self._followed = wanted
        disconnect_all(self._following)
        self._stale = dict.fromkeys(followed)
        for unit, control in followed:
            self._following.append(
                control.changed.connect(partial(self._stale.__setitem__, (unit, control), None))
            )
        for unit in self._units():
            unit.is_watched_whole = bool(followed)
            self._following.append(unit.meter_sources.meters.look() if self._metered else tuple)
        if self._sending:
            self._sending.cancel()
        self._sending = (
            asyncio.create_task(self._send()) if self._subscribers or self._metered else None
        )

    async def _send(self) -> None:
        while True:
            default = self._default()
            prefixes = {s: "/" if s is default else f"/{s.identity.guid}/" for s in self._units()}
            for unit, control in list(self._stale)[:_MOST_AT_ONCE]:
                del self._stale[unit, control]
                if unit in prefixes and control.target is None and control.value is not None:
                    address = prefixes[unit] + control.id
                    self.port.send(self._subscribers, address, *_as_arguments(control))
            for unit, prefix in prefixes.items() if self._metered else ():
                self._send_meters(unit, prefix)
            await asyncio.sleep(PERIOD)
            asyncio.get_running_loop().call_soon(self._follow)  # a device may have learnt more

    def _send_meters(self, unit: StudioUnit, prefix: str) -> None:
        now, meters = asyncio.get_running_loop().time(), unit.meter_sources.meters
        for strip in unit.console.strips if unit.console else ():
            peaks = [meters.at(point).peak(now) for point in strip.points]
            if (known := [float(peak) for peak in peaks if peak is not None]) and known == peaks:
                self.port.send(self._metered, f"{prefix}meter/{strip.id}", *known)


def _as_arguments(control: Control) -> list[Argument]:
    """Nothing for a value that is unknown."""
    if (value := control.value) is None:
        return []
    is_whole = isinstance(value, bool) or (not control.kind.coding.unit and value == int(value))
    return [int(value) if is_whole else float(value)]


def _set(control: Control, argument: object) -> None:
    if isinstance(argument, str):
        if steps := control.parse_steps(argument):
            control.nudge(steps)
            return
        value = control.parse(argument[:200])
    elif not isinstance(argument, int | float) or argument != argument:
        raise FiredeskError(f"{control.id} takes a number, true, false or a text")
    elif isinstance(control.kind.coding, Switch) and argument in (0, 1):
        value = bool(argument)
    else:
        value = control.check(argument)
    if value != control.shown:
        control.set(value)
