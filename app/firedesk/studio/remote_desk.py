"""The one API by which commands, OSC and control surfaces work a unit's desk, by address."""

import asyncio
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from firedesk.console.addresses import (
    Addresses,
    UnknownAddressError,
    is_desk_address,
    needs_the_whole_desk,
)
from firedesk.console.assignments import assign
from firedesk.console.console import Console
from firedesk.console.control_room.plans import Function
from firedesk.console.desk_controls import MONITOR_LATCHES, DeskControl, DeskRole, Given, Latch
from firedesk.console.pickup import Pickup
from firedesk.device.controls.control import Control, supposing
from firedesk.device.findings import Depth
from firedesk.device.intent import BY_HAND, MONITORING, Intent
from firedesk.errors import FiredeskError
from firedesk.events import disconnect_all
from firedesk.studio.life_cycle import State
from firedesk.studio.unit import StudioUnit
from firedesk.wire.coding import Value
from firedesk.wire.controls import GAIN

#: Seconds. A fader that tells of no touch counts as let go once it has rested for so long.
REST = 0.25
#: Seconds after which a talkback that a command or an OSC client has opened ends by itself.
LONGEST_TALKBACK = 30.0
Listener = Callable[[DeskControl], object]


@dataclass
class _Hand:
    """A hand that is on a fader."""

    intent: Intent
    #: When it last moved the fader. None before its first move.
    moved_at: float | None = None


