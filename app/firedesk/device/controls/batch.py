"""Reads and writes many controls with one frame, where the device takes that."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Protocol

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import BackEnd
from firedesk.device.controls.block_back_end import BlockBackEnd
from firedesk.device.controls.control import Control
from firedesk.device.controls.limits import Range
from firedesk.device.link import NOT_TOLD, DeviceLink, not_implemented, optional
from firedesk.errors import FiredeskError
from firedesk.wire.address import AllForm, BandAddress
from firedesk.wire.coding import Value
from firedesk.wire.controls import GAIN, RANGE_ATTRIBUTES, Attribute
from firedesk.wire.frame import Response
from firedesk.wire.function_block import MAX_DATA_SIZE


class ControlGroup(Protocol):
    """A group is some controls that are best read together."""

    @property
    def is_untried(self) -> bool:
        """Only a read can show whether the device takes them together."""

    async def read(self, priority: Priority, only: Iterable[Control] | None = None) -> None:
        """Reads at least the controls in `only`."""

    async def read_ranges(self, priority: Priority) -> None: ...


class _Alone:
    is_untried = False

    def __init__(self, control: Control) -> None:
        self._control = control

    async def read(self, priority: Priority, only: Iterable[Control] | None = None) -> None:
        await self._control.read(priority)

    async def read_ranges(self, priority: Priority) -> None:
        if self._control.problem is None:
            await self._control.read_range(priority)


class _Batch:
    """The controls of one kind in one block, or the bands of one equalizer."""

    def __init__(self, back_ends: dict[Control, BlockBackEnd], link: DeviceLink) -> None:
        self.controls = controls = sorted(back_ends, key=lambda control: control.path)
        self._back_ends, self._link = back_ends, link
        self._writable = [control for control in controls if control.description.writable]
        whole = _fits(controls) and controls[0].kind is GAIN and self._writable != controls
        self._read_at_once = controls if whole else self._writable
        self._read_form = AllForm(tuple(back_ends[c].address for c in self._read_at_once), whole)
        self._write_form = AllForm(tuple(back_ends[c].address for c in self._writable))
        #: None until the device's answer has been checked against a single read.
        self._works: bool | None = None if _fits(self._read_at_once) else False
        self._takes_writes = _fits(self._writable)
        self._writing: asyncio.Future[Response] | None = None
        self._being_written: list[Value | None] = []

    @property
    def is_untried(self) -> bool:
        return self._works is None

    async def read(self, priority: Priority, only: Iterable[Control] | None = None) -> None:
        wanted = self.controls if only is None else list(only)
        done = self._read_at_once if len(wanted) > 1 and await self._read_values(priority) else []
        covered = set(done)
        for control in wanted:
            if control not in covered:
                await control.read(priority)

    async def read_ranges(self, priority: Priority) -> None:
        missing = [c for c in self.controls if c.range is None and c.problem is None]
        if len(missing) > 1 and self._works:
            with suppress(*NOT_TOLD):
                columns = [await self._ask(self._write_form, a, priority) for a in RANGE_ATTRIBUTES]
                for control, *reported in zip(self._writable, *columns, strict=True):
                    control.report_range(Range.plausible(*reported))
        elif not _fits(self._writable) and len(missing) > 3:
            # Thousands of crosspoints would take minutes. If three agree, so do the rest.
            samples = [missing[0], missing[len(missing) // 2], missing[-1]]
            for control in samples:
                await control.read_range(priority)
            if (common := samples[0].range) and all(c.range == common for c in samples):
                for control in missing:
                    control.report_range(control.range or common)
        for control in missing:
            await control.read_range(priority)

    async def write(self) -> bool:
        """The frame sets every control, so it is only used when all of them are being moved."""
        if not (self._works and self._takes_writes):
            return False
        pending = self._writing is not None and not self._writing.done()
        moving = all(each.target is not None for each in self._writable)
        values = [each.shown for each in self._writable]
        known = [value for value in values if value is not None]
        if not (moving or pending) or known != values:
            return False
        command = self._write_form.control(known)
        if self._writing is None or not pending or values != self._being_written:
            self._writing = self._link.queue.submit(command, Priority.USER, key=self)
            self._being_written = values
        response = await asyncio.shield(self._writing)
        if not_implemented(RefusedError(response)):
            self._takes_writes = False
        return command.succeeded(response)  # if not, going one by one finds which it objects to

    async def _read_values(self, priority: Priority) -> bool:
        if self._works is False or any(c.problem or not c.readable for c in self._read_at_once):
            return False
        try:
            values = await self._ask(self._read_form, Attribute.CURRENT, priority)
        except FiredeskError:
            self._works = bool(self._works)
            return False
        if self._works is None:  # a unit may just echo the frame, or order the values its own way
            await (last := self._read_at_once[-1]).read(priority)
            self._works = last.problem is None and last.value == values[-1]
        for control, value in zip(self._read_at_once if self._works else (), values, strict=False):
            control.report(self._back_ends[control].take(value))
        return self._works

    async def _ask(
        self, form: AllForm, attribute: Attribute, priority: Priority
    ) -> list[Value | None]:
        return form.parse(
            await self._link.ask(form.status(attribute), optional("all-forms"), priority)
        )


class Batches:
    """The batches know which of a device's controls can share a frame."""

    def __init__(self, link: DeviceLink) -> None:
        self._link = link
        self._batches: dict[BackEnd, _Batch] = {}
        #: The groups of controls that are no function block's.
        self.others: Mapping[BackEnd, ControlGroup] = {}

    def regroup(self, controls: Iterable[Control]) -> None:
        groups: defaultdict[object, dict[Control, BlockBackEnd]] = defaultdict(dict)
        for control in controls:
            if not isinstance(back_end := control.back_end, BlockBackEnd):
                continue
            kind = control.kind
            if isinstance(back_end.address, BandAddress) or kind.half is not None:
                groups[control.node_id, kind.selector, control.path][control] = back_end
            elif kind.has_all_form and self._link.uses_all_forms:
                groups[control.node_id, kind][control] = back_end
        batches = [_Batch(group, self._link) for group in groups.values()]
        self._batches = {c.back_end: batch for batch in batches for c in batch.controls}

    def grouped(self, controls: Iterable[Control]) -> dict[ControlGroup, list[Control]]:
        groups: dict[ControlGroup, list[Control]] = {}
        for control in dict.fromkeys(controls):
            back_end = control.back_end
            group = self._batches.get(back_end) or self.others.get(back_end) or _Alone(control)
            groups.setdefault(group, []).append(control)
        return groups

    async def write_together(self, back_end: BlockBackEnd) -> bool:
        return back_end in self._batches and await self._batches[back_end].write()

    def partner_of(self, back_end: BlockBackEnd) -> Control | None:
        pair = self._batches[back_end].controls if back_end in self._batches else []
        return next((c for c in pair if c.back_end is not back_end), None)


def _fits(controls: Sequence[Control]) -> bool:
    return len(controls) > 1 and len(controls) * controls[0].kind.coding.width <= MAX_DATA_SIZE
