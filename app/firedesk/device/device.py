"""An open device. The window, like the command line, changes it through its controls."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Mapping

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import Priority
from firedesk.device.control import Control
from firedesk.device.graph import Graph
from firedesk.device.identity import Identity
from firedesk.device.link import Link
from firedesk.device.survey import Progress
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Value
from firedesk.wire.controls import GAIN, LEVEL, MUTE, ControlKind


class Device:
    def __init__(
        self,
        identity: Identity,
        graph: Graph,
        controls: Iterable[Control],
        warnings: Iterable[str],
        link: Link,
    ) -> None:
        self.identity = identity
        self.graph = graph
        self.controls = {control.id: control for control in controls}
        self.warnings = tuple(warnings)
        self.change_failed = link.change_failed
        self._link = link
        self._by_node: defaultdict[str, list[Control]] = defaultdict(list)
        for control in self.controls.values():
            self._by_node[control.plan.node_id].append(control)

    def control(self, id: str) -> Control:
        if id in self.controls:
            return self.controls[id]
        near = difflib.get_close_matches(id, self.controls, 1)
        hint = f"The nearest is {near[0]}." if near else "The show command lists them."
        raise FiredeskError(f"{self.identity.model} has no control {id!r}. {hint}")

    def controls_of(self, node_id: str, kind: ControlKind | None = None) -> list[Control]:
        return [c for c in self._by_node.get(node_id, ()) if kind in (None, c.kind)]

    async def load(self, progress: Progress = lambda *_: None) -> None:
        """Reads every value and range, behind anything that the user does meanwhile."""
        crosspoints_last = sorted(self.controls.values(), key=lambda c: c.kind is GAIN)
        for index, control in enumerate(crosspoints_last):
            progress("Reading values", index / len(crosspoints_last))
            if not control.was_read:
                await control.read(Priority.BACKGROUND)
            if control.problem is None:
                await control.read_range(Priority.BACKGROUND)
        self.check_connected()

    def check_connected(self) -> None:
        if self._link.queue.ended:
            raise NodeGoneError

    async def apply(self, changes: Mapping[Control, Value]) -> None:
        """Checks all values, then lowers levels, switches routes, and raises levels.

        Stops at the first change that fails, so nothing is raised over the wrong route.
        """
        for control in changes:
            await control.read_range()
        checked = {control: control.check(value) for control, value in changes.items()}
        if len(checked) > 1:
            for control in checked:
                await control.read()
        done: list[str] = []
        for control in sorted(checked, key=lambda control: _turn(control, checked[control])):
            try:
                await control.set(checked[control])
            except FiredeskError as error:
                if done:
                    raise FiredeskError(f"{error}. Already set: {', '.join(done)}") from error
                raise
            done.append(control.id)

    async def settle(self) -> None:
        await self._link.settle()

    async def close(self) -> None:
        await self.settle()
        await self._link.queue.close()


def _turn(control: Control, value: Value) -> int:
    lower, route, raise_level, unmute = range(4)
    if control.kind is MUTE:
        return lower if value else unmute
    if control.kind.coding is not LEVEL:
        return route
    return lower if control.value is not None and value <= control.value else raise_level
