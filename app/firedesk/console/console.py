"""A device as a desk: its strips and mixes, with solo, monitors and the user's own names."""

import asyncio

from firedesk.console.levels import Levels
from firedesk.console.monitors import Monitors, likely_monitors
from firedesk.console.overlay import MonitoringSwitches
from firedesk.console.pan import Balance
from firedesk.console.parameter import Mute, OnOff, Parameter, Single, Together
from firedesk.console.paths import Section
from firedesk.console.solo import Solo
from firedesk.console.strips import Mix, Strip, StripBuilder
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import Graph, Kind, is_inner_plug
from firedesk.device.live_paths import selected_upstream
from firedesk.device.settings import Key, Part, Settings
from firedesk.events import Event
from firedesk.metering.meters import Meters
from firedesk.storage.preferences import Preferences
from firedesk.wire.block_details import Purpose
from firedesk.wire.controls import BALANCE, FRONT_REAR, GAIN


class Console:
    def __init__(
        self, device: Device, preferences: Preferences | None = None, meters: Meters | None = None
    ) -> None:
        self.device = device
        self.meters = meters or Meters()
        self.preferences = preferences or Preferences(device.identity.guid)
        builder = StripBuilder(device)
        self.strips = builder.strips()
        self.mixes = [mix for mix in builder.mixes if any(mix in s.sends for s in self.strips)]
        self.levels = Levels(self.strips, self.preferences, self.name_of, self.parameter)
        self.solo = Solo(device.graph, self.strips)
        self.monitors = Monitors(lambda: list(filter(self.is_monitor, self.strips)))
        self.overlay = MonitoringSwitches()
        #: Somebody has changed the overlay, which was this.
        self.overlaid: Event[[MonitoringSwitches]] = Event()
        for event in (self.solo.changed, self.monitors.changed):
            event.connect(self._note_overlay)
        self._is_carrying_on = False
        self._likely_monitors = likely_monitors(self.strips)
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

    def carry_on_from(self, earlier: "Console") -> None:
        """Takes over its solo and its dim, if the device still has them. Sends nothing."""
        self._is_carrying_on = True
        self.solo.carry_on_from(earlier.solo)
        self.monitors.carry_on_from(earlier.monitors)
        self._is_carrying_on = False
        self.levels.enable_groups(earlier.levels.groups_enabled)

    def lay(self, overlay: MonitoringSwitches) -> None:
        if overlay.soloed != self.overlay.soloed:
            self.solo.set_only([strip for strip in self.solo.strips if strip.id in overlay.soloed])
        else:
            self.monitors.set(overlay.dimmed, overlay.muted)

    def _note_overlay(self) -> None:
        before, soloed = self.overlay, frozenset(strip.id for strip in self.solo.soloed)
        self.overlay = MonitoringSwitches(soloed, self.monitors.dimmed, self.monitors.muted)
        if self.overlay != before and not self._is_carrying_on:
            self.overlaid.emit(before)

    def name_of(self, strip: Strip) -> str:
        return self.preferences.of_strip(strip.id).name or strip.name

    def is_monitor(self, strip: Strip) -> bool:
        chosen = self.preferences.of_strip(strip.id).monitor
        return strip in self._likely_monitors if chosen is None else chosen

    def strip_of(self, node_id: str) -> Strip | None:
        return self._strip_of.get(node_id)

    def controls_of(self, strip: Strip) -> list[Control]:
        """With its crosspoints. Of a block that several strips share, only its own channels."""
        device, channels = self.device, {0, *(point.channel + 1 for point in strip.points)}
        is_shared = strip.id not in device.graph
        blocks = (block for block in strip.blocks if block.kind is not Kind.MIXER)
        own = [c for block in blocks for c in device.controls_of(block.id)]
        own = [c for c in own if not (is_shared and c.path) or c.path[0] in channels]
        for id in dict.fromkeys([self._anchor(strip), *(block.id for block in strip.blocks)]):
            for edge in device.graph.edges_out_of(id):
                row = (c for c in device.controls_of(edge.target, GAIN) if c.path[0] == edge.plug)
                own += sorted(
                    (c for c in row if not is_shared or c.path[1] in channels), key=lambda c: c.path
                )
        return list(dict.fromkeys([*own, *strip.assigns.values()]))

    def inputs_of(self, strip: Strip) -> list[str]:
        """The music inputs that feed it directly."""
        if strip.section is not Section.PLAYBACK:
            return []
        above = self.device.graph.upstream(self._anchor(strip), is_inner_plug)
        return [node.id for node in above if node.kind is Kind.MUSIC_PLUG]

    def _anchor(self, strip: Strip) -> str:
        return strip.id if strip.id in self.device.graph else strip.id.rpartition("/")[0]

    def under_solo(self) -> Settings:
        return {Key(Part.CONTROL, c.id): muted for c, muted in self.solo.underlying.items()}

    def under_dim(self) -> Settings:
        return {Key(Part.CONTROL, c.id): value for c, value in self.monitors.underlying.items()}

    def title(self, control: Control) -> str:
        """Its name, with that of its block."""
        graph, id = self.device.graph, control.node_id
        name, label = (
            graph[id].name.split() if id in graph else [],
            control.description.label.split(),
        )
        return " ".join(name + label[name[-1:] == label[:1] :])  # not "Main EQ EQ 63 Hz"

    def parameter(self, control: Control, name: str = "", *others: Control) -> Parameter:
        """With `others`, it sets the same control on those channels too."""
        name, controls = name or self.title(control), [control, *others]
        if control.kind in (BALANCE, FRONT_REAR):
            return Balance(name, controls)
        if control.is_on_off:
            return OnOff(name, controls)
        is_output = control.node_id in self._output_blocks
        return Together(name, controls, is_output) if others else Single(name, control, is_output)

    def mute(self, strip: Strip) -> Mute | None:
        return Mute(f"{self.name_of(strip)} mute", strip.mutes) if strip.mutes else None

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
            names.get(jack.id, jack.name)
            for jack in self.device.graph.of_kind(Kind.JACK_OUT)
            if selected_upstream(self.device, jack).id == mix.node.id
        ]

    def change_configuration(self, control: Control, id: int) -> None:
        async def change() -> None:
            await asyncio.gather(*restoring, return_exceptions=True)
            control.set(id)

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
