"""Tells the second copy of a response from the answer to a later command."""

import asyncio
from collections import deque
from dataclasses import dataclass

from firedesk.wire.frame import Command


@dataclass
class _Answer:
    frame: bytes
    heard_at: float
    #: The command that it would still answer truly. None once anything may have changed.
    holds_for: Command | None


class Repeats:
    """Some units send each response twice, and the second may fit a later command.

    A refusal of NOTIFY reads just like one of STATUS, and an old value like a new one.
    """

    #: Seconds for which a repeat is expected, and for which one shows that the unit has the habit.
    _DUE, _HABIT = 0.5, 5.0

    def __init__(self) -> None:
        self._awaited: deque[_Answer] = deque(maxlen=256)
        self._habit_until = 0.0

    def expect(self, command: Command, frame: bytes) -> None:
        self._awaited.append(_Answer(frame, asyncio.get_running_loop().time(), command))

    def outdate(self) -> None:
        for answer in self._awaited:
            answer.holds_for = None

    def note_stray(self, frame: bytes) -> None:
        if earlier := self._like(frame):
            self._awaited.remove(earlier[0])
            self._habit_until = asyncio.get_running_loop().time() + self._HABIT

    def explains(self, command: Command, frame: bytes) -> bool:
        """Whether it may be the repeat of an answer to something else. Each explains only one."""
        if asyncio.get_running_loop().time() < self._habit_until:
            for answer in self._like(frame):
                if answer.holds_for != command:
                    self._awaited.remove(answer)
                    return True
        return False

    def _like(self, frame: bytes) -> list[_Answer]:
        since = asyncio.get_running_loop().time() - self._DUE
        return [each for each in self._awaited if each.frame == frame and each.heard_at > since]
