"""A device as a desk: its strips and mixes, with solo, monitors and the user's own names."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from firedesk.console.control_room.plans import Function, Planner
from firedesk.console.control_room.roles import MAIN, SPEAKER_B, Roles
from firedesk.console.control_room.room import ControlRoom
from firedesk.console.levels import Levels
from firedesk.console.monitors import Monitors
from firedesk.console.pan import Balance, OwnPan
from firedesk.console.parameter import Mute, OnOff, Parameter, Single, Together
from firedesk.console.paths import Section
from firedesk.console.solo import Solo
from firedesk.console.strips import Mix, Strip, StripBuilder
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import Graph, GraphNode, Kind, is_inner_plug
from firedesk.device.live_paths import may_reach_an_output, selected_upstream
from firedesk.device.settings import Settings
from firedesk.device.vendor.description import WHOLE_UNIT
from firedesk.errors import FiredeskError
from firedesk.metering.meters import Meters
from firedesk.storage.monitoring import MonitoringState, Remembered
from firedesk.storage.preferences import Preferences
from firedesk.wire.block_details import Purpose
from firedesk.wire.coding import Value
from firedesk.wire.controls import BALANCE, FRONT_REAR, PAN


class Console:
    """A console shows one device as a desk: strips and mixes, with solo and the monitors."""

    def __init__(
        self,
        device: Device,
        preferences: Preferences | None = None,
        meters: Meters | None = None,
        monitoring: MonitoringState | None = None,
    ) -> None:
        self.device = device
        self.meters = meters or Meters()
        self.preferences = preferences or Preferences(device.identity.guid)
        builder = StripBuilder(device)
        self.strips = builder.strips()
        self.mixes = [mix for mix in builder.mixes if any(mix in s.sends for s in self.strips)]
        monitoring = monitoring or MonitoringState()
        covered = monitoring.covered[device.configuration]
        offsets, pans = (
            Remembered(n, monitoring.save_soon) for n in (covered.offsets, covered.pans)
        )
        self.levels = Levels(
            self.strips, self.preferences, self.name_of, self.parameter, offsets, pans
        )
        self.solo = Solo(device, self.strips, monitoring)
        self.monitors = Monitors(device, self._monitor_strips, monitoring)
        self.roles = Roles(self.strips, self.preferences, self.name_of)
        planner = partial(Planner, device, self.strips, self.mixes, self.roles, self.preferences)
        self.room = ControlRoom(device, self.monitors, self.roles, planner, monitoring)
        self._output_blocks = _output_blocks(device.graph)
        self._strip_of = {block.id: s for s in reversed(self.strips) for block in s.blocks}
        #: Equal for two consoles of a device that would look the same.
        self.layout = (
            [
                (control.id, control.description.choices)
                for control in device.controls.values()
                if control.node_id != "clock"
            ],
            [(s.id, s.name, s.section, [mix.name for mix in s.sends]) for s in self.strips],
        )

    @property
    def polls(self) -> bool:
        chosen = self.preferences.poll
        return self.device.bears_polling if chosen is None else chosen

    async def read_monitoring(self, only_what_is_on: bool = False) -> None:
        """Reads the controls that solo, dim and mute-all work with."""
        solo, monitors = self.solo, self.monitors
        mutes = solo.controls if solo.soloed or not only_what_is_on else []
        outputs = (
            monitors.controls if monitors.dimmed or monitors.muted or not only_what_is_on else []
        )
        outputs = [*outputs, *self.room.held]
        await self.device.read(c for c in (*mutes, *outputs) if only_what_is_on or not c.was_read)
        await self.device.read_ranges(outputs)

    def switch_solo(self, strip: Strip | None, on: bool) -> None:
        """As a button does it, from fresh values. Without a strip, it clears every solo."""
        solo = self.solo
        self._act(solo.controls, lambda: solo.set(strip, on) if strip else solo.clear())

    def switch_dim(self, on: bool) -> None:
        def switch() -> None:
            self.monitors.dim(on)
            if on and (missed := self.monitors.out_of_reach()):
                raise FiredeskError(f"Dim has not reached {missed}.")

        self._act(self.monitors.controls, switch)

    def switch_mute_all(self, on: bool) -> None:
        controls = self.monitors.controls
        self._act(controls, partial(self.monitors.mute_all, on), is_urgent=on)

    def _act(
        self, controls: Sequence[Control], act: Callable[[], object], is_urgent: bool = False
    ) -> None:
        self.device.link.start_after(partial(self.device.read_afresh, controls), act, is_urgent)

    def resume_monitoring(self) -> None:
        """Once their controls have been read, after the device may have restarted."""
        self.solo.resume()
        self.room.resume()
        self.monitors.resume()

    def name_of(self, strip: Strip) -> str:
        return self.preferences.of_strip(strip.id).name or strip.name

    def is_monitor(self, strip: Strip) -> bool:
        return strip in self._monitor_strips()

    def level_strips(self) -> list[Strip]:
        """Those that the monitor level moves. Speaker B is among them only while it is on."""
        idle = [] if Function.SPEAKER_B in self.room.functions else self.roles.all(SPEAKER_B)
        return [strip for strip in self._monitor_strips() if strip not in idle]

    def set_roles(self, chosen: Mapping[str, Sequence[Strip]]) -> None:
        given = [strip for strips in chosen.values() for strip in strips]
        for strip in (strip for strip in given if given.count(strip) > 1):
            raise FiredeskError(
                f"Nothing was changed, because {self.name_of(strip)} can have only one part."
            )
        if any(list(strips) != self.roles.all(role) for role, strips in chosen.items()):
            if self.room.functions or self.monitors.dimmed or self.monitors.muted:
                raise FiredeskError(
                    "Nothing was changed. Switch the control room's buttons off first."
                )
            self.roles.give(chosen)

    def _monitor_strips(self) -> list[Strip]:
        speakers = {*self.roles.all(MAIN), *self.roles.all(SPEAKER_B)}
        chosen = {strip: self.preferences.of_strip(strip.id).monitor for strip in self.strips}
        return [s for s, is_one in chosen.items() if (s in speakers if is_one is None else is_one)]

    @property
    def settings(self) -> list[Control]:
        """The controls of the whole unit, which no strip has."""
        return self.device.controls_of(WHOLE_UNIT)

    def strip_of(self, node_id: str) -> Strip | None:
        return self._strip_of.get(node_id)

    def controls_of(self, strip: Strip) -> list[Control]:
        """With its crosspoints. Of a block that several strips share, only its own channels."""
        device, channels = self.device, {0, *(point.channel + 1 for point in strip.points)}
        is_shared = strip.is_part
        blocks = (block for block in strip.blocks if block.kind is not Kind.MIXER)
        own = [c for block in blocks for c in device.controls_of(block.id)]
        own = [c for c in own if not (is_shared and c.path) or c.path[0] in channels]
        for id in dict.fromkeys([strip.anchor, *(block.id for block in strip.blocks)]):
            for edge in device.graph.edges_out_of(id):
                cells = (c for c in device.controls_of(edge.target) if len(c.path) == 3)
                row = (c for c in cells if c.path[0] == edge.plug)
                own += sorted(
                    (c for c in row if not is_shared or c.path[1] in channels), key=lambda c: c.path
                )
        return list(dict.fromkeys([*own, *strip.assigns.values()]))

    def inputs_of(self, strip: Strip) -> list[str]:
        """The music inputs that feed it directly."""
        if strip.section is not Section.PLAYBACK:
            return []
        above = self.device.graph.upstream(strip.anchor, is_inner_plug)
        return [node.id for node in above if node.kind is Kind.MUSIC_PLUG]

    def under_solo(self) -> Settings:
        return {c.key: muted for c, muted in self.solo.underlying.items()}

    @property
    def underlying(self) -> dict[Control, Value]:
        """What dim, mute-all and the control room hold, as it would be without them."""
        return self.monitors.underlying | self.room.held.underlying

    def beneath(self, control: Control) -> Value | None:
        return self.underlying.get(control, control.shown)

    def under_dim(self) -> Settings:
        return {c.key: value for c, value in self.underlying.items()}

    def title(self, control: Control) -> str:
        """Its name, with that of its block."""
        graph, id = self.device.graph, control.node_id
        name, label = (
            graph[id].name.split() if id in graph else [],
            control.description.label.split(),
        )
        return " ".join(name + label[name[-1:] == label[:1] :])  # not "Main EQ EQ 63 Hz"

    def _title_as_renamed(self, control: Control) -> str:
        title, strip = self.title(control), self.strip_of(control.node_id)
        if strip and title.startswith(f"{strip.name} "):
            return self.name_of(strip) + title.removeprefix(strip.name)
        return title

    def parameter(self, control: Control, name: str = "", *others: Control) -> Parameter:
        """With `others`, it sets the same control on those channels too."""
        name, controls = name or self._title_as_renamed(control), [control, *others]
        if control.kind in (BALANCE, FRONT_REAR):
            return Balance(name, controls)
        if control.kind is PAN:
            return OwnPan(name, control)
        if control.is_on_off:
            return OnOff(name, controls)
        is_output = control.node_id in self._output_blocks
        return Together(name, controls, is_output) if others else Single(name, control, is_output)

    def mute(self, strip: Strip, mix: Mix | None = None) -> Mute | None:
        """With a mix, the one that takes the strip out of that mix."""
        send = strip.sends[mix] if mix else None
        mutes = strip.mutes if send is None or send.after_mute else send.mutes
        return Mute(f"{self.name_of(strip)} mute", mutes) if mutes else None

    def outputs_for(self, mix: Mix) -> list[Strip]:
        """The output strips that the mix can reach."""
        below = self.device.graph.downstream(mix.node.id, lambda node: node.kind is not Kind.MIXER)
        reached = {mix.node.id, *(node.id for node in below if node.kind is not Kind.MIXER)}
        return [
            strip
            for strip in self.strips
            if strip.section is Section.OUTPUTS and any(b.id in reached for b in strip.blocks)
        ]

    def heard_on(self, mix: Mix) -> list[str]:
        """The names of the jacks that are switched to the mix now."""
        names = {strip.id: self.name_of(strip) for strip in self.strips}
        return [
            names.get(jack.hints.strip or jack.id, jack.name)
            for jack in self.device.graph.of_kind(Kind.JACK_OUT)
            if selected_upstream(self.device, jack).id == mix.node.id
        ]

    def unheard_mix(self, strip: Strip) -> GraphNode | None:
        """The mixer whose own strip that is, if the selectors let it reach no output."""
        mixers = (block for block in strip.blocks if block.kind is Kind.MIXER)
        return next(
            (mixer for mixer in mixers if not may_reach_an_output(self.device, mixer)), None
        )

    def change_configuration(self, control: Control, id: int) -> None:
        async def change() -> None:
            await asyncio.gather(*restoring, return_exceptions=True)
            control.set(id)

        self.room.switch_all_off()
        self.solo.clear()  # while the mutes that it has to restore still exist
        restoring = self.device.link.changes()
        self.device.link.start(change())


def _output_blocks(graph: Graph) -> set[str]:
    """In doubt a block is one: a plug whose destination is unknown may well lead to speakers."""
    harmless = (Kind.STREAM_OUT, Kind.MIXER)
    ends = [node for node in graph if not graph.edges_out_of(node.id) and node.kind not in harmless]
    above = [n for end in ends for n in graph.upstream(end.id, lambda n: n.kind is not Kind.MIXER)]
    marked = [node for node in graph if node.purpose in (Purpose.MASTER, Purpose.OUTPUT_TRIM)]
    return {node.id for node in (*ends, *above, *marked) if node.kind is not Kind.MIXER}
