"""Levels that move together and keep their offsets: a stereo pair, or a fader group."""

from collections.abc import Callable, Sequence

from firedesk.console.parameter import Parameter
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Moves
from firedesk.device.intent import BY_HAND, Intent
from firedesk.storage.monitoring import Remembered
from firedesk.wire.coding import SILENCE, Value


class Gang:
    """Remembers the offsets, so that they survive a trip to the bottom of the faders."""

    def __init__(self, at_the_bottom: Remembered) -> None:
        """The next command is another process, so the offsets of silent faders are saved."""
        self._at_the_bottom = at_the_bottom
        self._offsets: dict[Parameter, float] = {}
        self._left_at: dict[Parameter, float] = {}

    def levels_for(
        self, members: Sequence[Parameter], leaders: Sequence[Parameter], value: float
    ) -> dict[Parameter, float]:
        """Where each member goes, when the loudest of the leaders is moved to the value."""
        levels = {m: m.value for m in members if m.problem is None and m.value is not None}
        if len(members) == 1 or not all(leader in levels for leader in leaders):
            return dict.fromkeys(leaders, value)
        if self._disturbed(levels):
            # A fader at its bottom is off, whatever number is written there.
            heard = {
                m: SILENCE if v <= m.scale.low and m.scale.is_off_at_the_bottom else v
                for m, v in levels.items()
            }
            loudest = max(heard.values())
            self._offsets = {m: 0.0 if v == loudest else v - loudest for m, v in heard.items()}
            for member in levels if loudest == SILENCE else ():
                self._offsets[member] = self._at_the_bottom.get(member.controls[0].id) or 0.0
        lead = max(self._offsets[leader] for leader in leaders)
        if lead == SILENCE:  # they are silent and the others are not, so there is no offset
            return dict.fromkeys(leaders, value)
        offsets = {member: offset - lead for member, offset in self._offsets.items()}
        value = min(value, *(member.scale.high - offset for member, offset in offsets.items()))
        self._left_at = {m: m.scale.snap(value + offset) for m, offset in offsets.items()}
        for member, level in levels.items():  # silence may lie below the bottom of the range
            if self._left_at[member] <= member.scale.low:
                self._left_at[member] = min(self._left_at[member], level)
        is_down = all(level <= member.scale.low for member, level in self._left_at.items())
        for member, offset in self._offsets.items():
            self._at_the_bottom.put(member.controls[0].id, offset if is_down and offset else None)
        return self._left_at

    def _disturbed(self, levels: dict[Parameter, Value]) -> bool:
        """Whether something else has moved a member since the last move."""
        return levels.keys() != self._left_at.keys() or any(
            not member.scale.is_same(level, self._left_at[member])
            for member, level in levels.items()
        )


class Ganged(Parameter):
    """This shows the loudest of its own levels, and takes along whoever is in their gang."""

    def __init__(
        self,
        name: str,
        own: Sequence[Parameter],
        gang: Callable[[], tuple[Gang, Sequence[Parameter]]],
    ) -> None:
        controls = [control for level in own for control in level.controls]
        super().__init__(name, controls, any(level.is_output for level in own))
        self._own = own
        self._gang = gang

    @property
    def value(self) -> Value | None:
        known = [level.value for level in self._own if level.value is not None]
        return max(known) if len(known) == len(self._own) else None

    @property
    def involved(self) -> Sequence[Control]:
        return [control for member in self._gang()[1] for control in member.controls]

    def reset(self) -> None:
        self.is_output = any(member.is_output for member in self._gang()[1])
        super().reset()

    def nudge(self, steps: int, intent: Intent = BY_HAND) -> None:
        for member in self._gang()[1]:
            if member.steps_only:
                member.nudge(steps, intent)

    def moves_to(self, value: Value) -> Moves:
        gang, members = self._gang()
        levels = gang.levels_for(members, self._own, value)
        return {c: v for member, level in levels.items() for c, v in member.moves_to(level).items()}
