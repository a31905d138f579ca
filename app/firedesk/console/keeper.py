"""Keeps a device's last mix in a file, and notices when the device comes back without it.

What is set through Firedesk always goes into the file. What the device merely reports goes there
only while it is known not to have restarted, so that power-on defaults never replace the mix.
"""

import asyncio
import fcntl
import os
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress

from platformdirs import user_state_path

from firedesk.bus.queue import Priority
from firedesk.console.overlay import is_laying
from firedesk.console.scenes.differences import differences
from firedesk.console.scenes.scene import Entry, Scene, format_scene, parse_scene
from firedesk.console.settings import (
    Key,
    Part,
    Settings,
    control_settings,
    route_ends,
    wiring_settings,
)
from firedesk.console.stored import StoredFile
from firedesk.device.device import Device
from firedesk.device.identity import Identity
from firedesk.errors import FiredeskError
from firedesk.events import Event

#: Seconds from a change until it is saved, and between two looks at what others have saved.
SAVE_DELAY, LOOK_PERIOD = 0.3, 0.5


class Keeper:
    def __init__(self, identity: Identity, is_real: bool) -> None:
        #: How many settings of the device differ from its saved mix, since it came back.
        self.offer = 0
        self.changed: Event[[]] = Event()
        #: It has come back with other settings, and has not merely sat through a bus reset.
        self.returned: Event[[]] = Event()
        self.failed: Event[[str]] = Event()
        #: What solo, dim and mute-all cover up.
        self.underlying: Callable[[], Settings] = dict
        #: While a recall runs, what lies on its way is not saved. A restore saves nothing at all.
        self.is_recalling = self.is_restoring = False
        folder = user_state_path("firedesk") / ("mixes" if is_real else "virtual-mixes")
        self.file = StoredFile(folder / f"{identity.guid}.toml", parse_scene, "The mix")
        self._identity = identity
        self._device: Device | None = None
        #: The bus generation in which it last agreed with the file.
        self._agreed_in: int | None = None
        self._compared_in = 0
        self._overlay_lock: ExitStack | None = None
        self._is_new = True
        self._dirty: set[Key] = set()
        self._own: set[Key] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._listening: list[Callable[[], object]] = []
        self._stamp: object = None
        self._said: str | None = None

    def saved(self) -> Settings:
        scene = self.file.load()
        self._tell()
        return dict(scene.entries[0].settings) if scene and scene.entries else {}

    def follow(self, device: Device | None) -> None:
        """None once the device has gone."""
        if not self.is_recalling:
            self.save()
        while self._listening:
            self._listening.pop()()
        is_successor = device and self._device and device.link is self._device.link
        self._device = device
        if not is_successor:
            self._agreed_in, self._is_new, self._dirty = None, True, set()
            self._set_offer(0)
            self._hide_overlay()
        if device:
            self._listening = [
                device.link.changing.connect(self._note_own),
                device.completed.connect(lambda: self.follow(device)),
                device.rewired.connect(lambda: self._note_seen(*wiring_settings(device))),
                *(
                    c.changed.connect(lambda id=c.id: self._note_seen(Key(Part.CONTROL, id)))  # type: ignore[misc]
                    for c in device.controls.values()
                ),
            ]

    def compare(self, generation: int) -> None:
        """Once all values have been read. `generation` is the one in which that began."""
        if not (device := self._device) or self.is_restoring or self.is_recalling:
            return
        self._set_offer(0)  # so that saving does not judge it too
        self.save()
        self.show_overlay()
        is_new, self._is_new, self._compared_in = self._is_new, False, generation
        self._judge(device)
        if self.offer and is_new:
            self.returned.emit()

    def adopt(self, keys: Iterable[Key]) -> None:
        """The user wants these as they are, though nothing may have been sent for them."""
        for key in keys:
            self._note_own(key.part.value, key.id)

    def show_overlay(self) -> None:
        """Tells any other Firedesk that what the device reports is not its mix just now."""
        if not self.underlying():
            self._hide_overlay()
        elif not self._overlay_lock:
            self._overlay_lock = ExitStack()
            if (lock := self._overlay_lock.enter_context(self._lock_file("overlay"))) is not None:
                fcntl.flock(lock, fcntl.LOCK_SH)

    def keep_overlay(self) -> None:
        """Quitting leaves dim and mute-all on. A restore must not then take them off."""
        keys, self.underlying = self.underlying(), dict
        self._note_seen(*keys)

    def keep_present(self) -> None:
        """The user wants the mix that the device has now."""
        if device := self._device:
            self._dirty |= self._present(device).keys()
            self.save()
            self._agreed_in = _generation(device)
            self._set_offer(0)

    def save(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, device = None, self._device
        if not (device and self._dirty):
            return
        if self.is_recalling:
            self._save_soon()
            return
        present, dirty = self._present(device), self._dirty
        self._dirty = {
            k for k in dirty if (c := device.controls.get(k.id)) and c.target is not None
        }
        with self._locked():
            saved = self.saved()
            fixed = self._fixed_routes(device) - saved.keys()
            news = {
                key: value for key, value in present.items() if key in dirty and key not in fixed
            }
            if (merged := _merged(device, saved, news)) != saved:
                self._write(merged)
        if self.offer and not self.is_restoring:
            self._judge(device)
        if self._dirty:
            self._save_soon()

    async def watch(self) -> None:
        """Follows what another Firedesk saves or restores, until it is cancelled."""
        self._stamp = self._read_stamp()
        while True:
            await asyncio.sleep(LOOK_PERIOD)
            if (stamp := self._read_stamp()) != self._stamp and (device := self._device):
                self._stamp, present, generation = stamp, self._present(device), _generation(device)
                others = [key for key, value in self.saved().items() if present.get(key) != value]
                with suppress(FiredeskError):
                    controls = filter(None, (device.controls.get(key.id) for key in others))
                    await device.read(
                        [c for c in controls if c.target is None], Priority.BACKGROUND
                    )
                    if any(key.part is not Part.CONTROL for key in others):
                        await device.patches.read()
                        await device.routes.read_again()
                if self.offer:
                    self.compare(generation)

    @asynccontextmanager
    async def restoring(self) -> AsyncIterator[None]:
        """Only one Firedesk at a time restores a device. The others then look at it again."""
        with self._lock_file("restoring") as lock:
            while lock is not None and not _try_to_lock(lock):  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            self.is_restoring = True
            try:
                yield
            finally:
                self.is_restoring = False
                with suppress(OSError):
                    os.utime(self.file.path)
                if self._device and not self._device.link.queue.ended:
                    self._is_new = False
                    self.compare(_generation(self._device))

    def _judge(self, device: Device) -> None:
        saved, present = self.saved(), self._present(device)
        changes = differences(device, saved, present, is_lenient=True).changes
        self._set_offer(0 if self._is_overlaid_elsewhere() else len(changes))
        self._agreed_in = None if self.offer else self._compared_in
        self._note_seen(*present.keys() - saved.keys())

    def _hide_overlay(self) -> None:
        if self._overlay_lock:
            self._overlay_lock.close()
        self._overlay_lock = None

    def _is_overlaid_elsewhere(self) -> bool:
        if self._overlay_lock:
            return False
        with self._lock_file("overlay") as lock:
            return lock is not None and not _try_to_lock(lock)

    def _present(self, device: Device) -> Settings:
        """Without the patches to other devices, which end with the program that made them."""
        settings = control_settings(device) | wiring_settings(device) | self.underlying()
        for socket in device.patches.inputs:
            input = device.stream_of(socket)
            if socket.fixed or (input is not None and device.streams.ours.count((False, input))):
                del settings[Key(Part.PATCH, socket.id)]
        return settings

    def _fixed_routes(self, device: Device) -> set[Key]:
        """As far as is known: no choice has been found for them, and none has been made."""
        fixed = (id for id, plug in route_ends(device).items() if plug not in device.routes.options)
        return {Key(Part.ROUTE, id) for id in fixed} - self._own

    def _note_own(self, part: str, id: str) -> None:
        if not (self.is_restoring or is_laying()):
            self._dirty.add(key := Key(Part(part), id))
            self._own.add(key)
            self._save_soon()

    def _note_seen(self, *keys: Key) -> None:
        if self._device and self._agreed_in == _generation(self._device) and not self.is_restoring:
            if not self._is_overlaid_elsewhere():
                self._dirty.update(keys)
                self._save_soon()
        elif self._agreed_in is not None and not self.is_restoring:
            # The bus has been reset. What is waiting may already be a power-on default.
            self._dirty.difference_update(keys)

    def _save_soon(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(SAVE_DELAY, self.save)

    def _write(self, settings: Settings) -> None:
        identity, is_current = self._identity, self._stamp == self._read_stamp()
        entry = Entry(identity.guid, identity.model_id, identity.model, settings)
        self.file.save(format_scene(Scene("Last mix", (entry,))))
        if is_current:
            self._stamp = self._read_stamp()
        self._tell()

    def _tell(self) -> None:
        if self.file.problem not in (None, self._said):
            self.failed.emit(self.file.problem or "")
        self._said = self.file.problem

    def _set_offer(self, offer: int) -> None:
        if offer != self.offer:
            self.offer = offer
            self.changed.emit()

    def _read_stamp(self) -> object:
        with suppress(OSError):
            status = self.file.path.stat()
            return status.st_ino, status.st_mtime_ns
        return None

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with self._lock_file("saving") as lock:
            if lock is not None:
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    @contextmanager
    def _lock_file(self, purpose: str) -> Iterator[int | None]:
        path, lock = self.file.path.with_name(f".{self._identity.guid}.{purpose}"), None
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = os.open(path, os.O_CREAT | os.O_RDWR | os.O_CLOEXEC, 0o600)
        try:
            yield lock
        finally:
            if lock is not None:
                os.close(lock)


def _merged(device: Device, saved: Settings, news: Settings) -> Settings:
    """An identifier means another control in each configuration, so two are never mixed."""
    for control in device.configuration_controls:
        key = Key(Part.CONTROL, control.id)
        if saved.get(key, control.value) != control.value:
            if key not in news:
                return saved
            saved = {k: value for k, value in saved.items() if not k.id.startswith("audio")}
        news = {key: control.value} | ({} if device.is_outdated else news)
    return saved | news


def _generation(device: Device) -> int:
    return device.link.queue.node.isochronous.generation


def _try_to_lock(file: int) -> bool:
    with suppress(BlockingIOError):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False
