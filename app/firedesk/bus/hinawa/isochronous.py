"""Channels and bandwidth, through the kernel's own ioctls, which libhinawa does not wrap.

Each allocation has a file of its own. The kernel claims it again after a bus reset, and frees it
when the file closes, even if the program has crashed.
"""

import asyncio
import fcntl
import os
import struct
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any

from firedesk.bus.hinawa.library import NodeHandle, get_info
from firedesk.bus.protocol import (
    NoBandwidthError,
    NoChannelError,
    NodeGoneError,
    Receiver,
    TransferError,
)
from firedesk.events import Event
from firedesk.open_file import OpenFile

_ALLOCATE, _DEALLOCATE, _DEALLOCATE_ONCE = 0xC018230D, 0x4004230E, 0x40182310
_REQUEST, _EVENT = struct.Struct("=QQII"), struct.Struct("=QIIii")
_ALLOCATED, _DEALLOCATED = 4, 5
_ALL_BUT_BROADCAST = (1 << 63) - 1
#: The kernel holds a new allocation back for a second after each bus reset.
_PATIENCE = 5.0


class EventFile:
    """A /dev/fw* file whose events arrive on the asyncio loop. None means that the node is gone."""

    def __init__(
        self, file: str | OpenFile, handle_event: Callable[[bytes | None], object]
    ) -> None:
        """It takes a path, or a file that another process has opened."""
        self._handle_event = handle_event
        if isinstance(file, OpenFile):
            self.descriptor = file.detach()
        else:
            try:
                self.descriptor = os.open(file, os.O_RDWR | os.O_CLOEXEC)
            except OSError as error:
                raise NodeGoneError from error
            with suppress(OSError):  # if it has gone, reading will tell
                get_info(self.descriptor)
        asyncio.get_running_loop().add_reader(self.descriptor, self._read)

    def call(self, request: int, argument: bytes) -> bytes:
        buffer = bytearray(argument)
        fcntl.ioctl(self.descriptor, request, buffer)
        return bytes(buffer)

    def detach(self) -> OpenFile:
        """Its events then wait in the kernel, for whoever takes the file."""
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0:
            asyncio.get_running_loop().remove_reader(descriptor)
        return OpenFile(descriptor)

    def close(self) -> None:
        self.detach().close()

    def _read(self) -> None:
        event = b""
        with suppress(OSError):
            event = os.read(self.descriptor, 16384)
        if not event:
            self.close()
        self._handle_event(event or None)


class KernelAllocation:
    def __init__(self, file: str | OpenFile, handle: int = 0, channel: int = -1) -> None:
        self.channel = channel
        self.lost: Event[[]] = Event()
        self._handle = handle
        self._answer: asyncio.Future[int] | None = None
        self._file = EventFile(file, self._hear)

    async def take(self, channels: int, bandwidth: int) -> bool:
        self.channel = await self.ask(_ALLOCATE, _REQUEST.pack(0, channels, bandwidth, 0))
        return self.channel >= 0

    async def release(self) -> None:
        with closing(self), suppress(NodeGoneError, TransferError):
            await self.ask(_DEALLOCATE, struct.pack("=I", self._handle))

    def hand_over(self) -> tuple[OpenFile, int, int]:
        return self._file.detach(), self._handle, self.channel

    def close(self) -> None:
        self._file.close()

    async def ask(self, request: int, argument: bytes) -> int:
        """Returns the channel, or a negative error number."""
        self._answer = asyncio.get_running_loop().create_future()
        try:
            self._file.call(request, argument)
            return await asyncio.wait_for(self._answer, _PATIENCE)
        except (OSError, ValueError) as error:
            raise TransferError(f"the bus's resource manager did not answer: {error}") from error
        finally:
            self._answer = None

    def _hear(self, event: bytes | None) -> None:
        _, kind, handle, channel, _ = (
            _EVENT.unpack_from(event.ljust(_EVENT.size)) if event else (0, _DEALLOCATED, 0, -1, 0)
        )
        if kind not in (_ALLOCATED, _DEALLOCATED):
            return
        if self._answer and not self._answer.done():
            self._handle = handle
            self._answer.set_result(channel)
        elif kind == _DEALLOCATED:
            self.close()
            self.lost.emit()


class KernelIsochronous:
    is_real, has_probe = True, False

    def __init__(self, path: str, handle: NodeHandle) -> None:
        self._path, self._handle = path, handle
        self.card = handle.card

    @property
    def node_id(self) -> int:
        return self._handle.read_property("node-id")

    @property
    def generation(self) -> int:
        return self._handle.read_property("generation")

    @property
    def node_count(self) -> int:
        return (self._handle.read_property("root-node-id") & 0x3F) + 1

    def receive(self, channel: int, quadlets: int) -> Receiver:
        from firedesk.bus.hinawa.receiver import KernelReceiver  # it needs NumPy

        return KernelReceiver(self._path, channel, quadlets)

    def probe(self) -> None:
        return None

    async def allocate(self, bandwidth: int) -> KernelAllocation:
        allocation = KernelAllocation(self._path)
        try:
            if await allocation.take(_ALL_BUT_BROADCAST, bandwidth):
                return allocation
            # The kernel gives one error for both, so see whether a channel alone can be had.
            if await allocation.take(_ALL_BUT_BROADCAST, 0):
                await allocation.release()
                raise NoBandwidthError
            raise NoChannelError
        except BaseException:
            allocation.close()
            raise

    def take_over(self, handed: Sequence[Any]) -> KernelAllocation:
        return KernelAllocation(*handed)

    async def free(self, channel: int, bandwidth: int) -> None:
        with closing(KernelAllocation(self._path)) as errand:
            await errand.ask(_DEALLOCATE_ONCE, _REQUEST.pack(0, 1 << channel, bandwidth, 0))
