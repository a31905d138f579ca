"""One device's place in the studio. It is kept while the device is away."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from firedesk.bus.protocol import BusNode, LockedNode, NodeGoneError
from firedesk.bus.queue import CommandQueue, Priority
from firedesk.console.console import Console
from firedesk.console.control_room.plans import Function
from firedesk.console.knobs import follow_knobs
from firedesk.device.connection import clear_leftovers
from firedesk.device.controls.control import Control, MoveFailedError
from firedesk.device.device import Device
from firedesk.device.discovery import discover, make_queue
from firedesk.device.findings import Depth
from firedesk.device.identity import Identity
from firedesk.device.intent import MONITORING, Intent
from firedesk.device.link import DeviceLink
from firedesk.device.poller import ControlPoller
from firedesk.device.settings import Key, Settings
from firedesk.errors import FiredeskError
from firedesk.events import Event, disconnect_all, next_emission
from firedesk.host.server_watch import ServerWatch
from firedesk.metering.sources import MeterSources
from firedesk.recall.autosave import MixAutosave
from firedesk.recall.history import History
from firedesk.recall.history_feed import HistoryFeed
from firedesk.storage.acquaintance import Acquaintance
from firedesk.storage.monitoring import MonitoringState
from firedesk.storage.preferences import Preferences
from firedesk.storage.saved_mix import SavedMix
from firedesk.studio.life_cycle import ABSENT, KEPT_OPEN, Occurrence, State, after
from firedesk.studio.stored_record import StoredRecord
from firedesk.studio.tenancy import Tenancy
from firedesk.studio.upkeep import STARTING_RETRIES, Stir, Stirs, keep_current, until_outdated
from firedesk.wire.coding import Value

#: Seconds between two reports of progress. The window repaints for each.
_PROGRESS_PERIOD = 0.1


class StudioUnit:
    """A studio unit is one device over time: it comes and goes, and is opened and kept open.

    `life_cycle` has its states. Its `device` and its `console` are replaced whenever it returns or
    changes its configuration, while its saved mix, solo, dim and mute-all go on.
    """

    def __init__(
        self,
        node: BusNode | LockedNode,
        identity: Identity,
        history: History,
        tenancy: Tenancy,
        jack: ServerWatch,
    ) -> None:
        guid, is_real, is_owner = identity.guid, tenancy.is_real, tenancy.is_owner
        self.changed: Event[[]] = Event()
        #: Only `progress` has moved on, as it does ten times a second.
        self.advanced: Event[[]] = Event()
        #: A change did not take effect, or a file could not be saved, for this reason.
        self.failed: Event[[str]] = Event()
        self.device: Device | None = None
        self.console: Console | None = None
        #: While OPENING or READING: the step under way, and how far it has come from 0 to 1.
        self.progress: tuple[str, float] | None = None
        #: While FAILED: the reason.
        self.failure: str | None = None
        self._advanced_at = 0.0
        self._stirs = Stirs()
        self.was_only_a_bootloader = True
        self._take(node, identity)
        self.state = State.REFUSED if self.refusal else State.RESTING
        self.meter_sources = MeterSources(self.failed, jack)
        self.monitoring = MonitoringState(guid if is_real else None, is_owner, tenancy.ends_solo)
        self.autosave = MixAutosave(
            SavedMix(identity, is_real, is_owner),
            Acquaintance(guid, tenancy.epoch, is_owner),
            self._underlying,
        )
        for event in (self.monitoring.failed, self.autosave.saved.failed):
            event.connect(self.failed.emit)
        # Without the dim that lies over it, the mix would be taken for a louder one than was left.
        self.monitoring.failed.connect(lambda _: self.autosave.saved.mark_stale())
        self._history_feed = HistoryFeed(self, history)
        self._tenancy = tenancy
        self._opening = asyncio.Lock()
        self._upkeep: asyncio.Task[None] | None = None
        self._queue: CommandQueue | None = None
        self._watchers: dict[object, Callable[[], Iterable[Control]]] = {}
        #: It outlasts `console` for a while, so that the mix can still be saved without the dim.
        self._latest_console: Console | None = None
        #: The device and the bus generation for which dim and mute-all were last brought to bear.
        self._resumed_for: tuple[Device, int] | None = None

    @property
    def present(self) -> bool:
        return self.state not in ABSENT

    @property
    def refusal(self) -> str | None:
        """Why it cannot be controlled at all."""
        locked = str(self.node.error) if isinstance(self.node, LockedNode) else None
        return self.identity.refusal or locked

    @property
    def is_usable(self) -> bool:
        return self.present and not self.refusal

    @cached_property
    def preferences(self) -> Preferences:
        return Preferences(self.identity.guid)

    # Coming and going

    def start(self) -> None:
        """Opens the device in the background, and keeps it open and up to date."""
        self._go(Occurrence.START)

    def ask_again(self) -> None:
        """Everything, and not only the values."""
        self._stirs.add(Stir.ASKED)

    def lose(self) -> None:
        self._go(Occurrence.LEAVE)

    async def attach(self, node: BusNode | LockedNode, identity: Identity) -> None:
        """The device is back, or has become another: out of its bootloader, or unlocked."""
        await self._let_go()
        self._take(node, identity)
        self._go(Occurrence.RETURN_UNUSABLE if self.refusal else Occurrence.RETURN)

    async def close(self) -> None:
        if self.console and self._tenancy.is_owner():
            self.console.room.switch(Function.TALKBACK, False)
        if self.console and self._tenancy.ends_solo and self._tenancy.is_owner():
            self.console.solo.clear(MONITORING)
        await self._let_go()
        self.autosave.close()
        self.monitoring.close()
        self._go(Occurrence.CLOSE)

    # Using it

    def watch(self, controls: Callable[[], Iterable[Control]]) -> Callable[[], object]:
        """Keeps those controls up to date, until the function that it returns is called."""
        self._watchers[token := object()] = controls
        return lambda: self._watchers.pop(token, None)

    def switch_monitors(self, dim: bool | None = None, mute: bool | None = None) -> None:
        """For the window's buttons. A device that is not open gets them as soon as it is."""
        if console := self.console:
            if dim is not None:
                console.switch_dim(dim)
            if mute is not None:
                console.switch_mute_all(mute)
            return
        state = self.monitoring
        state.dimmed, state.muted = state.dimmed or bool(dim), state.muted or bool(mute)
        state.save()
        state.changed.emit()

    def connect(self) -> CommandQueue:
        if isinstance(self.node, LockedNode) or self.refusal:
            raise FiredeskError(f"{self.identity.model}: {self.refusal}")
        if not self.present:
            raise NodeGoneError
        self._queue = self._queue or make_queue(self.node, self.identity)
        return self._queue

    async def open_console(
        self, depth: Depth = Depth.EVERYTHING, *, to_change: bool = False
    ) -> Console:
        """With all of the device's controls. `to_change` first brings dim and mute-all to bear."""
        if self.state is State.FAILED:
            self.start()
        while not (console := await self._console_at(depth)):
            if self.failure:
                raise FiredeskError(self.failure)
            await next_emission(self.changed, self.advanced)
        now = console.device, console.device.node.isochronous.generation
        if to_change and self.monitoring.is_in_use and self._resumed_for != now:
            await console.read_monitoring(only_what_is_on=True)
            self._resume_monitoring()
        if to_change:
            await console.room.finish_talkback()
        return console

    async def open_afresh(self) -> Console:
        """Like `open_console`, but nothing in its graph is taken on trust from earlier."""
        was_open = self.device is not None
        self.preferences.reload()
        device = (await self.open_console()).device
        if was_open or device.link.cache.is_stocked:
            await device.check_wiring()
        return await self.open_console()

    async def read_everything(self) -> Console:
        device = (console := await self.open_afresh()).device
        await device.settle()
        await device.read(device.controls.values())
        await device.routes.explore()
        device.check_connected()
        return console

    async def look_at_everything(self) -> None:
        """For what has been changed elsewhere, if the device may be polled."""
        self.preferences.reload()
        if self.state is State.READY and self.console and self.console.polls:
            device = self.console.device
            idle = [control for control in device.controls.values() if control.target is None]
            await device.read(
                [c for c in idle if not c.problem or self.autosave.is_waiting], Priority.BACKGROUND
            )

    # The life cycle at work

    def _go(self, occurrence: Occurrence, failure: str | None = None) -> None:
        before, self.state = self.state, after(self.state, occurrence)
        if self.state is before:
            return
        self.failure = failure
        if self.state is not State.READING:
            self.progress = ("Opening", 0.0) if self.state is State.OPENING else None
        if self.state not in (State.READING, State.READY):
            # Nothing could end a talkback meanwhile. The next console puts everything back.
            self.console, self.monitoring.is_talking = None, False
        if self.state in ABSENT:
            self.autosave.follow(None)
        if self._upkeep and (self.state in ABSENT or occurrence is Occurrence.START):
            self._upkeep.cancel()
        if self.state is State.OPENING and occurrence is not Occurrence.DISCOVER:
            self._upkeep = asyncio.create_task(self._keep_open())
        self.changed.emit()

    def _take(self, node: BusNode | LockedNode, identity: Identity) -> None:
        self.node, self.identity = node, identity
        self.was_only_a_bootloader &= identity.in_bootloader
        self._listening: list[Callable[[], object]] = []
        if not isinstance(node, LockedNode):
            self._listening.append(node.gone.connect(self.lose))
            self._listening.append(node.bus_reset.connect(self._note_bus_reset))

    def _note_bus_reset(self) -> None:
        self._stirs.add(Stir.BUS_RESET)
        self.autosave.note_bus_reset()

    async def _let_go(self) -> None:
        if self._upkeep:
            self._upkeep.cancel()
            await asyncio.wait([self._upkeep])
        await self.meter_sources.close()
        if self.device:
            await self.device.close()
            if not self._upkeep:  # an upkeep remembers only what it has checked in full
                self.device.remember()
        self.autosave.follow(None)
        if self._queue:
            await self._queue.close()
        disconnect_all(self._listening)
        self.device = self._queue = self._upkeep = None
        self._latest_console = self._resumed_for = None

    async def _open(self, depth: Depth) -> Device:
        async with self._opening:
            queue, device = self.connect(), self.device
            if device is None:
                link = DeviceLink(queue, StoredRecord(self.autosave.saved, self.monitoring))
                link.change_failed.connect(self._explain)
                link.changing.connect(self._note_change)
                link.affirmed.connect(self._note_affirmed)
                link.nudging.connect(self._history_feed.note_nudge)
                device = await discover(
                    link, self.identity, self._advance, depth=depth, cached=self._tenancy.is_real
                )
                self._adopt(device)
                await clear_leftovers(device)
            elif device.is_outdated:
                self._adopt(device := await device.rediscovered(self._advance))
            elif not device.is_known_to(depth):
                await device.rediscover_in_place()
            return device

    def _adopt(self, device: Device) -> None:
        self.device = device
        self.autosave.follow(device)
        if self.monitoring.problem:
            self.failed.emit(self.monitoring.problem)
        device.completed.connect(lambda: self.console and self._show(device))

    async def _keep_open(self) -> None:
        retries = iter(STARTING_RETRIES)
        while self.state in KEPT_OPEN:
            self._stirs.clear()
            self._go(Occurrence.DISCOVER)
            try:
                await self._serve(await self._open(Depth.FIRST_SCREEN))
            except* FiredeskError as errors:
                self._go(Occurrence.FAIL, str(errors.exceptions[0]))
            except* Exception as bugs:  # otherwise the window would wait for ever
                logging.getLogger(__name__).exception("%s failed", self.identity.model)
                fault = f"Firedesk has run into a fault of its own: {bugs.exceptions[0]!r}"
                self._go(Occurrence.FAIL, fault)
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError  # a task group drops it in favour of an error
            if self.state is State.FAILED:
                # One that is slow to start must still be turned down, and get its mix.
                is_waited_for = self.autosave.saved.exists or self.monitoring.is_in_use
                await self._stirs.next_burst(next(retries, None) if is_waited_for else None)

    async def _serve(self, device: Device) -> None:
        """Returns when the device is no longer as it was discovered."""
        # Solo, dim and mute-all must work from the moment that they can be clicked.
        await (console := self._new_console(device)).read_monitoring()
        self._resume_monitoring()
        self.console = console
        self._go(Occurrence.READ)
        poller = ControlPoller(
            device, self._watched, lambda: bool(self.console and self.console.polls)
        )
        works = (
            keep_current(
                device,
                self._stirs,
                self._advance,
                self._resume_monitoring,
                self._settle,
                lambda: self.autosave.is_waiting,
            ),
            poller.run(),
            follow_knobs(device, lambda: None if self.preferences.poll is False else self.console),
            self.meter_sources.run(device, lambda: self.preferences.poll is not False),
        )
        async with asyncio.TaskGroup() as group:
            tasks = list(map(group.create_task, works))
            await until_outdated(device, self._stirs)
            for task in tasks:
                task.cancel()

    async def _console_at(self, depth: Depth) -> Console | None:
        """None while the unit's own task has yet to bring it."""
        if self.state not in KEPT_OPEN:
            device = await self._open(depth)
            if self.state not in KEPT_OPEN:  # somebody may have started it meanwhile
                is_current = self.console and self.console.device is device
                return self.console if is_current else self._show(device)
        shown = self.console.device if self.console else None
        is_enough = shown and (shown.is_complete or depth is Depth.MAIN_CONTROLS)
        return self.console if shown and is_enough and not shown.is_outdated else None

    def _new_console(self, device: Device) -> Console:
        console = Console(device, self.preferences, self.meter_sources.meters, self.monitoring)
        self._history_feed.follow(console)
        # Of dim and the talkback's own dim, only the deeper one counts.
        console.monitors.switched.connect(lambda *_: console.room.refresh_talkback())
        self._latest_console = console
        return console

    def _show(self, device: Device) -> Console:
        """A console that would look the same stays, so that nothing moves under the hand."""
        console, shown = self._new_console(device), self.console
        if shown and shown.device is device and shown.layout == console.layout:
            console = shown
        self.console = self._latest_console = console
        self.changed.emit()
        return console

    def _resume_monitoring(self) -> None:
        if console := self._latest_console:
            console.resume_monitoring()
            if self.state in KEPT_OPEN:  # a command leaves that to a program that stays
                console.solo.end_if_over()
            self.monitoring.save()
            self._resumed_for = console.device, console.device.node.isochronous.generation

    def _advance(self, step: str, done: float) -> None:
        if self.state is State.READY:
            self._go(Occurrence.READ)
        if self.state in (State.OPENING, State.READING):
            now, earlier = asyncio.get_running_loop().time(), self.progress
            if not earlier or step != earlier[0] or now - self._advanced_at > _PROGRESS_PERIOD:
                self.progress, self._advanced_at = (step, done), now
                (self.advanced if earlier else self.changed).emit()

    def _settle(self, generation: int) -> None:
        self.autosave.compare(generation)
        self._go(Occurrence.SETTLE)

    def _watched(self) -> Iterator[Control]:
        for controls in list(self._watchers.values()):
            yield from controls()
        if self.console:
            yield from self.console.room.follow_talkback_routes()

    def _underlying(self) -> Settings:
        console = self._latest_console
        return console.under_solo() | console.under_dim() if console else {}

    def _note_change(self, key: Key, intent: Intent) -> None:
        self._history_feed.note_change(key, intent)
        if self.console:
            self.console.room.guard_talkback(key, intent)
        control = self.device.controls.get(key.id) if self.device else None
        if control and self.console:
            self.console.room.note_move(control, intent)
        if intent is not MONITORING and control and self.console and self.monitoring.is_in_use:
            # The control has its new target only once this has returned.
            asyncio.get_running_loop().call_soon(self.console.monitors.note_move, control)

    def _note_affirmed(self, key: Key, value: Value) -> None:
        console = self._latest_console
        if console and (control := console.device.controls.get(key.id)):
            console.monitors.note_move(control)
            if value is True:
                console.solo.keep_muted(control)
                console.monitors.keep_muted(control)
        self.autosave.affirm(key, value)

    def _explain(self, error: FiredeskError) -> None:
        text = str(error)
        if isinstance(error, MoveFailedError) and self.console:
            text = f"{self.console.title(error.control)} did not move: {error.cause}"
        self._history_feed.forget_failed_step()
        self.failed.emit(text)
