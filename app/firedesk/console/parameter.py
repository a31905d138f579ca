"""What a widget moves: one control, or several that act as one."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

from firedesk.bus.queue import Priority
from firedesk.console.scale import Scale, scale_of
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Moves
from firedesk.device.intent import BY_HAND, Intent
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Value
from firedesk.wire.controls import LEVEL, MUTE

_NOT_READ = "it has not been read yet"


class Parameter(ABC):
    """A parameter is what one fader, knob or button moves: one control, or several as one."""

    def __init__(self, name: str, controls: Sequence[Control], is_output: bool = False) -> None:
        self.name = name
        self.controls = tuple(controls)
        #: It drives speakers or headphones, so a reset must never raise it.
        self.is_output = is_output

    @property
    @abstractmethod
    def value(self) -> Value | None:
        """None if unknown."""

    @abstractmethod
    def moves_to(self, value: Value) -> Moves:
        """What has to be sent to give it that value."""

    def set(self, value: Value, intent: Intent = BY_HAND) -> None:
        """Starts the change. A refusal is reported by the device's `change_failed`."""
        self.affirm(value, moves := self.moves_to(value))
        for control, wanted in moves.items():
            control.set(wanted, intent)

    def affirm(self, value: Value, moves: Moves) -> None:
        """Whether or not it needs a move, the value is now the user's and nobody else's."""
        for control in dict.fromkeys([*self.controls, *moves]):
            now, control.asked_at = control.shown, time.monotonic()
            is_meant = now == value or not (moves or isinstance(now, bool))
            wanted = moves.get(control, now if is_meant else None)
            # A mute is affirmed even as it is sent, or a solo would take it for one of its own.
            is_muting = control.kind is MUTE and wanted is True
            if control.readable and wanted is not None and (wanted == now or is_muting):
                control.link.affirmed.emit(control.key, wanted)

    @property
    def involved(self) -> Sequence[Control]:
        """The controls whose present values decide what `moves_to` gives."""
        return self.controls

    @property
    def scale(self) -> Scale:
        return scale_of(self.controls[0])

    @property
    def problem(self) -> str | None:
        """Why it is greyed."""
        for control in self.controls:
            if problem := control.problem or control.write_problem or control.back_end.dormancy():
                return problem
            if not control.description.writable:
                return "it is read-only"
            if not control.was_read or control.range is None:
                return _NOT_READ
        return None

    def hurry(self) -> None:
        """The user is reaching for it, so it does not wait for its turn to be read."""

        async def read() -> None:
            for control in self.controls:
                if not control.was_read:
                    await control.read()
                await control.read_range()

        if self.problem == _NOT_READ:
            self.controls[0].link.start(read())

    @property
    def remark(self) -> str:
        """What else there is to know about its value."""
        return remark_on(self.controls[0]) if self.controls else ""

    def caution(self, value: Value) -> str:
        """What the user has to agree to, before it gets that value."""
        for control in self.controls:
            traits = control.traits
            if traits.caution and traits.deliberate in (None, value) and value != self.value:
                return " ".join(filter(None, (traits.caution, traits.doubt)))
        return ""

    def parse(self, text: str) -> Value:
        """Raises BadValueError."""
        return self.controls[0].parse(text)

    @property
    def choices(self) -> Mapping[float, str]:
        return self.controls[0].offered

    @property
    def steps_only(self) -> bool:
        return all(control.steps_only for control in self.controls)

    @property
    def neutral(self) -> float:
        """0 dB for a level, and otherwise the device's default."""
        first = self.controls[0]
        own_default = first.coding is not LEVEL and first.default is not None
        return self.scale.snap((first.default or 0.0) if own_default else 0.0)

    def act(self, action: Callable[[], object]) -> None:
        """Reads the controls involved, and then acts. A value on screen may be an old one."""

        async def read() -> None:
            idle = (control for control in self.involved if control.target is None)
            await asyncio.gather(*(control.read(Priority.USER, insist=True) for control in idle))
            for control in self.involved:  # a side without its range would lose its offset
                await control.read_range(Priority.USER)

        self.controls[0].link.start_after(read, action)

    def ask_for(self, value: Value) -> None:
        self.act(lambda: self.set(value))

    def step(self, notches: float) -> None:
        def step() -> None:
            if problem := next(filter(None, (c.problem for c in self.controls)), None):
                raise FiredeskError(f"{self.name} did not move: {problem}")
            now = self._value_to_move_from()
            stepped = self.scale.stepped(now, notches)
            # A value that lies outside the reported range must not jump the wrong way into it.
            self.set(stepped if self.value is None or (stepped - now) * notches >= 0 else now)

        self.act(step)

    def reset(self) -> None:
        def reset() -> None:
            value, guarded = self.value, self.is_output and self.scale.is_level
            if not guarded or (value is not None and value > self.neutral):
                self.set(self.neutral)

        if not (self.steps_only or self.scale.is_position):  # nobody knows where unity is on those
            self.act(reset)

    def toggle(self) -> None:
        """It goes by what is on screen, since a press on a dark mute button must always mute."""
        self.ask_for(not self.value)

    @property
    def position(self) -> float:
        """Where a drag begins, from 0 to 1."""
        return self.scale.taper.position(self._value_to_move_from())

    def _value_to_move_from(self) -> float:
        """An unknown value moves from the bottom, which surprises nobody; a pan from the centre."""
        if self.value is None:
            return 0.0 if self.scale.sides else self.scale.low
        return self.value

    def nudge(self, steps: int, intent: Intent = BY_HAND) -> None:
        for control in self.controls:
            control.nudge(steps, intent)

    def watch(self, listener: Callable[[], object]) -> list[Callable[[], object]]:
        """Returns the functions that stop the watching."""
        return [control.changed.connect(listener) for control in self.controls]


