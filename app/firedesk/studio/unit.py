"""One device's place in the studio. It is kept while the device is away."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from firedesk import __version__
from firedesk.bus.protocol import BusNode, LockedNode, NodeGoneError
from firedesk.bus.queue import CommandQueue, Priority
from firedesk.console.console import Console
from firedesk.console.overlay import MonitoringSwitches
from firedesk.device.capture import capture
from firedesk.device.connection import clear_leftovers
from firedesk.device.controls.control import Control, MoveFailedError
from firedesk.device.device import Device
from firedesk.device.discovery import discover, make_queue
from firedesk.device.identity import Identity
from firedesk.device.link import DeviceLink
from firedesk.device.poller import ControlPoller
from firedesk.device.survey import Progress
from firedesk.dump import Dump, check_free, write_dump
from firedesk.errors import FiredeskError
from firedesk.events import Event, disconnect_all
from firedesk.metering.sources import MeterSources
from firedesk.recall.autosave import MixAutosave
from firedesk.storage.preferences import Preferences
from firedesk.wire.config_rom import bus_order

#: Seconds without a bus reset before the bus counts as settled. Resets come in bursts.
CALM = 0.25
#: Seconds before each new try at questions that went unanswered.
RETRIES = (2.0, 10.0)


class StudioUnit:
    def __init__(
        self, node: BusNode | LockedNode, identity: Identity, is_real: bool = False
    ) -> None:
        self.changed: Event[[]] = Event()
        #: A change did not take effect, for this reason.
        self.failed: Event[[str]] = Event()
        #: As on its link, whichever that is now.
        self.changing: Event[[str, str]] = Event()
        self.nudging: Event[[str, int]] = Event()
        #: As on its console.
        self.overlaid: Event[[MonitoringSwitches]] = Event()
        self.overlaid.connect(lambda _: self.autosave.show_overlay())
        self.meter_sources = MeterSources(self.failed)
        self.autosave = MixAutosave(identity, is_real)
        self.autosave.saved.failed.connect(self.failed.emit)
        self.autosave.underlying = lambda: (
            c.under_solo() | c.under_dim() if (c := self.console) else {}
        )
        self.device: Device | None = None
        #: Once started. A change of configuration brings a new one, and so does a return.
        self.console: Console | None = None
        #: The step under way and its progress from 0 to 1, while opening or loading.
        self.progress: tuple[str, float] | None = None
        #: Why opening failed.
        self.failure: str | None = None
        #: The controls on screen, which are kept up to date.
        self.visible: Callable[[], Iterable[Control]] = tuple
        #: All of them are, for a remote control's sake.
        self.is_watched_whole = False
        self.present = True
        self._opening = asyncio.Lock()
        self._is_real = is_real
        self.is_started = self._asked_again = False
        self._running: asyncio.Task[None] | None = None
        self._queue: CommandQueue | None = None
        self._last_console: Console | None = None
        self._stirred = asyncio.Event()
        self._take(node, identity)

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

    def ask_again(self) -> None:
        """Everything, and not only the values."""
        self._asked_again = True
        self._stirred.set()

    async def attach(self, node: BusNode | LockedNode, identity: Identity) -> None:
        """The device is back, or has become another: out of its bootloader, or unlocked."""
        await self._let_go()
        self._take(node, identity)
        if self.is_started:
            self.start()
        self.changed.emit()

    def lose(self) -> None:
        if self.present:
            self.autosave.follow(None)
            self.present, self.console, self.progress, self.failure = False, None, None, None
            if self._running:
                self._running.cancel()
            self.changed.emit()

    async def open(self, for_long: bool = False) -> Device:
        """`for_long` is for a caller that will stay to `complete` the device."""
        async with self._opening:
            if self.device is None:
                link, cached = DeviceLink(self._connect()), for_long and self._is_real
                link.change_failed.connect(self._explain)
                link.changing.connect(self.changing.emit)
                link.nudging.connect(self.nudging.emit)
                self.device = await discover(
                    link, self.identity, self._advance, quickly=for_long, cached=cached
                )
                self.autosave.follow(self.device)
                await clear_leftovers(self.device)
            elif self.device.is_outdated:
                self.device = await self.device.rediscovered(self._advance)
                self.autosave.follow(self.device)
            return self.device

    async def open_console(self) -> Console:
        """With all of the device's controls, and the names that were last saved."""
        while self._running and not (self._running.done() or self.failure):
            if (
                (console := self.console)
                and console.device.is_complete
                and not console.device.is_outdated
            ):
                self.preferences.reload()
                return console
            await asyncio.sleep(0.02)
        device = await self.open()
        self.preferences.reload()
        return Console(device, self.preferences)

    async def read_everything(self) -> Console:
        device = (console := await self.open_console()).device
        await device.settle()
        await device.read(device.controls.values())
        await device.patches.read()
        await device.routes.explore()
        device.check_connected()
        return console

    async def look_at_everything(self) -> None:
        """For what has been changed elsewhere, if the device may be polled."""
        self.preferences.reload()
        if self.console and self.console.polls and not self.progress:
            device = self.console.device
            idle = [control for control in device.controls.values() if control.target is None]
            await device.read([c for c in idle if not c.problem], Priority.BACKGROUND)

    def start(self) -> None:
        """Opens the device in the background, and keeps it open and up to date."""
        self.is_started = True
        if not self.is_usable:
            return
        if self._running is None or self._running.done():
            self.failure = None
            self._advance("Opening", 0.0)
            self._running = asyncio.create_task(self._run())
        elif self.failure:
            self._stirred.set()

    async def save_dump(self, path: Path, progress: Progress = lambda *_: None) -> Dump:
        check_free(path)
        identity = self.identity
        if not self.node.config_rom:
            raise FiredeskError(f"{identity.model}: {self.refusal}")
        dump = Dump(path.name, bus_order(self.node.config_rom))
        if self.refusal:
            dump.notes.append(f"Only its ROM was read. {self.refusal}")
        else:
            await capture(self._connect(), identity, dump, progress)
        made = f"Firedesk {__version__}, {datetime.now(UTC):%Y-%m-%d}"
        write_dump(dump, path, f"{identity.vendor} {identity.model}, recorded by {made}")
        return dump

    async def close(self) -> None:
        if self.console:
            self.console.solo.clear()
            await self.console.device.settle()
            self.autosave.keep_overlay()
        await self._let_go()

    def _take(self, node: BusNode | LockedNode, identity: Identity) -> None:
        self.node, self.identity, self.present, self.failure = node, identity, True, None
        self._listening = (
            []
            if isinstance(node, LockedNode)
            else [node.gone.connect(self.lose), node.bus_reset.connect(self._stirred.set)]
        )

    def _connect(self) -> CommandQueue:
        if isinstance(self.node, LockedNode) or self.refusal:
            raise FiredeskError(f"{self.identity.model}: {self.refusal}")
        if not self.present:
            raise NodeGoneError
        self._queue = self._queue or make_queue(self.node, self.identity)
        return self._queue

    async def _let_go(self) -> None:
        if self._running:
            self._running.cancel()
            await asyncio.wait([self._running])
        await self.meter_sources.close()
        if self.device:
            await self.device.settle()
            for plug in self.device.rate_plugs or ():
                await plug.release()
            ours = self.device.streams.ours
            await ours.release(*ours.allocations)  # those that were kept for other listeners
        self.autosave.follow(None)
        if self._queue:
            await self._queue.close()
        disconnect_all(self._listening)
        self.device = self.console = self._queue = self.progress = None

    async def _run(self) -> None:
        while True:
            self._stirred.clear()
            self.console = self.failure = None
            self._advance("Opening", 0.0)
            try:
                await self._serve(await self.open(for_long=True))
            except* FiredeskError as errors:
                self.failure = str(errors.exceptions[0])
            except* Exception as bugs:  # otherwise the window would wait for ever
                logging.getLogger(__name__).exception("%s failed", self.identity.model)
                self.failure = f"Firedesk has run into a fault of its own: {bugs.exceptions[0]!r}"
            if self.failure:
                self._rest()
                await self._until_stirred()

    async def _serve(self, device: Device) -> None:
        """Returns when the device is no longer as it was discovered."""
        outdated = asyncio.Event()

        def check() -> None:
            if device.is_outdated:
                outdated.set()

        def follow_rate() -> None:
            if device.rate_has_changed and not (device.clock.rate and device.clock.rate.target):
                self._stirred.set()

        def on_completed() -> None:
            self._show(Console(device, self.preferences, self.meter_sources.meters))
            listening.extend(
                control.changed.connect(follow_rate)
                for control in device.clock.controls
                if control not in followed
            )
            followed.update(device.clock.controls)

        console = Console(device, self.preferences, self.meter_sources.meters)
        # Solo, dim and mute-all must work from the moment that they can be clicked.
        needed = [*console.solo.controls, *console.monitors.controls]
        await device.read(control for control in needed if not control.was_read)
        await device.read_ranges(console.monitors.controls, Priority.NORMAL)
        self._show(console)
        followed = set(device.clock.controls)
        listening = [control.changed.connect(check) for control in device.configuration_controls]
        listening += (control.changed.connect(follow_rate) for control in followed)
        listening.append(device.completed.connect(on_completed))
        watcher = ControlPoller(
            device,
            lambda: device.controls.values() if self.is_watched_whole else self.visible(),
            lambda: bool(self.console and self.console.polls),
        )
        try:
            async with asyncio.TaskGroup() as group:
                tasks = (
                    group.create_task(self._keep_current(device)),
                    group.create_task(watcher.run()),
                    group.create_task(self.autosave.watch()),
                    group.create_task(
                        self.meter_sources.run(device, lambda: self.preferences.poll is not False)
                    ),
                )
                await outdated.wait()
                for task in tasks:
                    task.cancel()
        finally:
            disconnect_all(listening)

    async def _keep_current(self, device: Device) -> None:
        bus = device.node.isochronous
        generation = bus.generation
        await device.load(self._advance)
        await device.complete(self._advance)
        retries = iter(RETRIES if device.bears_polling else ())
        while True:
            self.autosave.compare(generation)
            self._rest()
            await self._until_stirred(next(retries, None) if device.has_gaps else None)
            asked, self._asked_again = self._asked_again, False
            generation = bus.generation
            await device.read_again()  # it may have been silent, or even have restarted
            if self.console:
                self.console.carry_on_from(self.console)
            if asked or device.has_gaps or device.rate_has_changed:
                await device.complete(self._advance, again=True)

    def _show(self, console: Console) -> None:
        """A console that would look the same stays, so that nothing moves under the hand."""
        if self.console is None or self.console.layout != console.layout:
            if self._last_console:
                console.carry_on_from(self._last_console)
            self.console = self._last_console = console
            console.overlaid.connect(self.overlaid.emit)
        self.changed.emit()

    async def _until_stirred(self, longest: float | None = None) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._stirred.wait(), longest)
            while True:
                self._stirred.clear()
                await asyncio.wait_for(self._stirred.wait(), CALM)

    def _explain(self, error: FiredeskError) -> None:
        text = str(error)
        if isinstance(error, MoveFailedError) and self.console:
            text = f"{self.console.title(error.control)} did not move: {error.cause}"
        self.failed.emit(text)

    def _advance(self, step: str, done: float) -> None:
        self.progress = step, done
        self.changed.emit()

    def _rest(self) -> None:
        self.progress = None
        self.changed.emit()
