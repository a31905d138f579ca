"""An open device. The window, like the command line, changes it through its controls."""

import asyncio
import difflib
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import Priority
from firedesk.device.controls.batch import Batch, make_batches
from firedesk.device.controls.control import Control
from firedesk.device.graph import Graph
from firedesk.device.identity import Identity
from firedesk.device.link import Link
from firedesk.device.survey import Progress
from firedesk.errors import FiredeskError
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import CONFIGURATION, GAIN, LEVEL, MUTE, ControlKind

_LOWER, _ROUTE, _RAISE, _UNMUTE = _TURNS = range(4)


@dataclass(frozen=True)
class Findings:
    graph: Graph
    controls: list[Control]
    warnings: list[str]
    #: The configuration that they describe, for each audio subunit.
    configurations: dict[str, int]


class Device:
    """One configuration of a unit. When that changes, `rediscovered` gives its successor."""

    def __init__(
        self,
        identity: Identity,
        link: Link,
        findings: Findings,
        discover: Callable[[Progress], Awaitable[Findings]],
    ) -> None:
        self.identity = identity
        self.link = link
        self.graph = findings.graph
        self.controls = {control.id: control for control in findings.controls}
        self.warnings = tuple(findings.warnings)
        self.change_failed = link.change_failed
        self.configuration_controls = [c for c in findings.controls if c.kind is CONFIGURATION]
        self._configurations = findings.configurations
        self._discover = discover
        self._batches = {c: b for b in make_batches(findings.controls, link) for c in b.controls}
        self._by_node: defaultdict[str, list[Control]] = defaultdict(list)
        for control in findings.controls:
            self._by_node[control.plan.node_id].append(control)

    def control(self, id: str) -> Control:
        if id in self.controls:
            return self.controls[id]
        near = difflib.get_close_matches(id, self.controls, 1)
        hint = f"The nearest is {near[0]}." if near else "The show command lists them."
        raise FiredeskError(f"{self.identity.model} has no control {id!r}. {hint}")

    def controls_of(self, node_id: str, kind: ControlKind | None = None) -> list[Control]:
        return [c for c in self._by_node.get(node_id, ()) if kind in (None, c.kind)]

    @property
    def is_outdated(self) -> bool:
        """Whether the unit has gone over to another of its configurations."""
        return any(
            control.value in control.choices
            and control.value != self._configurations[control.plan.node_id]
            for control in self.configuration_controls
        )

    async def rediscovered(self, progress: Progress = lambda *_: None) -> "Device":
        await self.settle()
        return Device(self.identity, self.link, await self._discover(progress), self._discover)

    async def load(self, progress: Progress = lambda *_: None) -> None:
        """Reads every value and range, behind anything that the user does meanwhile."""
        batches = self._grouped(sorted(self.controls.values(), key=lambda c: c.kind is GAIN))
        for index, (batch, controls) in enumerate(batches.items()):
            progress("Reading values", index / len(batches))
            if not all(control.was_read for control in controls):
                await batch.read(Priority.BACKGROUND)
            await batch.read_ranges(Priority.BACKGROUND)
            for control in controls:
                if control.kind.coding is not LEVEL and not (control.choices or control.problem):
                    await control.read_default(Priority.BACKGROUND)
            self.check_connected()

    async def read(self, controls: Iterable[Control], priority: Priority = Priority.NORMAL) -> None:
        for batch, wanted in self._grouped(controls).items():
            await batch.read(priority, wanted)

    async def read_again(self) -> None:
        """Every value, even of controls that had been given up on."""
        self.link.forgive()
        for control in self.controls.values():
            control.forgive()
        await self.read(self.controls.values(), Priority.BACKGROUND)

    async def read_ranges(self, controls: Iterable[Control], priority: Priority) -> None:
        for batch in self._grouped(controls):
            await batch.read_ranges(priority)

    def check_connected(self) -> None:
        if self.link.queue.ended:
            raise NodeGoneError

    async def apply(self, changes: Mapping[Control, Value]) -> None:
        """Checks all values, then lowers levels, switches routes, raises levels, and unmutes.

        Each of those waits for the one before to succeed, so nothing rises over the wrong route.
        """
        if len(changes) > 1 and any(control.kind is CONFIGURATION for control in changes):
            raise FiredeskError("A configuration brings controls of its own, so set it alone.")
        await self.read(changes)
        for control in changes:
            await control.read_range()
        checked = {control: control.check(value) for control, value in changes.items()}
        turns = {control: _turn(control, value) for control, value in checked.items()}
        done: list[str] = []
        for turn in _TURNS:
            moves = {c: c.set(value) for c, value in checked.items() if turns[c] == turn}
            outcomes = await asyncio.gather(*moves.values(), return_exceptions=True)
            done += (c.id for c, outcome in zip(moves, outcomes, strict=True) if outcome is None)
            if failure := next(filter(None, outcomes), None):
                if done and isinstance(failure, FiredeskError):
                    raise FiredeskError(f"{failure}. Already set: {', '.join(done)}") from failure
                raise failure

    async def settle(self) -> None:
        await self.link.settle()

    async def close(self) -> None:
        await self.settle()
        await self.link.queue.close()

    def _grouped(self, controls: Iterable[Control]) -> dict[Batch, list[Control]]:
        groups: dict[Batch, list[Control]] = {}
        for control in controls:
            groups.setdefault(self._batches[control], []).append(control)
        return groups


def _turn(control: Control, value: Value) -> int:
    if control.kind is MUTE:
        return _LOWER if value else _UNMUTE
    if control.kind.coding is not LEVEL:
        return _ROUTE
    now = control.value
    if now is None:  # only the very bottom is sure to be no higher
        now = (
            SILENCE
            if control.range is None or control.range.minimum is None
            else control.range.minimum
        )
    return _LOWER if value <= now else _RAISE
