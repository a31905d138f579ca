"""Finds the /dev/fw* nodes, and brings their events over to the asyncio loop."""

import asyncio
import os
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial
from typing import TypeVar

from firedesk.bus.hinawa import alsa, alsa_controls, kernel
from firedesk.bus.hinawa.isochronous import KernelIsochronous
from firedesk.bus.hinawa.library import HinawaError, HinawaLibrary, NodeHandle
from firedesk.bus.protocol import (
    BusUnavailableError,
    HostState,
    LockedNode,
    NodeGoneError,
    NoLibraryError,
    NoSuchRegisterError,
    NotDeliveredError,
    TransferError,
)
from firedesk.events import Event, next_emission

#: Seconds that the kernel's driver is given to register a sound card for a new node.
DRIVER_TIME = 5.0
#: Seconds. Linux first reads the ROM of the node that began a reset, with ten tries 3 s apart.
_LATEST_NEWS = 35.0

_Result = TypeVar("_Result")


class HinawaNode:
    power_switch = None

    def __init__(self, path: str, handle: NodeHandle, renewed_at: float = 0.0) -> None:
        """`renewed_at` is when its ROM was seen to change, as it does after a bootloader."""
        self.location = path
        self.config_rom = handle.config_rom()
        self.responded: Event[[bytes]] = Event()
        self.bus_reset: Event[[]] = Event()
        self.gone: Event[[]] = Event()
        self.isochronous = KernelIsochronous(path, handle)
        self.connected, self.has_changed_its_rom = True, False
        self._heard_of, self._renewed_at = self.isochronous.generation, renewed_at
        self._handle = handle
        self._writer = ThreadPoolExecutor(1, "hinawa-write")
        on_loop = asyncio.get_running_loop().call_soon_threadsafe
        handle.listen(
            responded=lambda frame: on_loop(self.responded.emit, frame),
            bus_reset=lambda: on_loop(
                self._reset, handle.config_rom(), self.isochronous.generation
            ),
            gone=lambda: on_loop(self._lose),
        )

    async def send(self, frame: bytes) -> None:
        await self._blocking(partial(self._handle.write_command, frame))

    async def read(self, address: int, length: int) -> bytes:
        return await self._blocking(partial(self._handle.read, address, length))

    async def write(self, address: int, data: bytes) -> None:
        await self._blocking(partial(self._handle.write, address, data))

    async def driver_choice(self, name: str, item: int | None = None) -> int:
        return await self._blocking(partial(alsa_controls.exchange, self.location, name, item))

    async def compare_swap(self, address: int, expected: int, new: int) -> int:
        return await self._blocking(partial(self._handle.compare_swap, address, expected, new))

    def exclusive(self) -> AbstractContextManager[None]:
        return alsa.exclusive(self.location)

    async def settled(self) -> None:
        """The driver matches its responses loosely, and would take ours for its own."""
        arrived_at = max(kernel.arrived_at(self.location), self._renewed_at)
        while self.connected and 0 <= time.time() - arrived_at < DRIVER_TIME:
            if (state := self.host_state()) is None or state.alsa_card is not None:
                return
            await asyncio.sleep(0.1)

    def host_state(self) -> HostState | None:
        return kernel.host_state(self.location)

    async def close(self) -> None:
        self._lose()
        await asyncio.wrap_future(self._writer.submit(self._handle.close))  # after any last write
        self._writer.shutdown()

    async def _blocking(self, request: Callable[[], _Result]) -> _Result:
        if not self.connected:
            raise NodeGoneError
        generation = self._heard_of
        try:
            return await asyncio.wrap_future(self._writer.submit(request))
        except HinawaError as error:
            if error.is_outdated:
                await self._news_of_the_reset(generation)
            if error.disconnected or not self.connected:
                self._lose()
                raise NodeGoneError from error
            if error.no_register:
                raise NoSuchRegisterError(str(error)) from error
            raise (NotDeliveredError if error.undelivered else TransferError)(str(error)) from error

    async def _news_of_the_reset(self, generation: int) -> None:
        """Linux refuses every request until it has told us the new generation, or the node goes."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_LATEST_NEWS):
                while self.connected and self._heard_of == generation:
                    await next_emission(self.bus_reset, self.gone)

    def _reset(self, config_rom: bytes, generation: int) -> None:
        """A unit that enters or leaves its bootloader keeps its file, but is another unit."""
        self._heard_of = generation
        if config_rom != self.config_rom:
            self.has_changed_its_rom = True
            self._lose()
        elif self.connected:
            self.bus_reset.emit()

    def _lose(self) -> None:
        if self.connected:
            self.connected = False
            self.gone.emit()


class HinawaBus:
    """This is the real bus: the kernel's /dev/fw* files, reached through libhinawa."""

    is_real = True

    def __init__(self) -> None:
        self.library = self.epoch = ""
        self.controllers: list[str] = []
        self._library: HinawaLibrary | None = None
        self._nodes: dict[str, HinawaNode] = {}
        #: Files that are not held open, each with its last change. None is a controller's.
        self._others: dict[str, tuple[float, LockedNode | None]] = {}

    async def scan(self) -> list[HinawaNode | LockedNode]:
        library = self._library = self._library or HinawaLibrary.load()
        if library is None:
            raise NoLibraryError(
                "The libhinawa library is not installed.",
                "Install libhinawa2 or libhinawa4 with your package manager, "
                "for example: sudo apt install libhinawa2",
            )
        self.library = library.name
        renewed = {path for path, node in self._nodes.items() if node.has_changed_its_rom}
        for path in [path for path, node in self._nodes.items() if not node.connected]:
            await self._nodes.pop(path).close()
        paths = _device_files()
        # A new mode or ACL counts as a change, so a locked file is tried again once udev is done.
        self._others = {p: o for p, o in self._others.items() if o[0] == kernel.changed_at(p)}
        for path in paths:
            if path not in self._nodes and path not in self._others:
                self._open(library, path, time.time() if path in renewed else 0.0)
        self.controllers = [path for path, (_, node) in self._others.items() if node is None]
        # A controller gets a new file when the computer or the driver starts.
        self.epoch = ",".join(str(self._others[path][0]) for path in self.controllers)
        if not paths:
            raise BusUnavailableError(
                "No FireWire controller was found.",
                "Check that the card or adapter is seated and enabled, "
                "then load its driver: sudo modprobe firewire-ohci",
            )
        found = (self._nodes.get(path) or self._others.get(path, (0, None))[1] for path in paths)
        return [node for node in found if node is not None]

    async def close(self) -> None:
        while self._nodes:
            await self._nodes.popitem()[1].close()

    def _open(self, library: HinawaLibrary, path: str, renewed_at: float) -> None:
        changed_at = kernel.changed_at(path)
        try:
            with ExitStack() as unless_kept:
                handle = NodeHandle(library, path)
                unless_kept.callback(handle.close)
                if kernel.is_controller(path, unless_told=handle.has_the_local_id):
                    self._others[path] = changed_at, None
                else:
                    self._nodes[path] = HinawaNode(path, handle, renewed_at)
                    unless_kept.pop_all()
        except HinawaError as error:
            if not error.disconnected and changed_at:
                self._others[path] = changed_at, _locked(path, error)


def _device_files() -> list[str]:
    numbers = (re.fullmatch(r"fw(\d+)", entry.name) for entry in os.scandir("/dev"))
    return [f"/dev/fw{number}" for number in sorted(int(found[1]) for found in numbers if found)]


def _locked(path: str, error: HinawaError) -> LockedNode | None:
    # A controller's own file is normally root's alone, and nothing is wrong with that.
    if kernel.is_controller(path, unless_told=path == "/dev/fw0"):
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
    return LockedNode(path, kernel.attribute(path, "config_rom"), problem)
