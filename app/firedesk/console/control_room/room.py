"""Switches the monitor section's functions, and puts back all that they have changed."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress

from firedesk.console.control_room.hand_moves import HandMoves
from firedesk.console.control_room.held_controls import HeldControls
from firedesk.console.control_room.outside_changes import OutsideChanges
from firedesk.console.control_room.plans import CannotError, Function, Planner
from firedesk.console.control_room.roles import MAIN, SPEAKER_B, TALKBACK, Roles
from firedesk.console.monitors import DIM, Monitors
from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import OrderedChange, Turn, turn_of
from firedesk.device.device import Device
from firedesk.device.intent import MONITORING, Intent
from firedesk.device.settings import Key
from firedesk.errors import FiredeskError
from firedesk.storage.monitoring import MonitoringState
from firedesk.wire.coding import Value

#: Seconds. A shorter press latches the talkback, and a longer one holds it.
LATCHING_PRESS = 0.4
#: Seconds for which a control must rest, before the functions follow its move.
_FOLLOWING = 0.3


class ControlRoom:
    """The control room lies over the mix, and beneath dim and mute-all."""

    def __init__(
        self,
        device: Device,
        monitors: Monitors,
        roles: Roles,
        planner: Callable[[Callable[[Control], Value | None]], Planner],
        state: MonitoringState,
    ) -> None:
        self.changed = state.changed
        self.held = HeldControls(device, monitors, state)
        self._outside = OutsideChanges(lambda: device.link.start(self._follow_the_unit()))
        self._device, self._monitors, self._state = device, monitors, state
        self._covered = state.covered[device.configuration]
        self._new_planner = planner
        self._pressed_at: float | None = None
        self._roles, self._by_hand = roles, HandMoves(roles)
        self._is_laying = False
        self._following: asyncio.TimerHandle | None = None

    @property
    def functions(self) -> set[Function]:
        """The talkback is not in the file, so it never outlasts its program."""
        own = {each for each in Function if each.value in self._covered.room_functions}
        return own | ({Function.TALKBACK} if self._state.is_talking else set())

    @property
    def is_talkback_left_open(self) -> bool:
        """Nobody talks, but the unit is still set up for it, as after a crash."""
        is_owed = self._covered.room_talked and not self._state.is_talking
        held = self.held
        return is_owed and not (held.are_partly_out_of_reach or held.are_forgotten_by_the_device)

    async def finish_talkback(self) -> None:
        """A level that was set before the monitors are back up would be raised along with them."""
        if self.is_talkback_left_open:
            with suppress(FiredeskError):  # the attempt that `resume` or `switch` began tells of it
                await self._settle(None)

    def follow_talkback_routes(self) -> list[Control]:
        """Under talkback or cue, gives the controls that decide where that microphone is heard.

        Only the console in use is asked, so here it takes over from one that came before it.
        """
        if self.functions and not any(self._outside):
            with suppress(FiredeskError):
                self._outside.follow(self._find_talkback_routes())
            if self._state.is_talking and any(self._outside):
                self.refresh()
        return list(self._outside)

    def planner(self) -> Planner:
        beneath = self._monitors.underlying | self.held.underlying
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
        if self.functions or self.held:
            self._device.link.start(self._settle(None))

    def refresh_talkback(self) -> None:
        if self._state.is_talking:
            self.refresh()

    def resume(self) -> None:
        """It is over if the device has kept none of its changes, as after a restart.

        Call it before dim and mute-all resume, because they hide what the device came back with.
        """
        if self.held.are_forgotten_by_the_device:
            self._end_after_a_restart()
        elif self._covered.room_talked and not self._state.is_talking:
            # Whoever has turned the monitors' knob since did not expect them to jump later.
            for strip in self._roles.all(MAIN):
                for fader in (control for control in strip.faders if control in self.held):
                    self.held.stay_if_moved(fader)
            self.refresh()
        else:
            # The device still shows what was turned down by hand under an earlier owner.
            self._note_speaker_b()
            for control, _, now in self.held.new_moves():
                if not self._by_hand.is_a_speakers_fader(control):
                    self._by_hand.note_ceiling(control, now)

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

    def _end_after_a_restart(self) -> None:
        self.held.forget()
        self._outside.follow(())
        self._by_hand = HandMoves(self._roles)
        self._covered.room_functions.clear()
        self._state.is_talking = False
        self._state.save()
        self.changed.emit()

    async def _follow_the_unit(self) -> None:
        """The change may be the first sign of a restart, which must not be undone."""
        async with self._state.room_is_busy:
            await self._device.read_afresh(list(self.held))
            if self.held.are_forgotten_by_the_device:
                self._end_after_a_restart()
        self.refresh()

    def _find_talkback_routes(self) -> Collection[Control]:
        if self._state.is_talking:
            return self.planner().talkback_routes()
        microphones = self._roles.all(TALKBACK) if Function.CUE in self.functions else ()
        sends = (c for strip in microphones for send in strip.sends.values() for c in send.controls)
        return [control for control in sends if control in self.held]

    def _follow(self, control: Control) -> None:
        main, now = self._roles.all(MAIN), self.held.now(control)
        if now is not None:
            self.held.see(control, now)
        if self._by_hand.is_a_speakers_fader(control):
            self._note_speaker_b()
            return
        if control in self.held and now is not None:
            if any(control in strip.sources for strip in main):
                self.switch(Function.CUE, False)
            elif any(control in strip.mutes for strip in main):
                return
            self._by_hand.note_ceiling(control, now)
            with suppress(FiredeskError):
                # What must stay shut, such as the talkback under cue, cannot wait for a rest.
                wanted = self._plan(self.functions).get(control)
                if control.is_level and wanted == scale_of(control).low != now:
                    self.held.set(control, scale_of(control).low)
        if self._following:
            self._following.cancel()
        self._following = asyncio.get_running_loop().call_later(_FOLLOWING, self.refresh)

    def _note_speaker_b(self) -> None:
        """Its distance from the main pair is the user's."""
        if Function.SPEAKER_B in self.functions and (other := self._roles.one(SPEAKER_B)):
            with suppress(FiredeskError):
                plan = self.planner().plan(self.functions, DIM * self._monitors.dimmed)
                for fader in (c for c in other.faders if c in self.held):
                    if (now := self.held.now(fader)) is not None:
                        self._by_hand.note_offset(fader, now, plan[fader])

    def _lay(self, control: Control, value: Value, intent: Intent) -> Awaitable[object]:
        if not self.held:
            return self._monitors.set_under(control, value, intent)
        if is_held := control in self.held:
            now = value if (now := self.held.now(control)) is None else now
            moves = [self._monitors.set_under(control, now, intent)]  # so that the history hears
            self.held.note(control, value, now)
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
        for move in self.held.new_moves():
            self._by_hand.note_move_made_elsewhere(*move, Function.SPEAKER_B in self.functions)
        wanted, beneath = self._plan(self.functions), self.held.underlying
        self._by_hand.keep_only(wanted)
        for control in wanted.keys() - beneath.keys():
            self.held.take(control)
        self._outside.follow(self._find_talkback_routes())
        covered.room_talked |= self._state.is_talking
        self._state.save()
        moves = {c: value for c, value in (beneath | wanted).items() if value != self.held.now(c)}
        try:
            await OrderedChange(moves, self.held.set, get=self.held.now, asked_at=math.inf).run()
            self.held.release(beneath.keys() - wanted.keys())
            covered.room_talked = self._state.is_talking or self.held.are_partly_out_of_reach
        finally:
            self._state.save()
            self.changed.emit()

    def _lower_towards(self, wanted: dict[Control, Value]) -> list[asyncio.Task[None]]:
        goals = (self.held.underlying | wanted).items()
        quieter = (Turn.LOWER, Turn.MUTE)
        return [
            self.held.set(control, value)
            for control, value in goals
            if control in self.held and value != self.held.now(control)
            if turn_of(control, self.held.now(control), value) in quieter
        ]
