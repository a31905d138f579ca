"""Keeps a channel down while something is switched that would thump, such as phantom power."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import Move
from firedesk.device.controls.control import Control, Hold
from firedesk.device.graph import Graph, Point
from firedesk.device.intent import MONITORING
from firedesk.errors import FiredeskError
from firedesk.events import next_emission
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import GAIN, MUTE, VOLUME

#: Seconds for which the channel stays down: for 48 V to settle, and for a relay.
AFTER_PHANTOM, AFTER_A_SWITCH = 2.0, 0.1


def silencers_of(
    points: Sequence[Point], graph: Graph, controls: Sequence[Control]
) -> list[Control]:
    """The unit's own mutes at those points, or else its levels, and the crosspoints that follow."""
    by_node: dict[str, list[Control]] = {}
    for control in controls:
        if control.description.writable and not (control.choices or control.traits.is_made):
            by_node.setdefault(control.node_id, []).append(control)
    found: list[Control] = []
    for node, channel, _ in points:
        own = [c for c in by_node.get(node, ()) if c.path in ((0,), (channel + 1,))]
        found += [c for c in own if c.kind is MUTE] or [c for c in own if c.kind is VOLUME]
        for edge in graph.edges_out_of(node):
            row = (c for c in by_node.get(edge.target, ()) if c.kind is GAIN)
            found += (
                c
                for c in row
                if c.path[0] == edge.plug and (c.path[1] == channel + 1 or c.traits.spans_pair)
            )
    return list(dict.fromkeys(found))


class TurnDown:
    """This precaution holds some controls down for as long as one other is changed.

    They go on showing their values, so nothing saves the silence, and a move of theirs waits.
    """

    def __init__(self, control: Control, silencers: Sequence[Control], seconds: float) -> None:
        self._control, self._silencers, self._seconds = control, silencers, seconds

    @asynccontextmanager
    async def __call__(self, move: Move) -> AsyncIterator[None]:
        control, held = self._control, list[Control]()
        # One that cannot be read may have lost its power unseen.
        if move.value == control.value and (
            control.readable or move.value != control.traits.deliberate
        ):
            yield
            return
        may_come_back = True
        try:
            await self._hold(held, must_all=move.value is not False)
            try:
                yield
            except FiredeskError as error:
                # Half of a new mixer layout may have any level on any output.
                may_come_back = not control.traits.shapes or isinstance(error, RefusedError)
                raise
            finally:
                await asyncio.sleep(self._seconds if self._silencers else 0)
        finally:
            async with control.link.holding:
                await asyncio.gather(*(_release(each, may_come_back) for each in held))

    async def _hold(self, held: list[Control], must_all: bool) -> None:
        async with self._control.link.holding:
            free = [each for each in self._silencers if not each.hold]
            await asyncio.gather(*map(_look_at, free))
            while moving := [each.changed for each in free if each.target is not None]:
                await next_emission(*moving)
            for each in self._silencers:
                if not each.hold and each.readable and each.problem and must_all:
                    raise FiredeskError(f"its channel cannot be turned down first: {each.problem}")
                # One that is down already, or has no value to go back to, is only kept from moving.
                is_up = each.value is not None and not _is_down(each, each.value)
                each.hold = each.hold or Hold(has_lowered=is_up)
                each.hold.holders += 1
                held.append(each)
            lowered = (each for each in free if each.hold and each.hold.has_lowered)
            writes = (_write(each, _down(each)) for each in lowered)
            failures = await asyncio.gather(*writes, return_exceptions=True)
            if must_all and (failure := next(filter(None, failures), None)):
                raise FiredeskError(f"its channel cannot be turned down first: {failure}")


async def _look_at(control: Control) -> None:
    await control.read(Priority.USER, insist=True)
    await control.read_range(Priority.USER)


async def _release(control: Control, comes_back: bool) -> None:
    if not (hold := control.hold):
        return
    hold.holders, hold.comes_back = hold.holders - 1, hold.comes_back and comes_back
    if hold.holders:
        return
    if not hold.has_lowered:
        control.hold = None
        hold.ended.set()
        return
    is_back = False
    # A move that waits will set it, and a knob that was turned on the unit is left where it is.
    with suppress(FiredeskError):
        now = (
            await control.back_end.read(Priority.USER, True) if control.readable else _down(control)
        )
        if hold.comes_back and control.target is None and _is_down(control, now):
            await _write(control, control.value or False)
            is_back = True
    control.hold = None
    hold.ended.set()
    if not (control.readable or is_back):
        control.report(_down(control))
    await control.read(Priority.USER, insist=True)


async def _write(control: Control, value: Value) -> None:
    await control.back_end.write(Move(value, MONITORING, None, lambda: True))


def _down(control: Control) -> Value:
    if control.kind is MUTE:
        return True
    return SILENCE if not control.range or control.range.minimum is None else control.range.minimum


def _is_down(control: Control, value: Value | None) -> bool:
    return value is True if control.kind is MUTE else value is not None and value <= _down(control)
