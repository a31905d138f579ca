"""Remembers what was moved by hand while the control room held it, so that no plan undoes that."""

from collections.abc import Mapping

from firedesk.console.control_room.roles import MAIN, SPEAKER_B, Roles
from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Turn, turn_of
from firedesk.wire.coding import SILENCE, Value


class HandMoves:
    """Speaker B keeps its distance from the plan. Anything else goes no higher than it was left."""

    def __init__(self, roles: Roles) -> None:
        self._roles = roles
        self._offsets: dict[Control, float] = {}
        self._ceilings: dict[Control, Value] = {}

    def is_a_speakers_fader(self, control: Control) -> bool:
        speakers = (*self._roles.all(MAIN), *self._roles.all(SPEAKER_B))
        return any(control in (*strip.faders, strip.overall) for strip in speakers)

    def note_ceiling(self, control: Control, now: Value) -> None:
        self._ceilings[control] = now

    def lift_ceiling(self, control: Control) -> None:
        self._ceilings.pop(control, None)

    def note_offset(self, fader: Control, now: float, planned: float) -> None:
        low = scale_of(fader).low
        self._offsets[fader] = 0 if planned <= low else SILENCE if now <= low else now - planned

    def note_move_made_elsewhere(
        self, control: Control, was: Value, now: Value, is_on_speaker_b: bool
    ) -> None:
        """The unit's own knobs, and other programs, turn things down without a word to us."""
        if turn_of(control, was, now) not in (Turn.LOWER, Turn.MUTE):
            return
        is_a_main_mute = any(control in strip.mutes for strip in self._roles.all(MAIN))
        if is_on_speaker_b and (other := self._roles.one(SPEAKER_B)) and control in other.faders:
            step = SILENCE if now <= scale_of(control).low else now - was
            self._offsets[control] = self._offsets.get(control, 0) + step
        elif not (is_a_main_mute or self.is_a_speakers_fader(control)):
            self.note_ceiling(control, now)

    def applied_to(self, plan: Mapping[Control, Value]) -> dict[Control, Value]:
        wanted = dict(plan)
        for fader in self._offsets.keys() & plan.keys():
            scale = scale_of(fader)
            if self._offsets[fader] and plan[fader] > scale.low:
                wanted[fader] = scale.snap(max(plan[fader] + self._offsets[fader], scale.low))
        for control in self._ceilings.keys() & plan.keys():
            if turn_of(control, plan[control], self._ceilings[control]) in (Turn.LOWER, Turn.MUTE):
                wanted[control] = self._ceilings[control]
        return wanted

    def keep_only(self, plan: Mapping[Control, Value]) -> None:
        self._ceilings = {c: value for c, value in self._ceilings.items() if c in plan}

    def forget_offsets(self) -> None:
        self._offsets.clear()
