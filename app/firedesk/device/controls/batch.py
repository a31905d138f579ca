"""Reads and writes many controls with one frame, where the device takes that."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from firedesk.bus.queue import Priority, RefusedError
from firedesk.device.controls.control import Control
from firedesk.device.controls.limits import Range
from firedesk.device.link import UNANSWERED, DeviceLink, not_implemented, optional
from firedesk.errors import FiredeskError
from firedesk.wire.address import AllForm, BandAddress
from firedesk.wire.coding import Value
from firedesk.wire.controls import GAIN, RANGE_ATTRIBUTES, Attribute
from firedesk.wire.frame import Response
from firedesk.wire.function_block import MAX_DATA_SIZE


class Batch:
    """The controls of one kind in one block, or the bands of one equalizer."""

    def __init__(self, controls: list[Control], link: DeviceLink) -> None:
        self.controls = controls
        self._link = link
        self._writable = [control for control in controls if control.description.writable]
        whole = _fits(controls) and controls[0].kind is GAIN and self._writable != controls
        self._read_at_once = controls if whole else self._writable
        self._read_form = AllForm(tuple(c.address for c in self._read_at_once), with_fixed=whole)
        self._write_form = AllForm(tuple(control.address for control in self._writable))
        #: None until the device's answer has been checked against a single read.
        self.works: bool | None = None if _fits(self._read_at_once) else False
        self._takes_writes = _fits(self._writable)
        self._writing: asyncio.Future[Response] | None = None
        self._being_written: list[Value | None] = []
        for control in self._writable:
            control.write_together = self._write

    async def read(self, priority: Priority, only: Iterable[Control] | None = None) -> None:
        """Reads at least the controls in `only`."""
        wanted = self.controls if only is None else list(only)
        done = self._read_at_once if len(wanted) > 1 and await self._read_values(priority) else []
        covered = set(done)
        for control in wanted:
            if control not in covered:
                await control.read(priority)

    async def read_ranges(self, priority: Priority) -> None:
        missing = [c for c in self.controls if c.range is None and c.problem is None]
        if len(missing) > 1 and self.works:
            with suppress(*UNANSWERED):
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

    async def _read_values(self, priority: Priority) -> bool:
        if self.works is False or any(c.problem or not c.readable for c in self._read_at_once):
            return False
        try:
            values = await self._ask(self._read_form, Attribute.CURRENT, priority)
        except FiredeskError:
            self.works = bool(self.works)
            return False
        if self.works is None:  # a unit may just echo the frame, or order the values its own way
            await (last := self._read_at_once[-1]).read(priority)
            self.works = last.problem is None and last.value == values[-1]
        for control, value in zip(self._read_at_once if self.works else (), values, strict=False):
            control.report(value)
        return self.works

    async def _ask(
        self, form: AllForm, attribute: Attribute, priority: Priority
    ) -> list[Value | None]:
        return form.parse(
            await self._link.ask(form.status(attribute), optional("all-forms"), priority)
        )

    async def _write(self, control: Control) -> bool:
        """The frame sets every control, so it is only used when all of them are being moved."""
        pending = self._writing is not None and not self._writing.done()
        moving = all(each.target is not None for each in self._writable)
        values = [each.shown for each in self._writable]
        known = [value for value in values if value is not None]
        if not (self.works and self._takes_writes and (moving or pending)) or known != values:
            return False
        command = self._write_form.control(known)
        if self._writing is None or not pending or values != self._being_written:
            self._writing = self._link.queue.submit(command, Priority.USER, key=self)
            self._being_written = values
        response = await asyncio.shield(self._writing)
        if not_implemented(RefusedError(response)):
            self._takes_writes = False
        return command.succeeded(response)  # if not, going one by one finds which it objects to


def make_batches(controls: Iterable[Control], link: DeviceLink) -> list[Batch]:
    """Every control is in exactly one, even if alone."""
    groups: defaultdict[object, list[Control]] = defaultdict(list)
    for control in controls:
        key: object = control
        if isinstance(control.address, BandAddress) or control.kind.half is not None:
            key = control.node_id, control.kind.selector, control.path
        elif control.kind.has_all_form and link.uses_all_forms:
            key = control.node_id, control.kind
        groups[key].append(control)
    for group in groups.values():
        if group[0].kind.half is not None and len(group) == 2:
            group[0].partner, group[1].partner = group[1], group[0]
    return [Batch(sorted(group, key=lambda c: c.path), link) for group in groups.values()]


def _fits(controls: list[Control]) -> bool:
    return len(controls) > 1 and len(controls) * controls[0].kind.coding.width <= MAX_DATA_SIZE
