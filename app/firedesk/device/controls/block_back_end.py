"""The back end of a control that the Audio Subunit's commands reach."""

from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import BackEnd, Move, Notification
from firedesk.device.controls.candidates import Candidate
from firedesk.device.controls.control import Control
from firedesk.device.controls.limits import Range
from firedesk.device.controls.relative import RelativeDrive
from firedesk.device.link import UNKNOWN, DeviceLink, Topic, not_implemented, optional
from firedesk.errors import FiredeskError
from firedesk.wire.address import HalfAddress
from firedesk.wire.coding import Value
from firedesk.wire.controls import RANGE_ATTRIBUTES, Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Code, Ctype, Response


class Neighbours(Protocol):
    """The neighbours of a control are those that can share a frame with it."""

    async def write_together(self, back_end: "BlockBackEnd") -> bool:
        """Sends its target along with theirs if that can be done, and says whether it was."""

    def partner_of(self, back_end: "BlockBackEnd") -> Control | None:
        """For one of a decoder's two scales, which always travel together: the other."""


class BlockBackEnd(BackEnd):
    """This back end reads and writes one control with the Audio Subunit's frames."""

    def __init__(self, candidate: Candidate, link: DeviceLink, neighbours: Neighbours) -> None:
        self.candidate, self.address = candidate, candidate.address
        attributes = self.address.kind.attributes
        self.tells_value = candidate.readable
        self.tells_range = (
            Attribute.MINIMUM in attributes and candidate.readable and candidate.writable
        )
        #: It has answered with a code that the standard lacks, which is no denial.
        self.answers_oddly = False
        self._link, self._neighbours = link, neighbours
        self._relative = RelativeDrive(self.address, link)
        self._was_asked = self._has_answered = False

    async def read(self, priority: Priority, insist: bool) -> Value | None:
        try:
            return self.take(await self._ask(Attribute.CURRENT, priority, insist))
        except FiredeskError as error:
            self.answers_oddly = isinstance(error, RefusedError) and error.code not in tuple(Code)
            if not_implemented(error) and (fallback := self.candidate.fallback) not in (
                None,
                self.address,
            ):
                self.address = fallback or self.address
                return await self.read(priority, insist)
            if not_implemented(error) and not self._was_asked:
                self.tells_value = False
                if await self._takes_only_steps(priority):
                    return None
            raise
        finally:
            self._was_asked = True

    def take(self, value: Value | None) -> Value | None:
        """Notes that the device has told a value, also where that came with others."""
        self._was_asked = self._has_answered = True
        return value

    async def write(self, move: Move) -> Value | None:
        if self.takes_values:
            if await self._neighbours.write_together(self) or not move.is_wanted():
                return None
            try:
                response = await self._write_current(move.value)
                return None if self.tells_value else self.address.parse(response)
            except RefusedError as error:
                if not (not_implemented(error) and self.tells_value and self._relative.methods):
                    raise
        await self._relative.approach(move.value, move.resolution, move.is_wanted)
        self.takes_values = False
        return None

    async def read_range(self, priority: Priority) -> tuple[Range, bool]:
        found: dict[Attribute, Value | None] = {}
        is_whole = is_rejected = False
        with suppress(*UNKNOWN):
            for attribute in filter(self.address.kind.attributes.__contains__, RANGE_ATTRIBUTES):
                try:
                    found[attribute] = await self._ask(attribute, priority)
                except (RefusedError, WireError) as error:  # a unit that is starting may reject
                    is_rejected |= isinstance(error, RefusedError) and error.code == Code.REJECTED
            is_whole = not is_rejected
        return Range.plausible(*map(found.get, RANGE_ATTRIBUTES)), is_whole

    async def read_default(self, priority: Priority) -> Value | None:
        has_one = Attribute.DEFAULT in self.address.kind.attributes and self.candidate.readable
        return await self._ask(Attribute.DEFAULT, priority) if has_one else None

    async def step(self, steps: int) -> None:
        await self._relative.step(steps)

    @property
    def notification(self) -> Notification:
        address = self.address
        return Notification(
            address.notify(),
            lambda response: self.take(address.parse(response)),
            (address.block_type, address.kind),
        )

    def topic(self, attribute: Attribute = Attribute.CURRENT) -> Topic:
        """Silence on a guess, or on a range, says nothing about a declared control's value."""
        guess = self.candidate.doubtful and not self._has_answered
        is_value = attribute is Attribute.CURRENT
        sort, block = (self.address.kind, is_value, guess), self.candidate.node_id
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
        if self.candidate.doubtful or not self.candidate.writable or not self._relative.methods:
            return False
        for attribute in (Attribute.CURRENT, *self._relative.methods):
            inquiry = replace(self.address.control(0, attribute), ctype=Ctype.SPECIFIC_INQUIRY)
            with suppress(FiredeskError):
                await self._link.ask(inquiry, optional("inquiries"), priority)
                self.takes_values = attribute is Attribute.CURRENT
                break
        return not self.takes_values

    async def _write_current(self, value: Value) -> Response:
        address = self.address
        if isinstance(address, HalfAddress) and (partner := self._neighbours.partner_of(self)):
            await partner.read(Priority.USER, insist=True)
            if partner.shown is None:
                raise WireError(f"{partner.id}, which goes with it, cannot be read")
            address = replace(address, other=partner.shown)
        return await self._link.queue.ask(address.control(value), Priority.USER, key=self)
