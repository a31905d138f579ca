"""An open device. The window, like the command line, changes it through its controls."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import Priority
from firedesk.device.clock.clock import Clock
from firedesk.device.clock.rate_plug import RatePlug
from firedesk.device.controls.batch import ControlGroup
from firedesk.device.controls.control import Control
from firedesk.device.findings import Depth, Discoverer, Findings
from firedesk.device.identity import Identity
from firedesk.device.link import NOT_TOLD, DeviceLink
from firedesk.device.patching.patches import Patches
from firedesk.device.patching.routes import Routes
from firedesk.device.sockets import Socket
from firedesk.device.survey import Progress
from firedesk.device.survey.positions import sockets_of
from firedesk.device.vendor.route_twins import keep_routes_in_step
from firedesk.errors import FiredeskError, Oddity
from firedesk.events import Event, disconnect_all
from firedesk.wire.controls import CONFIGURATION, GAIN, LEVEL, VOLUME, ControlKind
from firedesk.wire.frame import UNIT
from firedesk.wire.plugs import Plug, PlugAddress

INCOMPLETE = "The device left some questions unanswered, so controls may be missing."


class Device:
    """A device is an open unit in one configuration: its graph, controls, patches and clock.

    When it `is_outdated`, `rediscovered` gives its successor.
    """

    def __init__(
        self, identity: Identity, link: DeviceLink, findings: Findings, discoverer: Discoverer
    ) -> None:
        self.identity = identity
        self.link, self.node = link, link.queue.node
        self.chip, self.vendor_line = discoverer.chip, discoverer.vendor_line
        self.change_failed = link.change_failed
        #: More has been learnt about the graph, and perhaps of its controls.
        self.completed: Event[[]] = Event()
        self.controls: dict[str, Control] = {}
        self.graph = findings.graph
        self._discoverer = discoverer
        self.family = self.chip.family if self.chip else identity.family
        self.patches, self.routes, self.streams = Patches(link), Routes(link), discoverer.streams
        self.clock = Clock(
            link,
            self.routes,
            self.streams,
            discoverer.clock_guard,
            self.family,
            identity.profile,
        )
        #: The source plugs that take RATE. None until `explore_rate_plugs`.
        self.rate_plugs: list[RatePlug] | None = None
        #: A patch or a route has changed, and the graph with it.
        self.rewired: Event[[]] = Event()
        self.patches.changed.connect(self._rewire)
        self.routes.changed.connect(self._rewire)
        #: It was silent when its routes and patches were last checked, so they may be old.
        self.is_wiring_in_doubt = False
        self._route_twins: list[Callable[[], object]] = []
        self._earlier_silences = link.unanswered
        self._take(findings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What an owner should know of this model, such as what Firedesk cannot do for it."""
        return self.identity.profile.notes

    @property
    def concerns(self) -> list[str]:
        """Those of its warnings that matter to an owner, and not only to a developer."""
        return [warning for warning in self.warnings if not isinstance(warning, Oddity)]

    @property
    def write_only_controls(self) -> list[Control]:
        """Those of its mix that can only show what was last sent."""
        own = (c for c in self.controls.values() if not (c.traits.is_made or c.traits.is_setup))
        return [control for control in own if control.back_end.remembers]

    @property
    def bears_polling(self) -> bool:
        early_oxfw = self.family == "oxfw" and (self.chip is None or self.chip.name == "OXFW970")
        return not (early_oxfw or self.identity.profile.dangers.never_poll)

    @property
    def is_complete(self) -> bool:
        """Nothing has been left for later."""
        return self._findings.survey.is_thorough and not self._findings.is_sketch

    def is_known_to(self, depth: Depth) -> bool:
        if depth is Depth.EVERYTHING:
            return self.is_complete
        return self._findings.survey.is_thorough or not depth.is_thorough

    @property
    def configuration(self) -> str:
        """An identifier means another control in each configuration. This tells them apart."""
        return ",".join(str(id) for id in self._findings.configurations.values())

    @property
    def has_gaps(self) -> bool:
        """Some of the questions about its structure went unanswered."""
        return not self._findings.whole

    @property
    def was_refusing(self) -> bool:
        """It may have controls that discovery has not found, because it was not ready to tell."""
        findings = self._findings
        return findings.has_rejections or not (findings.whole and findings.controls)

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
        """The unit has gone over to another configuration, or its mixer to another layout."""
        values = {control.id: control.value for control in self.shaping_controls}
        return self._is_reconfigured or any(
            (value := values.get(condition.control)) is not None
            and (value in condition.values) != held
            for condition, held in self.vendor.conditions.items()
        )

    @property
    def _is_reconfigured(self) -> bool:
        return any(
            control.value in control.choices
            and control.value != self._findings.configurations[control.node_id]
            for control in self.configuration_controls
        )

    @property
    def rate_has_changed(self) -> bool:
        """Since it was discovered. It may have other channels now, which `complete` finds."""
        return self.clock.rate is not None and self.clock.rate.value not in (
            None,
            self.clock.facts.rate,
        )

    async def rediscovered(self, progress: Progress = lambda *_: None) -> "Device":
        await self.settle()
        if self._is_reconfigured:
            self.link.cache.forget()
        self.link.forgive()
        depth = Depth.EVERYTHING if self._findings.survey.is_thorough else Depth.FIRST_SCREEN
        findings = await self._discoverer.run(progress, depth)
        successor = Device(self.identity, self.link, findings, self._discoverer)
        successor.rate_plugs = self.rate_plugs
        for plug in self.rate_plugs or ():
            plug.clock = successor.clock
        return successor

    async def explore_rate_plugs(self) -> None:
        if self.rate_plugs is None:
            sending = {
                s for s in self.routes.sources.values() if self.routes.stream_from(s) is not None
            }
            plugs = [RatePlug(self.clock, s) for s in sorted(sending) if s.subunit != UNIT]
            self.rate_plugs = [plug for plug in plugs if await plug.explore()]

    async def stream_speed(self, output: int) -> int:
        """The multiple of real time at which an output plug sends."""
        source = self.routes.sources.get(Plug(UNIT, output))
        if source is None or source.subunit == UNIT or not self.bears_polling:
            return 1
        plug = next((p for p in self.rate_plugs or () if p.plug == source), None)
        await (plug := plug or RatePlug(self.clock, source)).read()
        return plug.speed

    def stream_of(self, input: Socket) -> int | None:
        """The unit's input plug that a music input hears."""
        if input.stream is not None or not input.place:
            return input.stream
        return self.routes.stream_into(Plug(input.subunit, input.place.plug))

    async def complete(self, progress: Progress = lambda *_: None, again: bool = False) -> None:
        """Asks for what was left for later, or went unanswered, and checks what was remembered."""
        silences = self.link.unanswered if again else self._earlier_silences
        if again:
            self.link.cache.forget()
        if again or not self.is_complete:
            await self.rediscover_in_place(progress)
            await self.load(progress)
        progress("Checking what was remembered", 1.0)
        if not await self.check_cache(progress):
            await self.load(progress)
        if self.link.unanswered == silences:
            self.remember()

    async def check_cache(self, progress: Progress = lambda *_: None) -> bool:
        """Asks all that came from disk. If any of it is wrong, it discovers again and says so."""
        with suppress(*NOT_TOLD):
            if not await self.link.cache.is_still_true():
                for control in self.controls.values():
                    control.forgive(with_range=True)
                await self.rediscover_in_place(progress)
                return False
        return True

    async def check_wiring(self) -> None:
        """Reads the rate, routes and patches. Names follow those, so a change means a new look."""
        await self.read([*filter(None, [self.clock.rate]), *self.shaping_controls])
        silences = self.link.unanswered
        await self.routes.read_again()
        with suppress(*NOT_TOLD):
            await self.patches.read()
        self.is_wiring_in_doubt = self.link.unanswered > silences
        survey = self._findings.survey
        is_as_found = (self.routes.sources, list(self.patches.sockets.values())) == (
            survey.routes,
            sockets_of(survey),
        )
        if not self.is_outdated and (self.rate_has_changed or self.has_gaps or not is_as_found):
            self.link.forgive()
            await self.rediscover_in_place()

    async def rediscover_in_place(self, progress: Progress = lambda *_: None) -> None:
        """It keeps the controls that it has, so that whoever holds one can go on."""
        self._take(await self._discoverer.run(progress, Depth.EVERYTHING, self.controls))
        self.completed.emit()

    def remember(self) -> None:
        """Saves what is known of its structure for the next start, unless that has gaps."""
        findings = self._findings
        if findings.whole and findings.controls and not self.is_outdated:
            self.link.cache.save(findings.survey.is_thorough)

    async def load(self, progress: Progress = lambda *_: None, with_late: bool = True) -> None:
        """Reads every value and range, behind anything that the user does meanwhile."""
        faders_first = sorted(
            (c for c in self.controls.values() if with_late or not c.traits.is_late),
            key=_load_order,
        )
        batches = self._grouped(faders_first)
        for index, (batch, controls) in enumerate(batches.items()):
            progress("Reading values", index / len(batches))
            if batch.is_untried or not all(control.was_read for control in controls):
                await batch.read(Priority.BACKGROUND)
            await batch.read_ranges(Priority.BACKGROUND)
            for control in controls:
                if control.coding is not LEVEL and not (control.choices or control.problem):
                    await control.read_default(Priority.BACKGROUND)
            self.check_connected()

    async def read(self, controls: Iterable[Control], priority: Priority = Priority.NORMAL) -> None:
        for batch, wanted in self._grouped(controls).items():
            await batch.read(priority, wanted)

    async def read_again(self) -> None:
        """Every value, even of controls that had been given up on. Others may have changed any."""
        self.link.forgive()
        self.rate_plugs = self.rate_plugs or None  # it may only have been silent about them
        for control in self.controls.values():
            control.forgive()
            if not (control.description.readable or control.back_end.remembers):
                control.report(None)
        await self.routes.read_again()
        with suppress(*NOT_TOLD):
            await self.patches.read()
        await self.read(self.controls.values(), Priority.BACKGROUND)
        await self.read_ranges(
            [c for c in self.controls.values() if c.range is None], Priority.BACKGROUND
        )

    async def read_ranges(
        self, controls: Iterable[Control], priority: Priority = Priority.NORMAL
    ) -> None:
        for batch in self._grouped(controls):
            await batch.read_ranges(priority)

    async def read_missing_ranges(
        self, controls: Iterable[Control], priority: Priority = Priority.NORMAL
    ) -> None:
        """One control is asked alone, because its block's other ranges may take many commands."""
        if len(missing := [control for control in controls if control.range is None]) > 1:
            await self.read_ranges(missing, priority)
        for control in missing:
            await control.read_range(priority)

    async def read_afresh(self, controls: Sequence[Control]) -> None:
        """For a change that starts from them. One that is on its way goes by its target."""
        await self.read((c for c in controls if c.target is None), Priority.USER)
        await self.read_missing_ranges((c for c in controls if not c.problem), Priority.USER)

    def check_connected(self) -> None:
        if self.link.queue.ended:
            raise NodeGoneError

    async def settle(self) -> None:
        await self.link.settle()

    async def close(self) -> None:
        """Lets the last changes end, and gives back what Firedesk holds on the unit's behalf."""
        await self.settle()
        for plug in self.rate_plugs or ():
            await plug.release()
        ours = self.streams.ours
        await ours.release(*ours.allocations)  # those that were kept for other listeners

    def _rewire(self) -> None:
        sources = {
            s.id: f"{s.subunit}/in/{s.place.plug}" if s.place else None for s in self.patches.inputs
        }
        for destination in self.routes.destinations:
            source = self.routes.sources.get(destination)
            sources[str(PlugAddress.of_destination(destination))] = (
                str(PlugAddress.of_source(source)) if source else None
            )
        self.graph = self.graph.with_sources(sources)
        self.rewired.emit()

    def _take(self, findings: Findings) -> None:
        self._findings = findings
        self.graph, self.vendor = findings.graph, findings.vendor
        self.meter_blocks = (*self.identity.profile.meters, *self.vendor.map.meters)
        self.warnings = (*findings.warnings, *([] if findings.whole else [INCOMPLETE]))
        self.subtypes = findings.subtypes
        survey = findings.survey
        self.patches.sockets = {socket.id: socket for socket in sockets_of(survey)}
        self.routes.take(survey, [plug for each in findings.clock.sources for plug in each.routes])
        self.streams.take(survey)
        self.clock.take(findings.clock, findings.controls)
        controls = list(dict.fromkeys([*findings.controls, *self.clock.controls]))
        if list(self.controls.values()) == controls and self.controls:
            return
        self.controls = {control.id: control for control in controls}
        self.configuration_controls = [c for c in controls if c.kind is CONFIGURATION]
        disconnect_all(self._route_twins)
        self._route_twins = keep_routes_in_step(self.vendor.map, self.controls, self.routes)
        deciding = {condition.control for condition in self.vendor.conditions}
        #: Those whose values decide which other controls there are.
        self.shaping_controls = [c for c in controls if c.kind is CONFIGURATION or c.id in deciding]
        self._discoverer.batches.regroup(controls)
        self._by_node: defaultdict[str, list[Control]] = defaultdict(list)
        for control in controls:
            for node_id in (control.node_id, *control.traits.also_on):
                self._by_node[node_id].append(control)

    def _grouped(self, controls: Iterable[Control]) -> dict[ControlGroup, list[Control]]:
        own = (control for control in controls if self.controls.get(control.id) is control)
        return self._discoverer.batches.grouped(own)


def _load_order(control: Control) -> tuple[bool, bool, bool]:
    """A vendor's map has the first mix first. Among standard controls, the faders come first."""
    if control.traits.is_vendors:
        return control.traits.is_late, False, False
    return False, control.kind is not VOLUME, control.kind is GAIN
