"""Gives several addresses their values as one change, in the safe order."""

import asyncio
from collections.abc import Awaitable, Mapping, Sequence
from itertools import combinations

from firedesk.console.console import Console
from firedesk.console.desk_controls import DeskControl, DeskRole, Latch
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Moves, OrderedChange
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Value
from firedesk.wire.controls import CONFIGURATION

_Values = Mapping[DeskControl, Value]
_MONITOR_LATCHES = (DeskRole.DIM, DeskRole.MUTE_ALL)


async def assign(
    console: Console, texts: Sequence[tuple[DeskControl, str]], intent: Intent
) -> None:
    """The controls involved must have just been read. Nothing is sent unless every text is good.

    Dim and mute-all go on first and off last. Levels that are given along with them are those of
    the mix beneath, so that no level ends up above the one that was asked for.
    """
    steps = {each: count for each, text in texts if (count := each.steps_in(text))}
    values = {each: each.meaning(text) for each, text in texts if each not in steps}
    latches = {each: on for each, on in values.items() if isinstance(each.parameter, Latch)}
    rounds = _in_rounds({each: value for each, value in values.items() if each not in latches})
    if len(values) > 1 and any(e.control and e.control.kind is CONFIGURATION for e in values):
        raise FiredeskError("A configuration brings controls of its own, so set it alone.")
    for one, other in combinations(latches, 2):
        if one.address == other.address and latches[one] != latches[other]:
            raise FiredeskError(f"{one.address} is given two different values.")
    first = [each for each, on in latches.items() if on and each.role in _MONITOR_LATCHES]
    is_beneath = any(each.role in _MONITOR_LATCHES for each in latches)
    for number, together in enumerate(rounds or [{}]):
        moves = _moves(console, together, is_beneath)  # from the offsets as they are without a dim
        for each in first if number == 0 else ():
            await _switch(console, each, True, intent)
        await _send(console, moves, intent, is_beneath)
    for each, count in steps.items():
        for control in each.parameter.controls:
            await control.nudge(count, intent)
    # A solo that goes on silences the others, so it comes before one that goes off.
    for each in sorted(latches, key=lambda e: (e.role in _MONITOR_LATCHES, not latches[e])):
        if each not in first:
            await _switch(console, each, latches[each], intent)


def _in_rounds(values: _Values) -> list[_Values]:
    """A pan that is made of a level's own crosspoints has to wait for that level, or lead it."""
    before: dict[DeskControl, Value] = {}
    after: dict[DeskControl, Value] = {}
    users: dict[Control, DeskControl] = {}
    for each in sorted(values, key=lambda each: each.role is DeskRole.PAN):
        for control in each.parameter.involved:
            other = users.setdefault(control, each)
            if other is each or (other.address, values[other]) == (each.address, values[each]):
                continue
            if each.role is not DeskRole.PAN or other.role is DeskRole.PAN:
                raise FiredeskError(
                    f"{other.address} and {each.address} both move {control.id}. Set one of them."
                )
            rises = other.value is None or values[other] > other.value
            (before if rises else after)[each] = values[each]
    rest = {each: value for each, value in values.items() if each not in before | after}
    return [together for together in (before, rest, after) if together]


def _moves(console: Console, values: _Values, is_beneath: bool) -> Moves:
    moves: dict[Control, Value] = {}
    held = console.monitors.underlying if is_beneath else {}
    for each, value in values.items():
        # A fader that stands at the value only because it is held down has yet to be given it.
        moves |= {c: c.shown for c in each.parameter.controls if c in held and c.shown is not None}
        # A control that is named by its identifier is always sent its value.
        moves |= {each.control: value} if each.control else each.parameter.moves_to(value)
    return moves


async def _send(console: Console, moves: Moves, intent: Intent, is_beneath: bool) -> None:
    def start(control: Control, value: Value) -> Awaitable[None]:
        if is_beneath:
            return console.monitors.set_under(control, value, intent)
        return control.set(value, intent)

    change = OrderedChange(moves, start)
    try:
        await change.run()
    except FiredeskError as error:
        done = ", ".join(control.id for control in change.done)
        raise FiredeskError(f"{error}. Already set: {done}") if done else error from None


async def _switch(console: Console, latch: DeskControl, on: Value, intent: Intent) -> None:
    link = console.device.link
    earlier = set(link.changes())
    latch.parameter.set(on, intent)
    moves = (asyncio.shield(move) for move in link.changes() if move not in earlier)
    if failure := next(filter(None, await asyncio.gather(*moves, return_exceptions=True)), None):
        raise failure
    if latch.role in _MONITOR_LATCHES and (unread := console.monitors.out_of_reach()):
        raise FiredeskError(
            f"{latch.address} has not reached {unread[0].id}, which cannot be read: "
            f"{unread[0].problem or 'its value is unknown'}"
        )
