"""Solo in place: it mutes the other sources, and puts every mute back as it was."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import Graph, Kind
from firedesk.device.intent import BY_HAND, MONITORING, Intent
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.storage.monitoring import MonitoringState
from firedesk.wire.coding import Value


class SoloMoment(NamedTuple):
    """A moment holds all that solo knew at one time, and the mutes as they were, by identifier."""

    soloed: frozenset[str]
    before: dict[str, bool]
    left: dict[str, bool]
    shown: dict[str, bool]


class Solo:
    """Solo lets some strips be heard alone. Its state is in the device's `MonitoringState`."""

    def __init__(self, device: Device, strips: Sequence[Strip], state: MonitoringState) -> None:
        self.changed = state.changed
        #: Somebody has switched it. The moment is the one before.
        self.switched: Event[[SoloMoment, Intent]] = Event()
        #: Those that it can silence without harm.
        self.strips = [
            strip
            for strip in strips
            if strip.section in (Section.INPUTS, Section.PLAYBACK)
            and strip.mutes
            and not _is_recorded_after(device.graph, strip.mutes[0].node_id)
        ]
        self._mutes = {control.id: control for strip in self.strips for control in strip.mutes}
        self._state, self._covered = state, state.covered[device.configuration]

    @property
    def soloed(self) -> set[Strip]:
        return {strip for strip in self.strips if strip.id in self._covered.soloed}

    @property
    def controls(self) -> list[Control]:
        return list(self._mutes.values())

    @property
    def underlying(self) -> dict[Control, bool]:
        """The mutes that it has changed, as they would be without it."""
        before = self._covered.mutes_before
        return {
            control: before[id]
            for id, muted in self._covered.mutes_left.items()
            if (control := self._mutes.get(id)) and control.shown is muted != before[id]
        }

    def set(self, strip: Strip, on: bool, intent: Intent = BY_HAND) -> None:
        self.set_only(self.soloed | {strip} if on else self.soloed - {strip}, intent)

    def clear(self, intent: Intent = BY_HAND) -> None:
        self.set_only((), intent)

    def set_only(self, strips: Iterable[Strip], intent: Intent = BY_HAND) -> None:
        covered, earlier, ids = self._covered, self.moment(), {strip.id for strip in strips}
        if ids and not all(control.back_end.can_be_taken_back() for control in self.controls):
            raise FiredeskError(
                "Solo could not bring back the levels that are unknown. Send the whole mix first."
            )
        covered.soloed = ids
        if not earlier.soloed:
            lifted = self._state.mutes_to_lift if covered.soloed else ()
            covered.mutes_before = earlier.shown | dict.fromkeys(lifted, False)
        covered.mutes_left = wanted = self._wanted(earlier)
        self._send(wanted, earlier, intent)

    @contextmanager
    def ending(self, wanted: Mapping[Control, Value], intent: Intent) -> Iterator[None]:
        """Ends it, for a recall that sets the mutes itself, perhaps only after a long fade."""
        self._state.mutes_to_lift = {c.id for c in self.underlying if not wanted.get(c, True)}
        earlier, self._covered.soloed = self.moment(), set()
        self._send({}, earlier, intent)
        try:
            yield
        finally:
            self._state.mutes_to_lift = set()

    def go_back_to(self, moment: SoloMoment, since: SoloMoment, intent: Intent) -> None:
        """Only the mutes that changed between the two go back. Others may be the user's own."""
        covered, earlier = self._covered, self.moment()
        covered.soloed = set(moment.soloed)
        covered.mutes_before, covered.mutes_left = dict(moment.before), dict(moment.left)
        changed = {id: m for id, m in moment.shown.items() if since.shown.get(id) != m}
        for id in filter(earlier.shown.get, self._state.mutes_taken_over):
            covered.mutes_before[id] = True
            changed.pop(id, None)
        self._send(changed, earlier, intent)

    def resume(self) -> None:
        """It is over if the device has kept none of its mutes, as after a restart."""
        before = self._covered.mutes_before
        changed = {id: m for id, m in self._covered.mutes_left.items() if m != before[id]}
        # A soloed strip is unmuted after a restart too, so that tells nothing.
        mutes, changed = self._mutes, {id: m for id, m in changed.items() if m} or changed
        if changed and all(id in mutes and mutes[id].shown is (not m) for id, m in changed.items()):
            # The user's own mutes come back, or their loss would pass for the user's doing.
            own = {id: True for id, muted in before.items() if muted}
            earlier, self._covered.soloed = self.moment(), set()
            self._send(own, earlier, MONITORING)

    def keep_muted(self, control: Control) -> None:
        """The user has muted it, so it stays muted when solo ends."""
        if self._covered.mutes_before.get(control.id) is False:
            self._covered.mutes_before[control.id] = True
            if control.shown:
                self._state.mutes_taken_over.add(control.id)
            self._state.save()

    def end_if_over(self) -> None:
        """Puts back the mutes of a solo whose window has ended, once they are all known."""
        if self._state.solo_is_over and all(c.was_read and not c.problem for c in self.controls):
            self.clear(MONITORING)

    def _wanted(self, earlier: SoloMoment) -> dict[str, bool]:
        covered, mutes, soloed = self._covered, self._mutes, self.soloed
        # What was muted by hand meanwhile stays muted: somebody had a reason.
        covered.mutes_before |= {
            id: True
            for id, muted in covered.mutes_left.items()
            if id in mutes and mutes[id].shown and not muted
        }
        wanted = dict(covered.mutes_before)
        for strip in self.strips if soloed else ():
            own = [control for control in strip.mutes if control.id in wanted]
            if strip not in soloed:
                masters = [control for control in own if control.path == (0,)]
                wanted |= {control.id: True for control in masters or own}
        for strip in soloed:
            # A strip that has been muted since it was soloed stays so.
            kept = earlier.shown if strip.id in earlier.soloed else {}
            wanted |= {c.id: kept.get(c.id, False) for c in strip.mutes if c.id in wanted}
        return wanted

    def _send(self, wanted: dict[str, bool], earlier: SoloMoment, intent: Intent) -> None:
        covered = self._covered
        for id in sorted(wanted, key=lambda id: not wanted[id]):  # muting comes first
            if id in covered.room_before:  # the talkback has it, and will leave it so
                covered.room_before[id] = float(wanted[id])
            elif id in self._mutes and self._mutes[id].shown is not wanted[id]:
                self._mutes[id].set(wanted[id], MONITORING)
        if not covered.soloed:
            covered.mutes_before, covered.mutes_left = {}, {}
            self._state.mutes_taken_over.clear()
        self._state.solo_is_over = False
        self._state.save()
        self.changed.emit()
        if earlier.soloed != covered.soloed:
            self.switched.emit(earlier, intent)

    def moment(self) -> SoloMoment:
        covered = self._covered
        known = (c for c in self._mutes.values() if c.shown is not None and not c.problem)
        return SoloMoment(
            frozenset(covered.soloed),
            dict(covered.mutes_before),
            dict(covered.mutes_left),
            {c.id: bool(covered.room_before.get(c.id, c.shown)) for c in known},
        )


def _is_recorded_after(graph: Graph, id: str) -> bool:
    """A mute there would cut the take, and not just the monitors."""
    below = graph.downstream(id, lambda node: node.kind is not Kind.MIXER)
    return any(node.kind is Kind.STREAM_OUT for node in below)
