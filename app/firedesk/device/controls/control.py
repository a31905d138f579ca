"""One control of a device: what the device last said about it, and how to change it."""

import asyncio
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractAsyncContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import BackEnd, ControlDescription, Move, Traits
from firedesk.device.controls.limits import Limits, Range
from firedesk.device.controls.values import BadValueError, parse_kilohertz, parse_value
from firedesk.device.intent import BY_HAND, Intent
from firedesk.device.link import NOT_TOLD, UNKNOWN, DeviceLink, not_implemented
from firedesk.device.settings import Key, Part
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.coding import Coding, Number, Value, format_value
from firedesk.wire.controls import (
    ACTION,
    CLOCK_RATE,
    GAIN,
    LEVEL,
    MODE,
    POSITION,
    VOLUME,
    ControlKind,
)

#: It is held while a control is changed, and may refuse the change.
Guard = Callable[[], AbstractAsyncContextManager[None]]

_REPEATS_DIE_DOWN = 0.15  # seconds; a unit has been seen to repeat each response after 85 ms
_GREY_AFTER_SILENCE = 3.0
_ALIAS_WIDTH = 0.001
#: In dB: a device that tells no step may still have one of this size.
_COARSEST_STEP = 1.0
#: Seconds before each new look at a change that was accepted, and has yet to show.
_WAITS_FOR_A_SLOW_UNIT = (0.3, 0.7)


class MoveFailedError(FiredeskError):
    """This error says which control did not move, and why."""

    def __init__(self, control: "Control", wanted: str, cause: FiredeskError) -> None:
        super().__init__(f"{control.id} could not be {wanted}: {cause}")
        self.control, self.cause = control, cause


@dataclass
class Hold:
    """A hold keeps a control down on its device, while that control goes on showing its value."""

    has_lowered: bool
    holders: int = 0
    comes_back: bool = True
    ended: asyncio.Event = field(default_factory=asyncio.Event)


