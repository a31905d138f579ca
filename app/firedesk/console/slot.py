"""One device's place in the studio, from the moment it is seen to the moment it is closed."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress

from firedesk.bus.protocol import LockedNode, Node
from firedesk.console.console import Console
from firedesk.console.preferences import Preferences
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.discovery import open_device
from firedesk.device.identity import Identity
from firedesk.device.watcher import Watcher
from firedesk.errors import FiredeskError
from firedesk.events import Event


class Slot:
    def __init__(self, node: Node | LockedNode, identity: Identity) -> None:
        self.node = node
        self.identity = identity
        self.changed: Event[[]] = Event()
        self.device: Device | None = None
        #: Once started. A change of configuration brings a new one.
        self.console: Console | None = None
        #: The step under way and its progress from 0 to 1, while opening or loading.
        self.progress: tuple[str, float] | None = None
        #: Why opening failed, or the device was lost.
        self.failure: str | None = None
        #: The controls on screen, which are kept up to date.
        self.visible: Callable[[], Iterable[Control]] = tuple
        self._running: asyncio.Task[None] | None = None
        if not isinstance(node, LockedNode):
            node.gone.connect(lambda: self._fail("The device is no longer connected."))

    @property
    def refusal(self) -> str | None:
        """Why it cannot be controlled at all."""
        locked = str(self.node.error) if isinstance(self.node, LockedNode) else None
        return self.identity.refusal or locked

    async def open(self) -> Device:
        if isinstance(self.node, LockedNode) or self.refusal:
            raise FiredeskError(f"{self.identity.model}: {self.refusal}")
        if self.device is None:
            self.device = await open_device(self.node, self._advance)
        elif self.device.is_outdated:
            self.device = await self.device.rediscovered(self._advance)
        return self.device

    def start(self) -> None:
        """Opens the device in the background and keeps it up to date, unless that is under way."""
        if self.refusal is None and (self._running is None or self._running.done()):
            self.failure = None
            self._advance("Opening", 0.0)
            self._running = asyncio.create_task(self._run())

    async def close(self) -> None:
        if self._running:
            self._running.cancel()
            with suppress(asyncio.CancelledError):
                await self._running
        if self.console:
            self.console.solo.clear()
        if self.device:
            await self.device.close()

    async def _run(self) -> None:
        try:
            preferences = Preferences(self.identity.guid)
            while True:
                self.console = None
                self._advance("Opening", 0.0)
                self.console = Console(await self.open(), preferences)
                self.changed.emit()
                await self._serve(self.console)
        except* FiredeskError as errors:
            self._fail(self.failure or str(errors.exceptions[0]))
        except* Exception as bugs:  # otherwise the window would wait for ever
            logging.getLogger(__name__).exception("%s failed", self.identity.model)
            self._fail(f"Firedesk has run into a fault of its own: {bugs.exceptions[0]!r}")

    async def _serve(self, console: Console) -> None:
        """Returns when the device has gone over to another configuration."""
        device, outdated = console.device, asyncio.Event()
        for control in device.configuration_controls:
            control.changed.connect(lambda: outdated.set() if device.is_outdated else None)
        watcher = Watcher(device, lambda: self.visible(), lambda: console.polls)
        async with asyncio.TaskGroup() as group:
            tasks = group.create_task(self._load(device)), group.create_task(watcher.run())
            await outdated.wait()
            for task in tasks:
                task.cancel()

    async def _load(self, device: Device) -> None:
        await device.load(self._advance)
        self.progress = None
        self.changed.emit()

    def _advance(self, step: str, done: float) -> None:
        self.progress = step, done
        self.changed.emit()

    def _fail(self, reason: str) -> None:
        self.failure, self.progress = reason, None
        self.changed.emit()
