"""What has been changed, step by step. A step holds the settings that would take it back."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from firedesk.console.monitors import MonitorMoment
from firedesk.device.intent import BY_HAND, Intent
from firedesk.device.settings import Key, Setting, Settings
from firedesk.events import Event

MAX_STEPS = 1000
#: Seconds within which another turn of the wheel, or another OSC value, is the same step.
_SAME_MOVE = 0.6

#: By GUID.
Targets = dict[str, Settings]


@dataclass
class Reversal:
    """A reversal takes back a change that has no value to go back to, such as a solo."""

    undo: Callable[[], Awaitable[object]]
    redo: Callable[[], Awaitable[object]]
    #: It sends nothing, and the rest of its step needs it, whichever way that goes.
    comes_first: bool = False


@dataclass(frozen=True)
class Circumstances:
    """These are what the history needs to know of a change, besides the value before it."""

    #: What has changed, for a step whose intent has no label.
    title: str = ""
    #: It is a level, so moves that follow each other closely are one step.
    is_continuous: bool = False
    #: It is a configuration or a rate, which needs a phase of its own.
    stands_alone: bool = False
    #: `Step` explains these three.
    moment: MonitorMoment | None = None
    configuration: str = ""
    displaced: Setting = None


_PLAIN = Circumstances()


@dataclass(eq=False)
class Step:
    """A step is what one undo takes back."""

    label: str
    intent: Intent
    #: In the order in which they were made. A configuration has a phase of its own, because the
    #: same identifiers mean other controls before and after it.
    phases: list[Targets | Reversal] = field(default_factory=list)
    #: By GUID and identifier: the monitors' controls that it has moved under dim or mute-all.
    moments: dict[tuple[str, str], MonitorMoment] = field(default_factory=dict)
    #: By the number of a phase and a GUID: the configuration whose controls that phase means.
    made_in: dict[tuple[int, str], str] = field(default_factory=dict)
    #: By GUID and key: what the saved mix held for a control that stood at a power-on value.
    displaced: dict[tuple[str, Key], Setting] = field(default_factory=dict)
    date: float = field(default_factory=time.time)
    #: Of the devices that it has changed.
    guids: set[str] = field(default_factory=set)
    is_continuous: bool = False
    #: Of the controls that a hand has moved in it.
    moved: list[str] = field(default_factory=list)


class History:
    """The history lists the steps that have changed the studio, whoever asked for them."""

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

    def note(
        self, guid: str, key: Key, before: Setting, intent: Intent, about: Circumstances = _PLAIN
    ) -> None:
        if not intent.in_history:
            return
        step = self._step_for(intent, about.title, about.is_continuous)
        if about.moment:
            step.moments.setdefault((guid, key.id), about.moment)
        if about.stands_alone:
            step.phases += [{guid: {key: before}}, {}]
        else:
            if not (step.phases and isinstance(phase := step.phases[-1], dict)):
                step.phases.append(phase := {})
            phase.setdefault(guid, {}).setdefault(key, before)
            if about.configuration:
                step.made_in.setdefault((len(step.phases) - 1, guid), about.configuration)
            if about.displaced is not None:
                step.displaced.setdefault((guid, key), about.displaced)
        step.guids.add(guid)

    def note_reversal(self, guid: str, reversal: Reversal, intent: Intent, title: str) -> None:
        if intent.in_history:
            step = self._step_for(intent, title, False)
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

    def forget(self, step: Step) -> None:
        is_done = self.steps.index(step) < self.position
        self.steps.remove(step)
        self.move_to(self.position - is_done)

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

    def _step_for(self, intent: Intent, title: str, is_continuous: bool) -> Step:
        if intent.label:
            done = reversed(self.steps[: self.position])
            earlier = next((step for step in done if step.intent is intent), None)
            return earlier or self._begin(Step(intent.label, intent))
        loop, step = asyncio.get_running_loop(), self._open
        goes_on = step is not None and step.intent is intent
        if goes_on and step and intent is BY_HAND and not self._is_same_moment:
            is_soon = loop.time() - self._last_move < _SAME_MOVE
            goes_on = is_continuous and is_soon and step.is_continuous
        if not (goes_on and step):
            self._open = step = self._begin(Step(title, intent, is_continuous=is_continuous))
        if title not in step.moved:
            step.moved.append(title)
            if step.label != (joint := _joint_label(step.moved)):
                step.label = joint
                self.changed.emit()
        if not self._is_same_moment:
            self._is_same_moment = True
            loop.call_soon(setattr, self, "_is_same_moment", False)
        self._last_move = loop.time()
        return step

    def _begin(self, step: Step) -> Step:
        self.steps[self.position :] = [step]
        del self.steps[:-MAX_STEPS]
        self.move_to(len(self.steps))
        return step


def _joint_label(labels: list[str]) -> str:
    """The channels of one control go by its name: "Cue Vocal to L" and "to R" are "Cue Vocal"."""
    first = labels[0]
    for name in (first, first.rpartition(" ")[0]):
        if name and all(name in (label, label.rpartition(" ")[0]) for label in labels):
            return name.removesuffix(" to")
    return f"{first} and {len(labels) - 1} more"
