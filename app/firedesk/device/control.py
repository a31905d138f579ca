"""One control of a device: what the device last said about it, and how to change it."""

import asyncio
import math
from dataclasses import dataclass

from firedesk.bus.queue import NoAnswerError, Priority, RefusedError
from firedesk.device.link import Link
from firedesk.device.values import BadValueError, format_value, parse_value
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.controls import Attribute, ControlKind
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Code
from firedesk.wire.function_block import ControlAddress


@dataclass(frozen=True)
class Range:
    """Each is None unless the device has reported it."""

    minimum: float | None = None
    maximum: float | None = None
    step: float | None = None


@dataclass(frozen=True)
class ControlPlan:
    """What is known about a control before the device is asked."""

    address: ControlAddress
    node_id: str
    #: Its name within its block, such as "Volume L".
    label: str
    #: The descriptor leaves open whether it exists.
    doubtful: bool = False
    writable: bool = True
    readable: bool = True
    #: For a control that picks from a list: the name of each value.
    choices: tuple[str, ...] = ()


class MoveFailedError(FiredeskError):
    def __init__(self, control: "Control", value: Value, cause: FiredeskError) -> None:
        wanted = format_value(value, control.kind.coding.unit)
        super().__init__(f"{control.id} could not be set to {wanted}: {cause}")
        self.control, self.cause = control, cause


class Control:
    def __init__(self, plan: ControlPlan, link: Link) -> None:
        self.plan = plan
        self.id = str(plan.address)
        self.changed: Event[[]] = Event()
        #: The last value that the device confirmed; None if unknown.
        self.value: Value | None = None
        #: The value on its way to the device, if any.
        self.target: Value | None = None
        #: Why it cannot be used just now.
        self.problem: str | None = None
        self.was_read = not plan.readable
        #: None until the device has been asked.
        self.range: Range | None = None
        if plan.choices:
            self.range = Range(0, len(plan.choices) - 1, 1)
        elif Attribute.MINIMUM not in self.kind.attributes or not (plan.readable and plan.writable):
            self.range = Range()
        self._link = link
        self._readable = plan.readable
        self._moves = 0

    def __repr__(self) -> str:
        return f"<{self.id}={self.value}>"

    @property
    def kind(self) -> ControlKind:
        return self.plan.address.kind

    @property
    def path(self) -> tuple[int, ...]:
        return self.plan.address.path

    @property
    def shown(self) -> Value | None:
        """Where a fader stands: under the hand while it moves, then where the device says."""
        return self.value if self.target is None else self.target

    async def read(self, priority: Priority = Priority.NORMAL) -> None:
        """Asks for the current value. A failure makes it unknown, with the reason in `problem`."""
        if not self._readable:
            return
        try:
            value, problem = await self._ask(Attribute.CURRENT, priority), None
        except FiredeskError as error:
            value, problem = None, str(error)
            if isinstance(error, RefusedError) and error.code == Code.NOT_IMPLEMENTED:
                self._readable = False
        if (value, problem, True) != (self.value, self.problem, self.was_read):
            self.value, self.problem, self.was_read = value, problem, True
            self.changed.emit()

    async def read_range(self, priority: Priority = Priority.NORMAL) -> None:
        if self.range is not None:
            return
        found: dict[Attribute, Value | None] = {}
        for attribute in (Attribute.MINIMUM, Attribute.MAXIMUM, Attribute.RESOLUTION):
            try:
                found[attribute] = await self._ask(attribute, priority)
            except (RefusedError, WireError):
                continue
            except NoAnswerError:
                break
        self.range = _plausible(
            found.get(Attribute.MINIMUM),
            found.get(Attribute.MAXIMUM),
            found.get(Attribute.RESOLUTION),
        )
        self.changed.emit()

    def parse(self, text: str) -> Value:
        """A typed value, checked. A list also takes the name of a choice."""
        names = [choice.casefold() for choice in self.plan.choices]
        value = parse_value(text, self.kind.coding)
        if value is None and text.strip().casefold() in names:
            value = names.index(text.strip().casefold())
        if value is None:
            raise BadValueError(self.id, f"takes {self.allowed}, not {text.strip()!r}")
        return self.check(value)

    def check(self, value: Value) -> Value:
        """Returns the value as the control's own type, or raises BadValueError. Never clamps."""
        if not self.plan.writable:
            raise BadValueError(self.id, "is read-only")
        coding = self.kind.coding
        if not isinstance(coding, Number):
            if isinstance(value, bool):
                return value
        elif not isinstance(value, bool):
            # Silence lies outside the scale, so only the device can say whether it has it.
            if value == SILENCE and coding.has_silence:
                return SILENCE
            low, high = self._limits(coding)
            whole = coding.step == 1
            # Limits are shown to three places, and typing what is shown must work.
            if low - 0.0005 <= value <= high + 0.0005 and (not whole or value == int(value)):
                return int(value) if whole else float(min(max(value, low), high))
        refused = format_value(value, coding.unit)
        raise BadValueError(self.id, f"takes {self.allowed}, not {refused}")

    @property
    def allowed(self) -> str:
        coding = self.kind.coding
        if not isinstance(coding, Number):
            return "on or off"
        low, high = self._limits(coding)
        if self.range and self.range.minimum == SILENCE:
            low = SILENCE
        return f"{format_value(low)} to {format_value(high, coding.unit)}"

    def set(self, value: Value) -> asyncio.Task[None]:
        """Starts a change. The task ends once `value` is what the device then says.

        A bad value raises at once. A refusal by the device is raised by the task.
        """
        self.target = self.check(value)
        self._moves += 1
        task = self._link.start(self._write(self.target, self._moves))
        self.changed.emit()
        return task

    async def _write(self, value: Value, move: int) -> None:
        address = self.plan.address
        try:
            response = await self._link.queue.ask(address.control(value), Priority.USER, key=self)
            if not self._readable:
                self.value = address.parse(response)
        except FiredeskError as error:
            if move == self._moves:  # otherwise a newer move will tell its own story
                raise MoveFailedError(self, value, error) from error
        finally:
            if move == self._moves:
                await self.read()
            if move == self._moves:
                self.target = None
                self.changed.emit()

    async def _ask(self, attribute: Attribute, priority: Priority) -> Value | None:
        address = self.plan.address
        topic = (self.plan.node_id, self.kind, attribute is Attribute.CURRENT)
        insist = self.target is not None
        response = await self._link.ask(
            address.status(attribute), None if insist else topic, priority
        )
        return address.parse(response)

    def _limits(self, coding: Number) -> tuple[float, float]:
        reported = self.range or Range()
        low = coding.lowest if reported.minimum is None else max(reported.minimum, coding.lowest)
        return low, coding.highest if reported.maximum is None else reported.maximum


def _plausible(minimum: float | None, maximum: float | None, step: float | None) -> Range:
    if maximum == SILENCE or (minimum is not None and maximum is not None and minimum >= maximum):
        minimum = maximum = None
    return Range(minimum, maximum, step if step and 0 < step < math.inf else None)