class RemoteDesk:
    """A remote desk reaches one unit by addresses, which outlast its consoles.

    A desk address acts as the window's widget does, with links, groups and undo, and always starts
    from values that have just been read.
    """

    def __init__(self, unit: StudioUnit) -> None:
        self._unit = unit
        self._hands: dict[str, _Hand] = {}
        #: Each with its address, or with None for all of them.
        self._subscriptions: dict[object, tuple[str | None, Listener]] = {}
        self._listeners: dict[str, tuple[DeskControl, list[Listener]]] = {}
        self._addresses: tuple[object, Addresses] | None = None
        self._bound_to: Console | None = None
        self._talkback_timing: list[Callable[[], object]] = []
        self._bindings: list[Callable[[], object]] = []
        self._following: list[Callable[[], object]] = []

    async def read(self, addresses: Sequence[str]) -> list[DeskControl]:
        """Asks the device for those, and for nothing else."""
        console, found = await self._find_quickly(addresses) or await self._find(addresses)
        await console.device.read(c for each in found for c in each.parameter.controls)
        if any(each.role in (*MONITOR_LATCHES, DeskRole.TALKBACK) for each in found):
            await console.read_monitoring(only_what_is_on=True)
        for each in found:  # a level or a pan that is made of two crosspoints needs their ranges
            if each.control is None and any(c.kind is GAIN for c in each.parameter.controls):
                await console.device.read_missing_ranges(each.parameter.controls)
        console.device.check_connected()
        return found

    async def last_known(self, address: str) -> DeskControl:
        """For a surface, which may ask often: only what has never been read is asked for."""
        console = await self._unit.open_console(Depth.CONTROLS)
        found = self._for_a_surface(console, address)
        await console.device.read(c for c in found.parameter.controls if not c.was_read)
        return found

    async def assign(self, texts: Mapping[str, str]) -> list[DeskControl]:
        """Makes one step of the history, and returns once the device has confirmed all of it."""
        if self._unit.monitoring.is_in_use:
            texts = await self._go_by_what_is_heard(texts)
        console, found = await self._find(list(texts), to_change=True)
        pairs = list(zip(found, texts.values(), strict=True))
        await _read_for_change(console, pairs)
        await assign(console, pairs, Intent())
        if any(each.role is DeskRole.TALKBACK for each in found):
            self.time_talkback()
        return found

    async def move(self, address: str, given: Given, is_position: bool = False) -> None:
        """For a surface: it returns as soon as the move has begun, and never reaches the clock.

        A position is a share of the fader's travel, from 0 at the bottom to 1.
        """
        console, found, hand = await self._take_hold(address, given)
        if steps := found.steps_in(given):
            found.parameter.nudge(steps, hand.intent)
        elif is_position:
            self._send(console, found, hand, lambda: found.value_at(_as_position(given)))
        else:
            self._send(console, found, hand, lambda: found.meaning(given))

    async def slide(self, address: str, position: float, pickup: Pickup | None) -> None:
        """For a real fader. With a pickup, it moves the control only after catching up."""
        console, found, hand = await self._take_hold(address, position)

        def value() -> Value | None:
            if problem := found.parameter.problem:
                raise FiredeskError(f"{found.address} cannot be moved: {problem}")
            is_caught = pickup is None or pickup.takes(position, found)
            return found.value_at(position) if is_caught else None

        self._send(console, found, hand, value)

    async def step(self, address: str, notches: int) -> None:
        """For an encoder. A notch is what one of the mouse's wheel does."""
        console, found, hand = await self._take_hold(address, notches)
        if notches and found.parameter.steps_only:
            found.parameter.nudge(notches, hand.intent)
        elif notches:
            self._send(console, found, hand, lambda: found.stepped(notches))

    def find(self, address: str) -> DeskControl:
        """As it is known now."""
        if not self._unit.console:
            raise FiredeskError(f"{self._unit.identity.model} is not open")
        return self._for_a_surface(self._unit.console, address)

    async def wait_until_open(self) -> None:
        await self._unit.open_console(Depth.CONTROLS)

    def listing(self) -> list[DeskControl]:
        """All that a surface can reach."""
        return self._meant(None)

    def names(self) -> dict[str, str]:
        return dict(self._addresses_of(self._unit.console).names()) if self._unit.console else {}

    @property
    def is_talkback_timed(self) -> bool:
        return bool(self._talkback_timing)

    def time_talkback(self) -> None:
        """For a command or an OSC client, of which nobody can tell when it has gone."""
        monitoring = self._unit.monitoring
        disconnect_all(self._talkback_timing)
        if monitoring.is_talking:
            timer = asyncio.get_running_loop().call_later(LONGEST_TALKBACK, self.end_talkback)
            self._talkback_timing = [timer.cancel, monitoring.changed.connect(self._review_timing)]

    def _review_timing(self) -> None:
        if not self._unit.monitoring.is_talking:
            disconnect_all(self._talkback_timing)

    def end_talkback(self) -> None:
        if self._unit.console:
            self._unit.console.room.switch(Function.TALKBACK, False)

    async def _go_by_what_is_heard(self, texts: Mapping[str, str]) -> dict[str, str]:
        """Dim is about to be brought to bear again, but "toggle" and "off" mean it as it is now."""
        meant = dict(texts)
        asked = [address for address in texts if address.strip().lower().startswith("monitor/")]
        console, found = await self._find(asked) if asked else (None, [])
        for address, each in zip(asked, found, strict=True):
            if console and each.role in (*MONITOR_LATCHES, DeskRole.TALKBACK):
                await console.read_monitoring(only_what_is_on=True)
                is_on = each.meaning(texts[address])
                meant[address] = "on" if is_on else "off"
                if each.role is DeskRole.DIM and not is_on and console.monitors.taken_out_of_dim:
                    console.monitors.dim(False, MONITORING)  # which moves nothing
        return meant

    async def _take_hold(self, address: str, given: Given) -> tuple[Console, DeskControl, _Hand]:
        """A fader that has been at rest starts from what the device says now."""
        console, found = await self._find_to_move(address)
        now = asyncio.get_running_loop().time
        hand = self._hands.setdefault(found.numbered_address, _Hand(BY_HAND))
        is_at_rest = hand.moved_at is None or (
            hand.intent is BY_HAND and now() - hand.moved_at > REST
        )
        if is_at_rest or found.is_relative(given):
            await _read_for_change(console, [(found, given)])
        hand.moved_at = now()
        return console, found, hand

    async def _find_to_move(self, address: str) -> tuple[Console, DeskControl]:
        """As in the window, what is on show can be moved while the rest is still being read."""
        if self._unit.state is State.READING and not needs_the_whole_desk(address):
            console = await self._unit.open_console(Depth.MAIN_CONTROLS, to_change=True)
            with suppress(UnknownAddressError):
                # A menu may yet turn out to choose the clock.
                if not (found := self._for_a_surface(console, address)).parameter.choices:
                    return console, found
        console = await self._unit.open_console(Depth.CONTROLS, to_change=True)
        return console, self._for_a_surface(console, address)

    def _send(
        self, console: Console, found: DeskControl, hand: _Hand, wanted: Callable[[], Value | None]
    ) -> None:
        # A fader that mute-all holds at the bottom is moved beneath it, and stays silent.
        monitors = console.monitors
        silenced = [] if found.control else monitors.silenced
        beneath = {c: value for c, value in monitors.underlying.items() if c in silenced}
        with supposing(beneath if found.role not in MONITOR_LATCHES else {}):
            if (value := wanted()) is None:
                return
            found.parameter.affirm(value, moves := found.parameter.moves_to(value))
        if isinstance(found.parameter, Latch):
            found.parameter.set(value, hand.intent)
        for control, level in moves.items():
            if control in beneath:
                monitors.set_under(control, level, hand.intent)
            else:
                control.set(level, hand.intent)

    def touch(self, address: str) -> None:
        """Until `release`, its moves are one step of the history, and nobody is told of them."""
        if console := self._unit.console:
            self._hands[self._for_a_surface(console, address).numbered_address] = _Hand(Intent())

    async def grip(self, address: str) -> None:
        """As `touch`. It also reads the control now, so that the first move need not wait."""
        self.touch(address)
        await self._take_hold(address, 0)

    def release(self, address: str) -> None:
        """Its subscribers get the value that the device has, so a refused move springs back."""
        with suppress(FiredeskError):
            key = self.find(address).numbered_address
            if self._hands.pop(key, None):
                self._tell(key)

    def subscribe(self, address: str | None, listener: Listener) -> Callable[[], None]:
        """Tells of the value now, and of each confirmed change. None stands for every address.

        Subscriptions are counted: a control is kept up to date until the last one on it has been
        ended, with the function that is returned.
        """

        def unsubscribe() -> None:
            if self._subscriptions.pop(token, None):
                self._bind()

        self._subscriptions[token := object()] = address, listener
        self._bind()
        for key, (_, listeners) in self._listeners.items():
            if listener in listeners:
                self._tell(key, [listener])
        return unsubscribe

    def _for_a_surface(self, console: Console, address: str) -> DeskControl:
        found = self._addresses_of(console).find(address)
        if _reaches_the_clock(found):
            raise ClockOutOfReachError
        if _is_a_hazard(found):
            raise FiredeskError(f"{address} is switched only in the window or from a command")
        return found

    async def _find_quickly(
        self, addresses: Sequence[str]
    ) -> tuple[Console, list[DeskControl]] | None:
        """Reading a fader by its identifier needs neither channel names nor tone controls."""
        if self._unit.device is not None or any(map(is_desk_address, addresses)):
            return None
        console = await self._unit.open_console(Depth.MAIN_CONTROLS)
        with suppress(UnknownAddressError):
            found = list(map(self._addresses_of(console).find, addresses))
            # The name of a choice may come from a part of the unit that has not been asked yet.
            if not any(each.parameter.choices for each in found):
                return console, found
        return None

    async def _find(
        self, addresses: Sequence[str], to_change: bool = False
    ) -> tuple[Console, list[DeskControl]]:
        unit, was_open = self._unit, self._unit.device is not None
        console = await unit.open_console(Depth.CONTROLS, to_change=to_change)
        device = console.device
        device.link.forgive()
        unit.preferences.reload()
        if was_open and device.shaping_controls:  # they decide which controls are at the addresses
            await device.read(device.shaping_controls)
            console = await unit.open_console(Depth.CONTROLS, to_change=to_change)
        try:
            return console, list(map(self._addresses_of(console).find, addresses))
        except UnknownAddressError:
            if console.device.is_complete:
                raise
        await (await unit.open_console()).device.check_cache()  # it may be what is wrong
        console = await unit.open_console()
        return console, list(map(self._addresses_of(console).find, addresses))

    def _addresses_of(self, console: Console) -> Addresses:
        """They are kept until the console or the preferences change, because a drag is quick."""
        key = console, console.preferences.revision
        if self._addresses is None or self._addresses[0] != key:
            self._addresses = key, Addresses(console)
        return self._addresses[1]

    def _bind(self) -> None:
        """Listens to the present console, for as long as there is a subscription."""
        unit = self._unit
        disconnect_all(self._bindings)
        self._bound_to, self._listeners = unit.console, {}
        if not self._subscriptions:
            disconnect_all(self._following)
        elif not self._following:
            self._following += (unit.changed.connect(self._follow), unit.watch(self._subscribed))
            self._following.append(unit.preferences.changed.connect(self._bind_and_tell))
        for address, listener in self._subscriptions.values() if unit.console else ():
            for found in self._meant(address):
                entry = self._listeners.setdefault(found.numbered_address, (found, []))
                entry[1].append(listener)
        for key, (found, _) in self._listeners.items():
            self._bindings += found.parameter.watch(partial(self._tell, key))

    def _meant(self, address: str | None) -> list[DeskControl]:
        found: list[DeskControl] = []
        if console := self._unit.console:
            addresses = self._addresses_of(console)
            with suppress(UnknownAddressError):  # it may come with the next console
                found = (
                    [addresses.find(address)]
                    if address is not None
                    else [*addresses.of_the_device(), *addresses.of_the_desk()]
                )
        return [each for each in found if not (_reaches_the_clock(each) or _is_a_hazard(each))]

    def _follow(self) -> None:
        if self._unit.console is not self._bound_to:
            self._bind_and_tell()

    def _bind_and_tell(self) -> None:
        self._bind()
        for key in list(self._listeners):
            self._tell(key)

    def _subscribed(self) -> Iterator[Control]:
        for found, _ in self._listeners.values():
            yield from found.parameter.controls

    def _tell(self, key: str, only: Sequence[Listener] = ()) -> None:
        hand = self._hands.get(key)
        if key in self._listeners and not (hand and hand.intent is not BY_HAND):
            found, listeners = self._listeners[key]
            for listener in () if found.is_moving else only or listeners:
                listener(found)


class ClockOutOfReachError(FiredeskError):
    """This error says that a surface has asked for a control that switches the clock."""


def _reaches_the_clock(found: DeskControl) -> bool:
    return any(control.disturbs_the_clock for control in found.parameter.controls)


def _is_a_hazard(found: DeskControl) -> bool:
    return any(control.is_a_hazard for control in found.parameter.controls)


def _as_position(given: Given) -> float:
    if isinstance(given, str | bool):
        raise FiredeskError("A position is a number from 0 to 1")
    return float(given)


async def _read_for_change(console: Console, pairs: Sequence[tuple[DeskControl, Given]]) -> None:
    await console.device.read_afresh([c for found, _ in pairs for c in found.parameter.involved])
    for found, given in pairs:
        if isinstance(given, str) and given.strip().lower() == "default":
            for control in found.parameter.controls:
                await control.read_default()
