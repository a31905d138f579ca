"""Solo in place: it mutes the other sources, and puts every mute back as it was."""

from collections.abc import Sequence

from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk.device.graph import Graph, Kind
from firedesk.events import Event


class Solo:
    def __init__(self, graph: Graph, strips: Sequence[Strip]) -> None:
        self.changed: Event[[]] = Event()
        self.soloed: set[Strip] = set()
        #: Those that it can silence without harm.
        self.strips = [
            strip
            for strip in strips
            if strip.section in (Section.INPUTS, Section.PLAYBACK)
            and strip.mutes
            and not _is_recorded_after(graph, strip.mutes[0].plan.node_id)
        ]
        self._before: dict[Control, bool] = {}
        #: Each mute, as it last set it.
        self._left: dict[Control, bool] = {}

    def set(self, strip: Strip, on: bool) -> None:
        if not self.soloed:
            self._left = {}
            self._before = {
                c: bool(c.shown) for c in self.controls if c.shown is not None and not c.problem
            }
        (self.soloed.add if on else self.soloed.discard)(strip)
        self._apply()

    def clear(self) -> None:
        if self.soloed:
            self.soloed.clear()
            self._apply()

    def forget(self) -> None:
        """Ends it, for a caller that sets the mutes itself."""
        self.soloed.clear()
        self.changed.emit()

    @property
    def underlying(self) -> dict[Control, bool]:
        """The mutes that it has changed, as they would be without it."""
        left = self._left.items() if self.soloed else ()
        return {c: self._before[c] for c, muted in left if c.shown is muted != self._before[c]}

    @property
    def controls(self) -> list[Control]:
        return [control for strip in self.strips for control in strip.mutes]

    def carry_on_from(self, earlier: "Solo") -> None:
        """It is over if the device has kept none of its mutes."""
        mutes = {control.id: control for control in self.controls}
        changed = [c for c, muted in earlier._left.items() if muted != earlier._before[c]]
        kept = [c for c in changed if c.id in mutes and mutes[c.id].shown is earlier._left[c]]
        soloed = {strip.id for strip in earlier.soloed if kept or not changed}
        self._before, self._left = (
            {mutes[c.id]: muted for c, muted in states.items() if c.id in mutes}
            for states in (earlier._before, earlier._left)
        )
        self.soloed = {strip for strip in self.strips if strip.id in soloed}
        self.changed.emit()

    def _apply(self) -> None:
        # What was muted by hand meanwhile stays muted: somebody had a reason.
        self._before |= {c: True for c, muted in self._left.items() if c.shown and not muted}
        wanted = dict(self._before)
        for strip in self.strips if self.soloed else ():
            mutes = [control for control in strip.mutes if control in wanted]
            if strip not in self.soloed:
                masters = [control for control in mutes if control.path == (0,)]
                wanted |= dict.fromkeys(masters or mutes, True)
        for strip in self.soloed:
            wanted |= {control: False for control in strip.mutes if control in wanted}
        self._left = wanted
        for control in sorted(wanted, key=lambda control: not wanted[control]):  # muting first
            if control.shown is not wanted[control]:
                control.set(wanted[control])
        self.changed.emit()


def _is_recorded_after(graph: Graph, id: str) -> bool:
    """A mute there would cut the take, and not just the monitors."""
    below = graph.downstream(id, lambda node: node.kind is not Kind.MIXER)
    return any(node.kind is Kind.STREAM_OUT for node in below)
