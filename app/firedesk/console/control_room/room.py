"""Switches the monitor section's functions, and puts back all that they have changed."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress

from firedesk.console.control_room.hand_moves import HandMoves
from firedesk.console.control_room.plans import CannotError, Function, Planner
from firedesk.console.control_room.roles import MAIN, SPEAKER_B, Roles
from firedesk.console.monitors import DIM, Monitors
from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import OrderedChange, Turn, turn_of
from firedesk.device.device import Device
from firedesk.device.intent import MONITORING, Intent
from firedesk.device.settings import Key
from firedesk.errors import FiredeskError
from firedesk.storage.monitoring import MonitoringState
from firedesk.wire.coding import Switch, Value

#: Seconds. A shorter press latches the talkback, and a longer one holds it.
LATCHING_PRESS = 0.4
#: Seconds for which a control must rest, before the functions follow its move.
_FOLLOWING = 0.3


class ControlRoom:
    """The control room lies over the mix, and beneath dim and mute-all.

    Its state is in the device's `MonitoringState`, so that any later owner can put things back.
    """

    def __init__(
        self,
        device: Device,
        monitors: Monitors,
        roles: Roles,
        planner: Callable[[Callable[[Control], Value | None]], Planner],
        state: MonitoringState,
    ) -> None:
        self.changed = state.changed
        self._device, self._monitors, self._state = device, monitors, state
        self._covered = state.covered[device.configuration]
        self._new_planner = planner
        self._pressed_at: float | None = None
        self._roles, self._by_hand = roles, HandMoves()
        self._is_laying = False
        self._following: asyncio.TimerHandle | None = None

    @property
    def functions(self) -> set[Function]:
        """The talkback is not in the file, so it never outlasts its program."""
        own = {each for each in Function if each.value in self._covered.room_functions}
        return own | ({Function.TALKBACK} if self._state.is_talking else set())

    @property
    def held(self) -> list[Control]:
        return list(filter(None, map(self._device.controls.get, self._covered.room_left)))

    @property
    def underlying(self) -> dict[Control, Value]:
        """The controls that it holds, as they would be without it and without dim."""
        beneath_dim = self._monitors.underlying if self._covered.room_left else {}
        return {c: self._before(c, beneath_dim.get(c, c.shown)) for c in self.held}

    def planner(self) -> Planner:
        beneath = self._monitors.underlying | self.underlying
        return self._new_planner(lambda control: beneath.get(control, control.shown))

    def why_not(self, function: Function) -> str | None:
        """From what is known now. A value that has yet to be read is no objection."""
        if function in self.functions:
            return None
        try:
            self._plan(self.functions - {Function.TALKBACK} | {function})
        except CannotError as error:
            return str(error)
        except FiredeskError:
            pass
        return None

    def switch(self, function: Function, on: bool, intent: Intent = MONITORING) -> None:
        """It is no step of the history, whatever the intent."""
        if on != (function in self.functions):
            self._note(function, on)
            self._device.link.start(self._settle(function if on else None))

    def switch_all_off(self) -> None:
        for function in self.functions:
            self.switch(function, False)

    def press_talkback(self, is_down: bool) -> None:
        now, began = asyncio.get_running_loop().time(), self._pressed_at
        self._pressed_at = now if is_down and not self._state.is_talking else None
        if is_down:
            self.switch(Function.TALKBACK, not self._state.is_talking)
        elif began is not None and now - began >= LATCHING_PRESS:
            self.switch(Function.TALKBACK, False)

    def refresh(self) -> None:
        """After a change beneath it, or to the roles."""
        if self.functions or self._covered.room_left:
            self._device.link.start(self._settle(None))

    def resume(self) -> None:
        """It is over if the device has kept none of its changes, as after a restart.

        Call it before dim and mute-all resume, because they hide what the device came back with.
        """
        covered = self._covered
        before, left = covered.room_before, covered.room_left
        all_muted = covered.muted_by_mute_all | covered.muted_already
        changed = [
            control
            for control in self.held
            if left[control.id] != before[control.id]
            and control.shown is not None
            and not (control.shown and control.id in all_muted)  # that is so either way
        ]
        expected = left | covered.levels_left | covered.levels_by_hand
        expected |= dict.fromkeys(all_muted, True)
        if changed and not any(_is_same(c, c.shown, expected[c.id]) for c in changed):
            self._end_after_a_restart()
        elif covered.room_talked and not self._state.is_talking:
            self.refresh()
        else:
            # The device still shows what was turned down by hand under an earlier owner.
            self._note_speaker_b()
            for control in self.held:
                now = self._now(control)
                if now is not None and not _is_same(control, now, left[control.id]):
                    self._by_hand.noted[control] = now
                    if not self._is_a_speakers_fader(control):
                        self._by_hand.note_ceiling(control, now)

    def _is_a_speakers_fader(self, control: Control) -> bool:
        speakers = (*self._roles.all(MAIN), *self._roles.all(SPEAKER_B))
        return any(control in (*strip.faders, strip.overall) for strip in speakers)

    def _end_after_a_restart(self) -> None:
        """Dim and mute-all must not bring back what it had set beneath them."""
        covered = self._covered
        for id, before in covered.room_before.items():
            if id in covered.levels_before:
                covered.levels_before[id] = min(covered.levels_before[id], before)
            elif before and id in covered.muted_by_mute_all:
                covered.muted_by_mute_all.remove(id)
                covered.muted_already.add(id)
        self._state.is_talking, self._by_hand = False, HandMoves()
        for table in (covered.room_before, covered.room_left, covered.room_functions):
            table.clear()
        self._state.save()
        self.changed.emit()

    def guard_talkback(self, key: Key, intent: Intent) -> None:
        """Shuts the microphone ahead of any move that could bring it to the monitors."""
        if self._state.is_talking and intent is not MONITORING:
            with suppress(FiredeskError):
                if key not in {control.key for control in self.planner().talkback_guards()}:
                    return
            self.switch(Function.TALKBACK, False)
            with suppress(FiredeskError):
                self._lower_towards(self._plan(self.functions))

    def note_move(self, control: Control, intent: Intent) -> None:
        """A control is about to move. It has its new target only once this has returned."""
        if self.functions and intent is not MONITORING and not self._is_laying:
            asyncio.get_running_loop().call_soon(self._follow, control)

    def set_under(self, control: Control, value: Value, intent: Intent) -> Awaitable[object]:
        """Changes the mix beneath it. What that makes louder waits for `refresh`."""
        self._by_hand.lift_ceiling(control)
        self._is_laying = True
        try:
            return self._lay(control, value, intent)
        finally:
            self._is_laying = False

    def _follow(self, control: Control) -> None:
        main, now = self._roles.all(MAIN), self._now(control)
        if now is not None:
            self._by_hand.noted[control] = now
        if self._is_a_speakers_fader(control):
            self._note_speaker_b()
            return
        if control.id in self._covered.room_left and now is not None:
            if any(control in strip.sources for strip in main):
                self.switch(Function.CUE, False)
            elif any(control in strip.mutes for strip in main):
                return
            self._by_hand.note_ceiling(control, now)
            with suppress(FiredeskError):
                # What must stay shut, such as the talkback under cue, cannot wait for a rest.
                wanted = self._plan(self.functions).get(control)
                if control.is_level and wanted == scale_of(control).low != now:
                    self._set(control, scale_of(control).low)
        if self._following:
            self._following.cancel()
        self._following = asyncio.get_running_loop().call_later(_FOLLOWING, self.refresh)

    def _note_moves_made_elsewhere(self) -> None:
        """The unit's own knobs, and other programs, turn things down without a word to us."""
        other = self._roles.one(SPEAKER_B) if Function.SPEAKER_B in self.functions else None
        mains_mutes = {mute for strip in self._roles.all(MAIN) for mute in strip.mutes}
        for control in (c for c in self.held if c.target is None):
            was = self._by_hand.noted.get(control, self._covered.room_left[control.id])
            if (now := self._now(control)) is None or _is_same(control, now, was):
                continue
            self._by_hand.noted[control] = now
            if turn_of(control, was, now) not in (Turn.LOWER, Turn.MUTE):
                continue
            if other and control in other.faders:
                self._by_hand.lower_offset(control, was, now)
            elif not (self._is_a_speakers_fader(control) or control in mains_mutes):
                self._by_hand.note_ceiling(control, now)

    def _note_speaker_b(self) -> None:
        """Its distance from the main pair is the user's."""
        if Function.SPEAKER_B in self.functions and (other := self._roles.one(SPEAKER_B)):
            with suppress(FiredeskError):
                plan = self.planner().plan(self.functions, DIM * self._monitors.dimmed)
                for fader in (c for c in other.faders if c.id in self._covered.room_left):
                    if (now := self._now(fader)) is not None:
                        self._by_hand.note_offset(fader, now, plan[fader])

    def _lay(self, control: Control, value: Value, intent: Intent) -> Awaitable[object]:
        before, left = self._covered.room_before, self._covered.room_left
        if not left:
            return self._monitors.set_under(control, value, intent)
        now = self._now(control)
        if is_held := control.id in left:
            now = value if now is None else now
            moves = [self._monitors.set_under(control, now, intent)]  # so that the history hears
            before[control.id], left[control.id] = float(value), float(now)
            self._by_hand.noted.pop(control, None)
            self._state.save_soon()
        else:
            moves = [self._monitors.set_under(control, value, intent)]
        with suppress(FiredeskError):
            if is_held or turn_of(control, control.value, value) is not Turn.ROUTE:
                moves += self._lower_towards(self._plan(self.functions))
        return asyncio.gather(*moves)

    def _note(self, function: Function, on: bool) -> None:
        if function is Function.SPEAKER_B:
            self._by_hand.forget_offsets()
        if function is Function.TALKBACK:
            self._state.is_talking = on
        else:
            (self._covered.room_functions.add if on else self._covered.room_functions.discard)(
                function.value
            )
        self.changed.emit()

    def _plan(self, functions: Collection[Function]) -> dict[Control, Value]:
        plan = self.planner().plan(functions, DIM * self._monitors.dimmed) if functions else {}
        return self._by_hand.applied_to(plan)

    async def _settle(self, newest: Function | None) -> None:
        """Brings the device to whatever is switched on by now. A function that fails goes off."""
        async with self._state.room_is_busy:
            failure = None
            while True:
                try:
                    await self._carry_out()
                    break
                except FiredeskError as error:
                    culprit = self._culprit(newest)
                    if culprit is None:
                        raise failure or error from error
                    failure = failure or FiredeskError(f"{culprit.label} is off, because {error}.")
                    self._note(culprit, False)
            if failure:
                raise failure

    def _culprit(self, newest: Function | None) -> Function | None:
        """Presses may queue behind a slow unit, so the one in hand need not be the one at fault."""
        suspects = set(filter(self._is_impossible, self.functions)) or self.functions
        return (
            newest if newest in suspects else max(suspects, key=list(Function).index, default=None)
        )

    def _is_impossible(self, function: Function) -> bool:
        try:
            self._plan({function})
        except FiredeskError as error:
            return isinstance(error, CannotError)
        return False

    async def _carry_out(self) -> None:
        covered = self._covered
        involved = self.planner().involved(self.functions) if self.functions else []
        await self._device.read_afresh([*self.held, *involved])
        self._note_moves_made_elsewhere()
        wanted, beneath = self._plan(self.functions), self.underlying
        self._by_hand.keep_only(wanted)
        for control in wanted.keys() - beneath.keys():
            if (now := self._now(control)) is None:
                raise FiredeskError(f"{control.id} is unknown, and so could not be put back")
            covered.room_before[control.id] = covered.room_left[control.id] = float(now)
            self._by_hand.noted.pop(control, None)
        covered.room_talked |= self._state.is_talking
        self._state.save()
        moves = {c: value for c, value in (beneath | wanted).items() if value != self._now(c)}
        try:
            await OrderedChange(moves, self._set, get=self._now, asked_at=math.inf).run()
            for control in beneath.keys() - wanted.keys():
                del covered.room_before[control.id], covered.room_left[control.id]
            covered.room_talked = self._state.is_talking
        finally:
            self._state.save()
            self.changed.emit()

    def _lower_towards(self, wanted: dict[Control, Value]) -> list[asyncio.Task[None]]:
        goals = (self.underlying | wanted).items()
        quieter = (Turn.LOWER, Turn.MUTE)
        return [
            self._set(control, value)
            for control, value in goals
            if control.id in self._covered.room_left and value != self._now(control)
            if turn_of(control, self._now(control), value) in quieter
        ]

    def _set(self, control: Control, value: Value) -> asyncio.Task[None]:
        covered = self._covered
        covered.room_before[control.id] = float(self._before(control, self._now(control)))
        covered.room_left[control.id] = float(value)
        self._by_hand.noted.pop(control, None)
        # After a crash, a level that is not where the file says comes back no louder.
        (self._state.save_soon if control.is_level else self._state.save)()
        return self._monitors.set_under(control, value, MONITORING)

    def _now(self, control: Control) -> Value | None:
        return self._monitors.underlying.get(control, control.shown)

    def _before(self, control: Control, now: Value | None) -> Value:
        """A level moved by hand meanwhile keeps that move, but gains nothing by the end."""
        before, left = self._covered.room_before[control.id], self._covered.room_left[control.id]
        if isinstance(control.coding, Switch):
            return bool(before if now is None or now == left else now)
        if now is None or _is_same(control, now, left):
            return before
        scale = scale_of(control)
        if not control.is_level or control.choices:
            return now
        if now <= scale.low or before <= scale.low:
            return scale.low
        return scale.snap(min(before + now - left, max(before, now)))


def _is_same(control: Control, one: Value | None, other: Value) -> bool:
    return one == other or (
        control.is_level and one is not None and scale_of(control).is_same(one, other)
    )
