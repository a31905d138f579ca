"""Finds the /dev/fw* nodes, and brings their events over to the asyncio loop."""

import asyncio
import os
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from firedesk.bus.hinawa.library import HinawaError, Library, NodeHandle
from firedesk.bus.protocol import BusUnavailableError, LockedNode, NodeGoneError, TransferError
from firedesk.events import Event

SYSFS = Path("/sys/bus/firewire/devices")


class HinawaNode:
    def __init__(self, path: str, handle: NodeHandle) -> None:
        self.location = path
        self.config_rom = handle.config_rom()
        self.responded: Event[[bytes]] = Event()
        self.bus_reset: Event[[]] = Event()
        self.gone: Event[[]] = Event()
        self.connected = True
        self._handle = handle
        self._writer = ThreadPoolExecutor(1, "hinawa-write")
        on_loop = asyncio.get_running_loop().call_soon_threadsafe
        handle.listen(
            responded=lambda frame: on_loop(self.responded.emit, frame),
            bus_reset=lambda: on_loop(self.bus_reset.emit),
            gone=lambda: on_loop(self._lose),
        )

    async def send(self, frame: bytes) -> None:
        if not self.connected:
            raise NodeGoneError
        try:
            await asyncio.wrap_future(self._writer.submit(self._handle.write_command, frame))
        except HinawaError as error:
            if error.disconnected or not self.connected:
                raise NodeGoneError from error
            raise TransferError(str(error)) from error

    async def close(self) -> None:
        self._lose()
        await asyncio.wrap_future(self._writer.submit(self._handle.close))  # after any last write
        self._writer.shutdown()

    def _lose(self) -> None:
        if self.connected:
            self.connected = False
            self.gone.emit()


class HinawaBus:
    def __init__(self) -> None:
        self._nodes: dict[str, HinawaNode] = {}

    async def scan(self) -> list[HinawaNode | LockedNode]:
        library = Library.load()
        if library is None:
            raise BusUnavailableError(
                "The libhinawa library is not installed.",
                "Install libhinawa2 or libhinawa4 with your package manager, "
                "for example: sudo apt install libhinawa2",
            )
        for path in [path for path, node in self._nodes.items() if not node.connected]:
            await self._nodes.pop(path).close()
        paths = _device_files()
        if not paths:
            raise BusUnavailableError(
                "No FireWire controller was found.",
                "Check that the card or adapter is seated and enabled, "
                "then load its driver: sudo modprobe firewire-ohci",
            )
        found = [self._nodes.get(path) or self._open(library, path) for path in paths]
        return [node for node in found if node is not None]

    async def close(self) -> None:
        while self._nodes:
            await self._nodes.popitem()[1].close()

    def _open(self, library: Library, path: str) -> HinawaNode | LockedNode | None:
        try:
            handle = NodeHandle(library, path)
        except HinawaError as error:
            return _locked(path, error)
        try:
            if not handle.is_host_controller:
                self._nodes[path] = HinawaNode(path, handle)
                return self._nodes[path]
        except HinawaError as error:
            handle.close()
            return _locked(path, error)
        handle.close()
        return None


def _device_files() -> list[str]:
    numbers = (re.fullmatch(r"fw(\d+)", entry.name) for entry in os.scandir("/dev"))
    return [f"/dev/fw{number}" for number in sorted(int(found[1]) for found in numbers if found)]


def _locked(path: str, error: HinawaError) -> LockedNode | None:
    # A controller's own file is normally root's alone, and nothing is wrong with that.
    if error.disconnected or _sysfs(path, "is_local").strip() == b"1":
        return None
    if error.denied:
        problem = BusUnavailableError(
            f"You have no permission to open {path}.",
            "Join the group that owns it (see: ls -l /dev/fw*), usually with "
            "sudo usermod -aG audio,video $USER, then log out and in again.",
        )
    else:
        problem = BusUnavailableError(
            f"{path} cannot be opened: {error}.", "Unplug the device and connect it again."
        )
    return LockedNode(path, _sysfs(path, "config_rom"), problem)


def _sysfs(path: str, attribute: str) -> bytes:
    with suppress(OSError):
        return (SYSFS / Path(path).name / attribute).read_bytes()
    return b""
