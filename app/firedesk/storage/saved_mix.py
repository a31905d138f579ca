"""The file of a device's last mix, and the locks by which several Firedesks share it."""

import asyncio
import fcntl
import os
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress

from platformdirs import user_state_path

from firedesk.device.identity import Identity
from firedesk.device.settings import Settings
from firedesk.events import Event
from firedesk.storage.scene import MAX_BYTES, Scene, SceneEntry, format_scene, parse_scene
from firedesk.storage.stored_file import StoredFile


class SavedMix:
    def __init__(self, identity: Identity, is_real: bool) -> None:
        self.failed: Event[[str]] = Event()
        folder = user_state_path("firedesk") / ("mixes" if is_real else "virtual-mixes")
        self.path = folder / f"{identity.guid}.toml"
        self._file = StoredFile(self.path, self._parse, "The mix", MAX_BYTES)
        self._identity = identity
        self._overlay_lock: ExitStack | None = None
        self._stamp = self._read_stamp()
        self._said: str | None = None
        #: The text that was last written. Parsing it again at each save would hold up a drag.
        self._written: dict[str, Scene] = {}

    @property
    def problem(self) -> str | None:
        return self._file.problem

    def read(self) -> Settings:
        scene = self._file.load()
        self._tell()
        return dict(scene.entries[0].settings) if scene and scene.entries else {}

    def change(self, edit: Callable[[Settings], Settings]) -> None:
        with self._lock_file("saving") as lock:
            if lock is not None:
                fcntl.flock(lock, fcntl.LOCK_EX)
            if (settings := edit(saved := self.read())) == saved:
                return
            identity, is_current = self._identity, self._stamp == self._read_stamp()
            entry = SceneEntry(identity.guid, identity.model_id, identity.model, settings)
            text = format_scene(scene := Scene("Last mix", (entry,)))
            self._written = {text: scene}
            self._file.save(text)
            if is_current:
                self._stamp = self._read_stamp()
        self._tell()

    def has_news(self) -> bool:
        """Another has saved or restored it since the last call."""
        before, self._stamp = self._stamp, self._read_stamp()
        return self._stamp != before

    @asynccontextmanager
    async def restoring(self) -> AsyncIterator[None]:
        """One at a time. For the others it is news."""
        with self._lock_file("restoring") as lock:
            while lock is not None and not _try_to_lock(lock):  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            try:
                yield
            finally:
                with suppress(OSError):
                    os.utime(self.path)

    def show_overlay(self, is_on: bool) -> None:
        """Tells the others that what the device reports is not its mix just now."""
        if is_on and not self._overlay_lock:
            self._overlay_lock = ExitStack()
            if (lock := self._overlay_lock.enter_context(self._lock_file("overlay"))) is not None:
                fcntl.flock(lock, fcntl.LOCK_SH)
        elif self._overlay_lock and not is_on:
            self._overlay_lock.close()
            self._overlay_lock = None

    def is_overlaid_elsewhere(self) -> bool:
        if self._overlay_lock:
            return False
        with self._lock_file("overlay") as lock:
            return lock is not None and not _try_to_lock(lock)

    def _parse(self, text: str) -> Scene:
        return self._written.get(text) or parse_scene(text)

    def _tell(self) -> None:
        if self.problem not in (None, self._said):
            self.failed.emit(self.problem or "")
        self._said = self.problem

    def _read_stamp(self) -> object:
        with suppress(OSError):
            status = self.path.stat()
            return status.st_ino, status.st_mtime_ns
        return None

    @contextmanager
    def _lock_file(self, purpose: str) -> Iterator[int | None]:
        path, lock = self.path.with_name(f".{self._identity.guid}.{purpose}"), None
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = os.open(path, os.O_CREAT | os.O_RDWR | os.O_CLOEXEC, 0o600)
        try:
            yield lock
        finally:
            if lock is not None:
                os.close(lock)


def _try_to_lock(file: int) -> bool:
    with suppress(BlockingIOError):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False
