"""Solo in place: it mutes the other sources, and puts every mute back as it was."""

from collections.abc import Sequence
from typing import NamedTuple

from firedesk.console.overlay import laying
from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk.device.graph import Graph, Kind
from firedesk.events import Event


class Moment(NamedTuple):
    """All that solo knew at one time, and the mutes as they were. By identifier."""

    soloed: frozenset[str]
    before: dict[str, bool]
    left: dict[str, bool]
    shown: dict[str, bool]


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
            and not _is_recorded_after(graph, strip.mutes[0].node_id)
        ]
        self._before: dict[Control, bool] = {}
        #: Each mute, as it last set it.
        self._left: dict[Control, bool] = {}
        #: Just before its last change.
        self.earlier = self._moment()

    def set(self, strip: Strip, on: bool) -> None:
        self.set_only(list(self.soloed | {strip} if on else self.soloed - {strip}))

    def clear(self) -> None:
        self.set_only([])

    def set_only(self, strips: Sequence[Strip]) -> None:
        self.earlier = self._moment()
        if not self.soloed:
            self._left = {}
            self._before = {
                c: bool(c.shown) for c in self.controls if c.shown is not None and not c.problem
            }
        if self.soloed or strips:
            self.soloed = {*strips}
            self._apply()

    def forget(self) -> None:
        """Ends it, for a caller that sets the mutes itself."""
        self.earlier = self._moment()
        self.soloed.clear()
        self.changed.emit()

    def go_back_to(self, moment: Moment) -> None:
        mutes = {control.id: control for control in self.controls}
        self._before, self._left, shown = (
            {mutes[id]: muted for id, muted in states.items() if id in mutes}
            for states in (moment.before, moment.left, moment.shown)
        )
        self.soloed = {strip for strip in self.strips if strip.id in moment.soloed}
        self._send(shown)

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
        self._send(wanted)

    def _send(self, wanted: dict[Control, bool]) -> None:
        with laying():
            for control in sorted(wanted, key=lambda control: not wanted[control]):  # muting first
                if control.shown is not wanted[control]:
                    control.set(wanted[control])
        self.changed.emit()

    def _moment(self) -> Moment:
        shown = {c: bool(c.shown) for c in self.controls if c.shown is not None and not c.problem}
        states = (
            {c.id: muted for c, muted in each.items()} for each in (self._before, self._left, shown)
        )
        return Moment(frozenset(strip.id for strip in self.soloed), *states)


def _is_recorded_after(graph: Graph, id: str) -> bool:
    """A mute there would cut the take, and not just the monitors."""
    below = graph.downstream(id, lambda node: node.kind is not Kind.MIXER)
    return any(node.kind is Kind.STREAM_OUT for node in below)