def remark_on(control: Control) -> str:
    if not control.back_end.remembers or control.traits.is_made:
        return control.traits.doubt
    state = "unknown until it is set" if control.shown is None else "as last sent"
    return f"It cannot be read, so it is {state}. {control.traits.doubt}".rstrip()


def moves_of_all(controls: Sequence[Control], value: Value) -> Moves:
    """Leaves out the controls that have the value already, and those that do not take it."""
    taking = (control for control in controls if control.accepted(value) is not None)
    return {control: value for control in taking if not control.is_known_to_be(value)}


class Single(Parameter):
    """This parameter is one control, just as it is."""

    def __init__(self, name: str, control: Control, is_output: bool = False) -> None:
        super().__init__(name, [control], is_output)

    @property
    def value(self) -> Value | None:
        return self.controls[0].shown

    def moves_to(self, value: Value) -> Moves:
        return {} if self.controls[0].is_known_to_be(value) else {self.controls[0]: value}


class Together(Parameter):
    """The same control on several channels. It shows the first, and sets them all alike."""

    @property
    def value(self) -> Value | None:
        return self.controls[0].shown

    def moves_to(self, value: Value) -> Moves:
        return moves_of_all(self.controls, value)


class OnOff(Parameter):
    """This parameter shows as a switch a level that has only the settings on and off."""

    @property
    def value(self) -> bool | None:
        shown = self.controls[0].shown
        return None if shown is None else shown != self.controls[0].parse("off")

    def parse(self, text: str) -> Value:
        return self.controls[0].parse(text) != self.controls[0].parse("off")

    def toggle(self) -> None:
        """From unknown it goes off first, because on may be loud."""
        self.ask_for(self.value is False)

    def moves_to(self, value: Value) -> Moves:
        return {control: control.parse("on" if value else "off") for control in self.controls}


class Mute(Parameter):
    """This parameter makes one button of a block's master mute and its channel mutes."""

    @property
    def value(self) -> bool | None:
        master, channels = self._split()
        if any(c.shown for c in master) or (channels and all(c.shown for c in channels)):
            return True
        return None if any(c.shown is None for c in master + channels) else False

    @property
    def partly(self) -> bool:
        return not self.value and any(control.shown for control in self.controls)

    @property
    def problem(self) -> str | None:
        return None if any(self._split()) else super().problem

    def moves_to(self, value: Value) -> Moves:
        master, channels = self._split()
        if value:  # a mute that has just failed to be read is sent all the same
            affected = master or channels or [c for c in self.controls if c.readable]
        else:  # a mute on only some of the channels was set on purpose, and stays
            affected = master + channels if all(c.shown for c in channels) or not master else master
        return {control: value for control in affected if not control.is_known_to_be(value)}

    def _split(self) -> tuple[list[Control], list[Control]]:
        usable = [c for c in self.controls if c.was_read and not (c.problem or c.write_problem)]
        return [c for c in usable if c.path == (0,)], [c for c in usable if c.path != (0,)]
