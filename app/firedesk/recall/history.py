"""What has been changed, step by step. A step holds the settings that would take it back."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from firedesk.device.settings import Key, Setting, Settings
from firedesk.events import Event

MAX_STEPS = 1000
#: Seconds within which another turn of the wheel, or another OSC value, is the same step.
_SAME_MOVE = 0.6

#: By GUID.
Targets = dict[str, Settings]


@dataclass
class Reversal:
    """For a change that has no value to go back to."""

    undo: Callable[[], Awaitable[object]]
    redo: Callable[[], Awaitable[object]]


@dataclass(eq=False)
class Step:
    label: str
    #: In the order in which they were made. A configuration has a phase of its own, because the
    #: same identifiers mean other controls before and after it.
    phases: list[Targets | Reversal] = field(default_factory=list)
    date: float = field(default_factory=time.time)
    #: Of the devices that it has changed.
    guids: set[str] = field(default_factory=set)
    is_continuous: bool = False
    #: Undoing it is no reason to forget the saved mix.
    is_restore: bool = False
    gesture: object = None
    #: Of the controls that a hand has moved in it.
    moved: list[str] = field(default_factory=list)


_UNRECORDED = Step("")
_step: ContextVar[Step | None] = ContextVar("step", default=None)
_gesture: ContextVar[object] = ContextVar("gesture", default=None)


@contextmanager
def gesture(which: object) -> Iterator[None]:
    """All that is changed under one gesture, such as a drag, is one step however long it takes."""
    token = _gesture.set(which)
    try:
        yield
    finally:
        _gesture.reset(token)


class History:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        #: So many of them are done, and the rest undone.
        self.position = 0
        self.changed: Event[[]] = Event()
        self._open: Step | None = None
        self._last_move = 0.0
        self._is_same_moment = False

    @property
    def to_undo(self) -> Step | None:
        return self.steps[self.position - 1] if self.position else None

    @property
    def to_redo(self) -> Step | None:
        return self.steps[self.position] if self.position < len(self.steps) else None

    @contextmanager
    def step(self, label: str | None, is_restore: bool = False) -> Iterator[None]:
        """One inside another is part of the outer one. None records nothing."""
        token = _step.set(
            _step.get() or (Step(label, is_restore=is_restore) if label else _UNRECORDED)
        )
        try:
            yield
        finally:
            _step.reset(token)

    def note(
        self,
        guid: str,
        key: Key,
        before: Setting,
        label: str,
        is_continuous: bool = False,
        stands_alone: bool = False,
    ) -> None:
        if (step := self._step_for(label, is_continuous)) is _UNRECORDED:
            return
        if stands_alone:
            step.phases += [{guid: {key: before}}, {}]
        else:
            if not (step.phases and isinstance(phase := step.phases[-1], dict)):
                step.phases.append(phase := {})
            phase.setdefault(guid, {}).setdefault(key, before)
        step.guids.add(guid)

    def note_reversal(self, guid: str, reversal: Reversal, label: str) -> None:
        if (step := self._step_for(label, False)) is not _UNRECORDED:
            step.guids.add(guid)
            step.phases.append(reversal)

    def forget_unchanged(self, is_unchanged: Callable[[str, Key, Setting], bool]) -> None:
        """After a failure: a last step that has come to nothing is none."""
        if self.steps and self.position == len(self.steps):
            phases = self.steps[-1].phases
            if all(
                isinstance(phase, dict)
                and all(
                    is_unchanged(g, *item) for g, each in phase.items() for item in each.items()
                )
                for phase in phases
            ):
                self.steps.pop()
                self.move_to(len(self.steps))

    def put_off(self, absent: set[str]) -> None:
        """Steps on absent devices wait, and the latest that has nothing to do with them is next."""
        for step in reversed(self.steps[: self.position]):
            if not step.guids & absent:
                self.steps.remove(step)
                self.steps.insert(self.position - 1, step)
                return
            absent = absent | step.guids

    def move_to(self, position: int) -> None:
        self.position, self._open = position, None
        self.changed.emit()

    def _step_for(self, label: str, is_continuous: bool) -> Step:
        if step := _step.get():
            if step is not _UNRECORDED and step not in self.steps[: self.position]:
                self._begin(step)
            return step
        loop, step = asyncio.get_running_loop(), self._open
        goes_on = step is not None and step.gesture is _gesture.get()
        if goes_on and step and step.gesture is None and not self._is_same_moment:
            is_soon = loop.time() - self._last_move < _SAME_MOVE
            goes_on = is_continuous and is_soon and step.is_continuous
        if not (goes_on and step):
            self._begin(step := Step(label, is_continuous=is_continuous, gesture=_gesture.get()))
            self._open = step
        if label not in step.moved:
            step.moved.append(label)
            if step.label != (joint := _joint_label(step.moved)):
                step.label = joint
                self.changed.emit()
        if not self._is_same_moment:
            self._is_same_moment = True
            loop.call_soon(setattr, self, "_is_same_moment", False)
        self._last_move = loop.time()
        return step

    def _begin(self, step: Step) -> None:
        self.steps[self.position :] = [step]
        del self.steps[:-MAX_STEPS]
        self.move_to(len(self.steps))


def _joint_label(labels: list[str]) -> str:
    """The channels of one control go by its name: "Cue Vocal to L" and "to R" are "Cue Vocal"."""
    first = labels[0]
    for name in (first, first.rpartition(" ")[0]):
        if name and all(name in (label, label.rpartition(" ")[0]) for label in labels):
            return name.removesuffix(" to")
    return f"{first} and {len(labels) - 1} more"
