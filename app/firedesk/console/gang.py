"""Levels that move together and keep their offsets: a stereo pair, or a fader group."""

from collections.abc import Callable, Sequence

from firedesk.console.parameter import Parameter
from firedesk.wire.coding import SILENCE, Value


class Gang:
    """Remembers the offsets, so that they survive a trip to the bottom of the faders."""

    def __init__(self) -> None:
        self._offsets: dict[Parameter, float] = {}
        self._left_at: dict[Parameter, float] = {}

    def move(self, members: Sequence[Parameter], leader: Parameter, value: float) -> None:
        levels = {m: m.value for m in members if m.problem is None and m.value is not None}
        if leader not in levels:
            leader.set(value)
            return
        if self._disturbed(levels):
            # A fader at its bottom is off, whatever number is written there.
            heard = {
                m: SILENCE if v <= m.scale.low and m.scale.fades else v for m, v in levels.items()
            }
            loudest = max(heard.values())
            self._offsets = {m: 0.0 if v == loudest else v - loudest for m, v in heard.items()}
        if self._offsets[leader] == SILENCE:  # it is silent and the others are not: no offset
            leader.set(value)
            return
        offsets = {
            member: offset - self._offsets[leader] for member, offset in self._offsets.items()
        }
        value = min(value, *(member.scale.high - offset for member, offset in offsets.items()))
        self._left_at = {m: m.scale.snap(value + offset) for m, offset in offsets.items()}
        for member, level in self._left_at.items():
            member.set(level)

    def _disturbed(self, levels: dict[Parameter, Value]) -> bool:
        """Whether something else has moved a member since the last move."""
        return levels.keys() != self._left_at.keys() or any(
            level != self._left_at[member]
            and abs(level - self._left_at[member]) > member.scale.step
            for member, level in levels.items()
        )


class Ganged(Parameter):
    """One member of a gang. Setting it takes along whoever is in the gang at that moment."""

    def __init__(
        self, name: str, own: Parameter, gang: Callable[[], tuple[Gang, Sequence[Parameter]]]
    ) -> None:
        super().__init__(name, own.controls, own.is_output)
        self._own = own
        self._gang = gang

    @property
    def value(self) -> Value | None:
        return self._own.value

    def reset(self) -> None:
        self.is_output = any(member.is_output for member in self._gang()[1])
        super().reset()

    def nudge(self, steps: int) -> None:
        for member in self._gang()[1]:
            if member.steps_only:
                member.nudge(steps)

    def set(self, value: Value) -> None:
        gang, members = self._gang()
        if len(members) > 1:
            gang.move(members, self._own, value)
        else:
            self._own.set(value)


def as_one(name: str, levels: Sequence[Parameter]) -> Parameter:
    """One knob for the channels of a trim or a send."""
    gang = Gang()
    return Ganged(name, levels[0], lambda: (gang, levels))
