"""An open device. The window, like the command line, changes it through its controls."""

import asyncio
import difflib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import Priority
from firedesk.device.controls.batch import Batch, make_batches
from firedesk.device.controls.control import Control
from firedesk.device.graph import Graph
from firedesk.device.identity import Identity
from firedesk.device.link import UNANSWERED, Link
from firedesk.device.survey import Progress
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import CONFIGURATION, GAIN, LEVEL, MUTE, ControlKind
from firedesk.wire.registers import Chip

_LOWER, _ROUTE, _RAISE, _UNMUTE = _TURNS = range(4)


@dataclass(frozen=True)
class Findings:
    graph: Graph
    controls: list[Control]
    warnings: list[str]
    #: The configuration that they describe, for each audio subunit.
    configurations: dict[str, int]
    #: Each block's process or CODEC type, without which its frames cannot be told apart.
    subtypes: dict[str, int | None]
    #: Everything was asked, and everything that was asked was answered.
    thorough: bool
    whole: bool


class Discoverer(Protocol):
    chip: Chip | None

    async def run(
        self, progress: Progress, thorough: bool, known: Mapping[str, Control] | None = None
    ) -> Findings: ...

    def remember(self) -> None: ...


class Device:
    """One configuration of a unit. When it `is_outdated`, `rediscovered` gives its successor."""

    def __init__(
        self, identity: Identity, link: Link, findings: Findings, discoverer: Discoverer
    ) -> None:
        self.identity = identity
        self.link = link
        self.chip = discoverer.chip
        self.change_failed = link.change_failed
        #: More has been learnt about the graph, and perhaps of its controls.
        self.completed: Event[[]] = Event()
        self.controls: dict[str, Control] = {}
        self._discoverer = discoverer
        self._misremembered = False
        self._earlier_silences = link.unanswered
        self._take(findings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What an owner should know of this model, such as what Firedesk cannot do for it."""
        return self.identity.profile.notes

    @property
    def bears_polling(self) -> bool:
        early_oxfw = self.chip is not None and self.chip.name == "OXFW970"
        return not (early_oxfw or self.identity.profile.dangers.never_poll)

    @property
    def has_gaps(self) -> bool:
        """Some of the questions about its structure went unanswered."""
        return not self._findings.whole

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
        """The unit has gone over to another configuration, or is not as it was remembered."""
        return self._misremembered or any(
            control.value in control.choices
            and control.value != self._findings.configurations[control.plan.node_id]
            for control in self.configuration_controls
        )

    async def rediscovered(self, progress: Progress = lambda *_: None) -> "Device":
        await self.settle()
        self.link.memory.forget()
        self.link.forgive()
        findings = await self._discoverer.run(progress, self._findings.thorough)
        return Device(self.identity, self.link, findings, self._discoverer)

    async def complete(self, progress: Progress = lambda *_: None, again: bool = False) -> None:
        """Asks for what was left for later, or went unanswered, and checks what was remembered."""
        silences = self.link.unanswered if again else self._earlier_silences
        if again or not self._findings.thorough:
            self._take(await self._discoverer.run(progress, True, self.controls))
            self.completed.emit()
            await self.load(progress)
        progress("Checking what was remembered", 1.0)
        with suppress(*UNANSWERED):
            self._misremembered = not await self.link.memory.is_still_true()
        whole = self._findings.whole and self.link.unanswered == silences
        # What is remembered of controls would only hold for one configuration.
        if whole and not self._misremembered and not self.configuration_controls:
            self._discoverer.remember()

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
        await self.read_ranges(
            [c for c in self.controls.values() if c.range is None], Priority.BACKGROUND
        )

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

    def _take(self, findings: Findings) -> None:
        self._findings = findings
        self.graph = findings.graph
        self.warnings = tuple(findings.warnings)
        self.subtypes = findings.subtypes
        if list(self.controls.values()) == findings.controls and self.controls:
            return
        self.controls = {control.id: control for control in findings.controls}
        self.configuration_controls = [c for c in findings.controls if c.kind is CONFIGURATION]
        self._batches = {
            c: b for b in make_batches(findings.controls, self.link) for c in b.controls
        }
        self._by_node: defaultdict[str, list[Control]] = defaultdict(list)
        for control in findings.controls:
            self._by_node[control.plan.node_id].append(control)

    def _grouped(self, controls: Iterable[Control]) -> dict[Batch, list[Control]]:
        groups: dict[Batch, list[Control]] = {}
        for control in controls:
            if control in self._batches:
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