class Control:
    """A control is one value of a device, such as a level or a switch, as the device last told it.

    It checks values, and reads each change back. Its back end does the talking.
    """

    def __init__(
        self,
        description: ControlDescription,
        back_end: BackEnd,
        link: DeviceLink,
        clock_guard: Guard | None = None,
    ) -> None:
        self.description, self.back_end = description, back_end
        self.id = description.id
        self.changed: Event[[]] = Event()
        #: The last value that the device confirmed; None if unknown.
        self.value: Value | None = None
        #: The value on its way to the device, if any.
        self.target: Value | None = None
        #: Why it cannot be read, and why it cannot be moved.
        self.problem: str | None = None
        self.write_problem: str | None = None
        #: When the user last asked for a value of it, by `time.monotonic`.
        self.asked_at = -math.inf
        #: The last move was refused, or went unanswered.
        self.move_has_failed = False
        self.was_read = not description.readable
        #: None until the device has been asked.
        self.range: Range | None = None
        self.default: Value | None = None
        if not back_end.tells_range or (description.choices and self.kind is not MODE):
            self.range = Range()
        #: It is held while this control is changed, as to turn its channel down meanwhile.
        self.precaution: Callable[[Move], AbstractAsyncContextManager[None]] = _no_precaution
        self.hold: Hold | None = None
        self.link, self._clock_guard = link, clock_guard
        self._range_is_partial = self._has_been_zero = False
        self._moves = 0

    def __repr__(self) -> str:
        return f"<{self.id}={self.value}>"

    @property
    def node_id(self) -> str:
        return self.description.node_id

    @property
    def kind(self) -> ControlKind:
        return self.description.kind

    @property
    def coding(self) -> Coding:
        return self.description.coding

    @property
    def traits(self) -> Traits:
        return self.description.traits

    @property
    def is_level(self) -> bool:
        """More of it is louder. It is in dB, or in percent if its law is unknown."""
        return self.coding is LEVEL or (self.coding is POSITION and self.kind in (VOLUME, GAIN))

    @property
    def path(self) -> tuple[int, ...]:
        return self.description.path

    @property
    def key(self) -> Key:
        return Key(Part.CONTROL, self.id)

    @property
    def shown(self) -> Value | None:
        """Where a fader stands: under the hand while it moves, then where the device says."""
        return self.value if self.target is None else self.target

    @property
    def choices(self) -> Mapping[float, str]:
        """The spec counts modes from 0 in one place and from 1 in another. The device decides."""
        choices, reported = self.description.choices, self.range or Range()
        from_zero = (
            self._has_been_zero or reported.minimum == 0 or reported.maximum == len(choices) - 1
        )
        if self.kind is MODE and from_zero:
            return {number - 1: name for number, name in choices.items()}
        return choices

    @property
    def offered(self) -> Mapping[float, str]:
        """The choices that can be had now, with the one that it has."""
        return {
            value: name
            for value, name in self.choices.items()
            if value == self.shown or not self.back_end.obstacle(value)
        }

    @property
    def limits(self) -> Limits:
        return Limits(self.coding, self.range or Range(), self.choices, self.traits.is_vendors)

    def is_known_to_be(self, value: Value) -> bool:
        """One that cannot be read may have changed unseen, so it is always sent its value."""
        return value == (self.shown if self.readable else self.target)

    @property
    def is_on_off(self) -> bool:
        """It is a level on the wire, but really a switch."""
        return sorted(name.lower() for name in self.description.choices.values()) == ["off", "on"]

    @property
    def readable(self) -> bool:
        return self.back_end.tells_value

    @property
    def steps_only(self) -> bool:
        """It has no value to show or to set, and can only be nudged."""
        return not (self.readable or self.back_end.takes_values)

    @property
    def disturbs_the_clock(self) -> bool:
        return self._clock_guard is not None

    @property
    def is_a_hazard(self) -> bool:
        """Such as phantom power. No surface may reach it."""
        return self.traits.deliberate is not None or self.traits.is_setup

    # Reading

    def report(self, value: Value | None, problem: str | None = None) -> None:
        """Takes in what the device said."""
        self._has_been_zero |= value == 0
        if not self.hold and (value, problem, True) != (self.value, self.problem, self.was_read):
            self.value, self.problem, self.was_read = value, problem, True
            self.changed.emit()

    def report_range(self, reported: Range) -> None:
        self.range = reported
        self.changed.emit()

    def forget_value(self) -> None:
        if self.readable:
            self.value, self.problem, self.was_read = None, None, False

    def forgive(self, with_range: bool = False) -> None:
        """Gives it another chance after a failure. The next `read_range` may ask again."""
        if self._range_is_partial or (with_range and self.range != Range()):
            self.range, self._range_is_partial = None, False
        self._ungrey()

    async def read(self, priority: Priority = Priority.NORMAL, insist: bool = False) -> None:
        """Asks for the current value. A failure makes it unknown, with the reason in `problem`."""
        if self.readable and not self.hold:
            try:
                self.report(await self.back_end.read(priority, insist))
            except FiredeskError as error:
                self.report(None, str(error))

    async def read_range(self, priority: Priority = Priority.NORMAL) -> None:
        if self.range is None:
            reported, is_whole = await self.back_end.read_range(priority)
            self._range_is_partial = not is_whole
            self.report_range(reported)

    async def read_default(self, priority: Priority = Priority.NORMAL) -> None:
        if self.default is None:
            with suppress(*NOT_TOLD):
                self.default = await self.back_end.read_default(priority)

    # Changing

    def parse_steps(self, text: str) -> int:
        """0 unless it takes only steps, and the text is one."""
        return {"up": 1, "down": -1}.get(text.lower(), 0) if self.steps_only else 0

    def parse(self, text: str) -> Value:
        """A typed value, checked. A list also takes the name of a choice."""
        word = text.strip()
        if self.steps_only or not self.description.writable:
            return self.check(0)  # which says why not
        named: dict[str, Value | None] = {name.casefold(): n for n, name in self.choices.items()}
        in_kilohertz = parse_kilohertz(word) if self.kind is CLOCK_RATE else None
        value = in_kilohertz or parse_value(word, self.coding)
        if value is None:
            aliases = {"default": self.default, "true": named.get("on"), "false": named.get("off")}
            value = (aliases | named).get(word.casefold())
        if value is None:
            raise BadValueError(self.id, f"takes {self.limits}, not {word!r}")
        return self.check(value)

    def check(self, value: Value) -> Value:
        """Returns the value as the control's own type, or raises BadValueError."""
        if not self.description.writable:
            raise BadValueError(self.id, "is read-only")
        if self.steps_only:
            raise BadValueError(self.id, "has no value, and takes only up or down")
        if (accepted := self.accepted(value)) is None:
            refused = format_value(value, self.coding.unit)
            taken = "on" if self.kind is ACTION else self.limits
            raise BadValueError(self.id, f"takes {taken}, not {refused}")
        return accepted

    def accepted(self, value: Value) -> Value | None:
        """What it would be sent for that value. None if it does not take it."""
        if (accepted := self.limits.accept(value)) is not None:
            return self.back_end.nearest(accepted)
        names = {name for alias, name in self.traits.aliases if abs(alias - value) < _ALIAS_WIDTH}
        return next((own for own, name in self.choices.items() if name in names), None)

    def set(self, value: Value, intent: Intent = BY_HAND) -> asyncio.Task[None]:
        """Starts a change. The task ends once `value` is what the device then says.

        A bad value raises at once. A refusal by the device is raised by the task.
        """
        value = self.check(value)
        self.link.changing.emit(self.key, intent)
        self.target, self.move_has_failed = value, False
        number = self._moves = self._moves + 1
        resolution = self.range.step if self.range else None
        move = Move(value, intent, resolution, lambda: number == self._moves)
        task = self.link.start(self._carry_out(move))
        self.changed.emit()
        return task

    def nudge(self, steps: int, intent: Intent = BY_HAND) -> asyncio.Task[None]:
        """For a control that is `steps_only`."""

        async def send() -> None:
            try:
                await self.back_end.step(steps)
            except FiredeskError as error:
                raise MoveFailedError(self, "moved", error) from error

        self.link.nudging.emit(self.id, steps, intent)
        return self.link.start(send())

    def _ungrey(self) -> None:
        if self.write_problem:
            self.write_problem = None
            self.changed.emit()

    async def _carry_out(self, move: Move) -> None:
        """Once a newer move has begun, that one reads back and tells how it went."""
        try:
            while self.hold:
                await self.hold.ended.wait()
            async with (self._clock_guard or nullcontext)(), self.precaution(move):
                before = self.value
                if move.is_wanted() and (confirmed := await self.back_end.write(move)) is not None:
                    self.report(confirmed)
                # A unit that has left to restart is read when it is back.
                if move.is_wanted() and not (self.traits.is_setup and self.link.queue.ended):
                    await self._read_back(move)
                    await self._wait_until_made(move, before)
        except FiredeskError as error:
            if move.is_wanted():
                self.move_has_failed = True
                await self.read(insist=True)
                if not self.readable and not isinstance(error, RefusedError):
                    self.report(None)  # it may have arrived all the same
                self._note_failure(move.value, error)
                wanted = format_value(move.value, self.coding.unit)
                raise MoveFailedError(self, f"set to {wanted}", error) from error
        finally:
            if move.is_wanted():
                self.target = None
                self.changed.emit()

    async def _read_back(self, move: Move) -> None:
        await self.read(insist=True)
        wanted, step = move.value, move.resolution or 0.004
        off = self.value not in (None, wanted) and abs((self.value or 0) - wanted) > step / 2
        if off and self.target == wanted:  # that may have been a repeat of the last read-back
            await asyncio.sleep(_REPEATS_DIE_DOWN)
            await self.read(insist=True)

    async def _wait_until_made(self, move: Move, before: Value | None) -> None:
        for pause in (*_WAITS_FOR_A_SLOW_UNIT, None):
            if not (move.is_wanted() and self._was_ignored(move, before)):
                return
            if pause is None:
                raise FiredeskError("the device accepted the change, but has not made it")
            await asyncio.sleep(pause)
            await self.read(insist=True)

    def _was_ignored(self, move: Move, before: Value | None) -> bool:
        """A device may round a level or limit it, but it must at least go towards it."""
        now, wanted, limits = self.value, move.value, self.range or Range()
        if not self.readable or now is None or now == wanted:
            return False
        if self.choices or not isinstance(coding := self.description.coding, Number):
            return True
        step = move.resolution or (_COARSEST_STEP if coding.unit == "dB" else coding.step)
        is_at_its_end = now == (limits.minimum if wanted < now else limits.maximum)
        if before is None or is_at_its_end or abs(now - wanted) < 0.99 * step:
            return False
        return now <= before if wanted > before else now >= before

    def _note_failure(self, value: Value, error: FiredeskError) -> None:
        ordinary_value = math.isfinite(value) and not self.choices
        if isinstance(error, UNKNOWN):
            self.write_problem = str(error)
            asyncio.get_running_loop().call_later(_GREY_AFTER_SILENCE, self._ungrey)
        elif not_implemented(error) and ordinary_value:
            self.write_problem = f"it cannot be moved: {error}"


def _no_precaution(move: Move) -> AbstractAsyncContextManager[None]:
    return nullcontext()


@contextmanager
def supposing(values: Mapping[Control, Value]) -> Iterator[None]:
    """Shows the controls at those values, to work out moves from there. It must not await."""
    targets = {control: control.target for control in values}
    for control, value in values.items():
        control.target = value
    try:
        yield
    finally:
        for control, target in targets.items():
            control.target = target
