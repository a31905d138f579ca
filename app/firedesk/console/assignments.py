"""Gives several addresses their values as one change, in the safe order."""

import asyncio
from collections.abc import Awaitable, Mapping, Sequence
from contextlib import ExitStack

from firedesk.console.addresses import CLEAR_SOLO, REFERENCE, Addresses
from firedesk.console.console import Console
from firedesk.console.desk_controls import (
    MONITOR_LATCHES,
    PANS,
    ROOM_LATCHES,
    DeskControl,
    DeskRole,
    Latch,
)
from firedesk.console.room_actions import reference_move
from firedesk.device.controls.control import Control, supposing
from firedesk.device.controls.order import Moves, OrderedChange
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Value
from firedesk.wire.controls import CONFIGURATION

_Values = Mapping[DeskControl, Value]


async def assign(
    console: Console, texts: Sequence[tuple[DeskControl, str]], intent: Intent
) -> None:
    """The controls involved must have just been read. Nothing is sent unless every text is good.

    Dim and mute-all go on first and off last. Levels that are given along with them are those of
    the mix beneath, so that no level ends up above the one that was asked for.
    """
    monitors = console.monitors
    if len(texts) > 1 and any(e.control and e.control.kind is CONFIGURATION for e, _ in texts):
        raise FiredeskError("A configuration brings controls of its own, so set it alone.")
    involved = {control.id: control for each, _ in texts for control in each.parameter.involved}
    for id, control in involved.items():
        if other := next(filter(involved.__contains__, control.traits.shapes), None):
            raise FiredeskError(f"{id} changes what {other} means, so set it first, and alone.")
    latches = _with_solos_cleared(
        console, {e: e.meaning(text) for e, text in texts if isinstance(e.parameter, Latch)}
    )
    if any(each.address == REFERENCE and on for each, on in latches.items()):
        _check_reference(console, [each for each, _ in texts if each not in latches])
    steps = {each: count for each, text in texts if (count := each.steps_in(text))}
    is_switched = any(each.role in MONITOR_LATCHES for each in latches)
    by_address = {c for each, _ in texts if not each.control for c in each.parameter.involved}
    beneath = {
        control: value
        for control, value in monitors.underlying.items()
        if is_switched or (control in by_address and control in monitors.silenced)
    }
    with supposing(beneath):
        values = {e: e.meaning(text) for e, text in texts if e not in latches and e not in steps}
        _refuse_conflicts({**values, **latches})
        moves = _moves(values)
        for each, value in values.items():
            each.parameter.affirm(value, moves)

    def start(control: Control, value: Value) -> Awaitable[None]:
        if is_switched or control in beneath:
            return monitors.set_under(control, value, intent)
        return control.set(value, intent)

    async def switch(*roles: DeskRole, to: bool) -> None:
        for each in (each for each, on in latches.items() if each.role in roles and on == to):
            await _switch(console, each, to, intent)

    async def switch_solos() -> None:
        """One that goes on silences the others, so it comes before one that goes off."""
        await switch(DeskRole.SOLO, to=True)
        await switch(DeskRole.SOLO, to=False)

    await switch(*MONITOR_LATCHES, to=True)
    await switch(DeskRole.TALKBACK, to=False)
    change = OrderedChange(moves, start, switch_solos)
    try:
        await change.run()
        for each, count in steps.items():
            for control in each.parameter.controls:
                await control.nudge(count, intent)
        await switch(*ROOM_LATCHES, to=False)
        await switch(*ROOM_LATCHES, to=True)
        await switch(DeskRole.TRIGGER, to=True)
        await switch(*MONITOR_LATCHES, to=False)
    except FiredeskError as error:
        done, cause = ", ".join(control.id for control in change.done), str(error).rstrip(".")
        raise FiredeskError(f"{cause}. Already set: {done}") if done else error from None


def _with_solos_cleared(console: Console, latches: _Values) -> _Values:
    """Given along with solos, the key that clears them all ends only the others."""
    rest = {each: on for each, on in latches.items() if not (each.address == CLEAR_SOLO and on)}
    named = {each.address for each in rest if each.role is DeskRole.SOLO}
    if not named or len(rest) == len(latches):
        return latches
    addresses = Addresses(console)
    soloed = (addresses.find(f"{addresses.of(strip)}/solo") for strip in console.solo.soloed)
    return rest | {each: False for each in soloed if each.address not in named}


def _check_reference(console: Console, others: Sequence[DeskControl]) -> None:
    fader, _ = reference_move(console)
    for other in others:
        if other.role not in PANS and set(other.parameter.controls) & set(fader.controls):
            raise FiredeskError(
                f"{REFERENCE} and {other.address} both move the monitors. Set one of them."
            )


def _refuse_conflicts(values: _Values) -> None:
    """A level and a pan may share their two crosspoints. Nothing else may share a control."""
    users: dict[tuple[object, bool], DeskControl] = {}
    for each, value in values.items():
        is_latch = isinstance(each.parameter, Latch)
        for shared in [each.address] if is_latch else [c.id for c in each.parameter.involved]:
            roles = (False, True) if each.control else (each.role in PANS,)
            for other in (users.setdefault((shared, is_pan), each) for is_pan in roles):
                if (other.address, values[other]) != (each.address, value):
                    raise FiredeskError(
                        f"{other.address} and {each.address} both move {shared}. Set one of them."
                    )


def _moves(values: _Values) -> Moves:
    """A pan comes last, and starts from the level that is about to be set."""
    moves: dict[Control, Value] = {}
    with ExitStack() as supposed:
        for each in sorted(values, key=lambda each: each.role in PANS):
            # A control that is named by its identifier is always sent its value.
            value = values[each]
            own = {each.control: value} if each.control else each.parameter.moves_to(value)
            supposed.enter_context(supposing(own))
            moves |= own
    return moves


async def _switch(console: Console, latch: DeskControl, on: Value, intent: Intent) -> None:
    link = console.device.link
    earlier = set(link.changes())
    latch.parameter.set(on, intent)
    moves = (asyncio.shield(move) for move in link.changes() if move not in earlier)
    if failure := next(filter(None, await asyncio.gather(*moves, return_exceptions=True)), None):
        raise failure
    if latch.role in MONITOR_LATCHES and (missed := console.monitors.out_of_reach()):
        raise FiredeskError(f"{latch.address} has not reached {missed}")
