"""Levels that move together and keep their offsets: a stereo pair, or a fader group."""

from collections.abc import Callable, Sequence

from firedesk.console.parameter import Parameter, Scale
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
            loudest = max(levels.values())
            self._offsets = {m: 0.0 if v == loudest else v - loudest for m, v in levels.items()}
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
    """One member of a gang. Setting it takes the others along."""

    def __init__(
        self, own: Parameter, gang: Gang, members: Callable[[], Sequence[Parameter]]
    ) -> None:
        super().__init__(own.name, own.controls, own.is_output)
        self.own = own
        self._gang = gang
        self._members = members

    @property
    def value(self) -> Value | None:
        return self.own.value

    @property
    def scale(self) -> Scale:
        return self.own.scale

    def parse(self, text: str) -> Value:
        return self.own.parse(text)

    def set(self, value: Value) -> None:
        members = self._members()
        if len(members) > 1:
            self._gang.move(members, self.own, value)
        else:
            self.own.set(value)


def as_one(levels: Sequence[Parameter]) -> Parameter:
    """One knob for the channels of a trim or a send."""
    return levels[0] if len(levels) == 1 else Ganged(levels[0], Gang(), lambda: levels)
