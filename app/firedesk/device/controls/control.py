"""One control of a device: what the device last said about it, and how to change it."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace

from firedesk.bus.queue import NoAnswerError, Priority, RefusedError
from firedesk.device.controls.limits import Limits, Range
from firedesk.device.controls.relative import RelativeDrive
from firedesk.device.controls.values import BadValueError, parse_value
from firedesk.device.link import UNANSWERED, DeviceLink, Topic, not_implemented, optional
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.address import ControlAddress, HalfAddress
from firedesk.wire.coding import Value, format_value
from firedesk.wire.controls import MODE, RANGE_ATTRIBUTES, Attribute, ControlKind
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Code, Ctype, Response

_REPEATS_DIE_DOWN = 0.15  # seconds; a unit has been seen to repeat each response after 85 ms
_GREY_AFTER_SILENCE = 3.0


@dataclass(frozen=True)
class ControlDescription:
    """What is known about a control before the device is asked."""

    address: ControlAddress
    node_id: str
    #: Its name within its block, such as "Volume L".
    label: str
    #: The descriptor leaves open whether it exists.
    doubtful: bool = False
    #: One of the ways to read the descriptor declares it.
    hinted: bool = False
    writable: bool = True
    readable: bool = True
    #: For a control that picks from a list: the name of each value.
    choices: Mapping[float, str] = field(default_factory=dict)
    #: Where to look if nothing is implemented at the address.
    fallback: ControlAddress | None = None
    #: For a crosspoint: the names of its row and its column, if not those of the graph.
    headings: tuple[str, str] = ("", "")


class MoveFailedError(FiredeskError):
    def __init__(self, control: "Control", wanted: str, cause: FiredeskError) -> None:
        super().__init__(f"{control.id} could not be {wanted}: {cause}")
        self.control, self.cause = control, cause


class Control:
    may_notify = True

    def __init__(self, plan: ControlDescription, link: DeviceLink) -> None:
        self.description = plan
        self.id = str(plan.address)
        self.address = plan.address
        self.changed: Event[[]] = Event()
        #: The last value that the device confirmed; None if unknown.
        self.value: Value | None = None
        #: The value on its way to the device, if any.
        self.target: Value | None = None
        #: Why it cannot be read, and why it cannot be moved.
        self.problem: str | None = None
        self.write_problem: str | None = None
        self.readable = plan.readable
        self.was_read = not plan.readable
        #: It has answered with a code that the standard lacks, which is no denial.
        self.answers_oddly = False
        #: None until the device has been asked.
        self.range: Range | None = None
        self.range_is_partial = False
        self.default: Value | None = None
        #: The control that shares its frames, for one of a decoder's two scales.
        self.partner: Control | None = None
        #: Sends its target along with its neighbours' if it can, and says whether it did.
        self.write_together: Callable[[Control], Awaitable[bool]] | None = None
        #: Held while it is changed. It may refuse the change.
        self.guard: Callable[[], AbstractAsyncContextManager[None]] = nullcontext
        has_range = Attribute.MINIMUM in self.kind.attributes and plan.readable and plan.writable
        if not has_range or (plan.choices and self.kind is not MODE):
            self.range = Range()
        self._link = link
        self._relative = RelativeDrive(plan.address, link)
        self._takes_current = True
        self._has_been_zero = False
        self._moves = 0

    def __repr__(self) -> str:
        return f"<{self.id}={self.value}>"

    @property
    def node_id(self) -> str:
        return self.description.node_id

    @property
    def kind(self) -> ControlKind:
        return self.address.kind

    @property
    def path(self) -> tuple[int, ...]:
        return self.address.path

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
    def limits(self) -> Limits:
        return Limits(self.address.coding(), self.range or Range(), self.choices)

    @property
    def is_on_off(self) -> bool:
        """It is a level on the wire, but really a switch."""
        return sorted(name.lower() for name in self.description.choices.values()) == ["off", "on"]

    @property
    def steps_only(self) -> bool:
        """It has no value to show or to set, and can only be nudged."""
        return not (self.readable or self._takes_current)

    # Reading

    def report(self, value: Value | None, problem: str | None = None) -> None:
        """Takes in what the device said."""
        self._has_been_zero |= value == 0
        if (value, problem, True) != (self.value, self.problem, self.was_read):
            self.value, self.problem, self.was_read = value, problem, True
            self.changed.emit()

    def report_range(self, reported: Range) -> None:
        self.range = reported
        self.changed.emit()

    async def read(self, priority: Priority = Priority.NORMAL, insist: bool = False) -> None:
        """Asks for the current value. A failure makes it unknown, with the reason in `problem`."""
        if not self.readable:
            return
        try:
            self.report(await self._ask(Attribute.CURRENT, priority, insist))
        except FiredeskError as error:
            self.answers_oddly = isinstance(error, RefusedError) and error.code not in tuple(Code)
            if not_implemented(error) and self.description.fallback not in (None, self.address):
                self.address = self.description.fallback or self.address
                await self.read(priority, insist)
            elif not_implemented(error) and not self.was_read:
                self.readable = False
                self.report(None, None if await self._takes_only_steps(priority) else str(error))
            else:
                self.report(None, str(error))

    async def read_range(self, priority: Priority = Priority.NORMAL) -> None:
        if self.range is not None:
            return
        found: dict[Attribute, Value | None] = {}
        self.range_is_partial = True
        with suppress(NoAnswerError):
            for attribute in filter(self.kind.attributes.__contains__, RANGE_ATTRIBUTES):
                with suppress(RefusedError, WireError):
                    found[attribute] = await self._ask(attribute, priority)
            self.range_is_partial = False
        self.report_range(Range.plausible(*map(found.get, RANGE_ATTRIBUTES)))

    async def read_default(self, priority: Priority = Priority.NORMAL) -> None:
        if (
            Attribute.DEFAULT in self.kind.attributes
            and self.default is None
            and self.description.readable
        ):
            with suppress(*UNANSWERED):
                self.default = await self._ask(Attribute.DEFAULT, priority)

    def topic(self, attribute: Attribute = Attribute.CURRENT) -> Topic:
        """Silence on a guess, or on a range, says nothing about a declared control's value."""
        guess, is_value = (
            self.description.doubtful and self.value is None,
            attribute is Attribute.CURRENT,
        )
        sort, block = (self.kind, is_value, guess), self.node_id
        if guess or not is_value:
            return {sort: 6, (sort, block): 3}
        first_values: Topic = {} if self._link.has_told_a_value else {"values": 12}
        return {sort: 12, (sort, block): 6, **first_values}

    async def _ask(
        self, attribute: Attribute, priority: Priority, insist: bool = False
    ) -> Value | None:
        command = self.address.status(attribute)
        response = await self._link.ask(command, self.topic(attribute), priority, insist)
        self._link.has_told_a_value = True
        return self.address.parse(response)

    async def _takes_only_steps(self, priority: Priority) -> bool:
        """Whether a declared control that will not tell its value can be nudged all the same."""
        if self.description.doubtful or not self.description.writable or not self._relative.methods:
            return False
        for attribute in (Attribute.CURRENT, *self._relative.methods):
            inquiry = replace(self.address.control(0, attribute), ctype=Ctype.SPECIFIC_INQUIRY)
            with suppress(FiredeskError):
                await self._link.ask(inquiry, optional("inquiries"), priority)
                self._takes_current = attribute is Attribute.CURRENT
                break
        return not self._takes_current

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
        value = parse_value(word, self.kind.coding)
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
        if (accepted := self.limits.accept(value)) is None:
            refused = format_value(value, self.kind.coding.unit)
            raise BadValueError(self.id, f"takes {self.limits}, not {refused}")
        return accepted

    def set(self, value: Value) -> asyncio.Task[None]:
        """Starts a change. The task ends once `value` is what the device then says.

        A bad value raises at once. A refusal by the device is raised by the task.
        """
        value = self.check(value)
        self._link.changing.emit("controls", self.id)
        self.target = value
        self._moves += 1
        task = self._link.start(self._move(self.target, self._moves))
        self.changed.emit()
        return task

    def nudge(self, steps: int) -> asyncio.Task[None]:
        """For a control that is `steps_only`."""

        async def send() -> None:
            try:
                await self._relative.step(steps)
            except FiredeskError as error:
                raise MoveFailedError(self, "moved", error) from error

        self._link.nudging.emit(self.id, steps)
        return self._link.start(send())

    @property
    def disturbs_the_clock(self) -> bool:
        return self.guard is not nullcontext

    def forgive(self, with_range: bool = False) -> None:
        if self.range_is_partial or (with_range and self.range != Range()):
            self.range, self.range_is_partial = None, False
        self._ungrey()

    def _ungrey(self) -> None:
        if self.write_problem:
            self.write_problem = None
            self.changed.emit()

    async def _move(self, value: Value, move: int) -> None:
        """Once a newer move has begun, that one reads back and tells how it went."""
        try:
            async with self.guard():
                if move == self._moves:
                    await self._write(value, move)
                if move == self._moves:
                    await self._read_back(value)
        except FiredeskError as error:
            if move == self._moves:
                await self.read(insist=True)
                self._note_failure(value, error)
                wanted = format_value(value, self.kind.coding.unit)
                raise MoveFailedError(self, f"set to {wanted}", error) from error
        finally:
            if move == self._moves:
                self.target = None
                self.changed.emit()

    async def _read_back(self, wanted: Value) -> None:
        await self.read(insist=True)
        step = (self.range.step if self.range else None) or 0.004
        off = self.value not in (None, wanted) and abs((self.value or 0) - wanted) > step / 2
        if off and self.target == wanted:  # that may have been a repeat of the last read-back
            await asyncio.sleep(_REPEATS_DIE_DOWN)
            await self.read(insist=True)

    def _note_failure(self, value: Value, error: FiredeskError) -> None:
        ordinary_value = math.isfinite(value) and not self.choices
        if isinstance(error, NoAnswerError):
            self.write_problem = str(error)
            asyncio.get_running_loop().call_later(_GREY_AFTER_SILENCE, self._ungrey)
        elif not_implemented(error) and ordinary_value:
            self.write_problem = f"it cannot be moved: {error}"

    async def _write(self, value: Value, move: int) -> None:
        if self._takes_current:
            if self.write_together and await self.write_together(self):
                return
            try:
                if move == self._moves:
                    response = await self._write_current(value)
                    if not self.readable:
                        self.report(self.address.parse(response))
                return
            except RefusedError as error:
                if not (not_implemented(error) and self.readable and self._relative.methods):
                    raise
        step = self.range.step if self.range else None
        await self._relative.approach(value, step, still_wanted=lambda: move == self._moves)
        self._takes_current = False

    async def _write_current(self, value: Value) -> Response:
        address = self.address
        if isinstance(address, HalfAddress) and self.partner:
            await self.partner.read(Priority.USER, insist=True)
            if self.partner.shown is None:
                raise WireError(f"{self.partner.id}, which goes with it, cannot be read")
            address = replace(address, other=self.partner.shown)
        return await self._link.queue.ask(address.control(value), Priority.USER, key=self)
