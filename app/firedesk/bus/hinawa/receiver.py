"""Receives one isochronous channel, through the kernel's own ioctls and its DMA buffer."""

import errno
import fcntl
import mmap
import os
import select
import struct
from contextlib import ExitStack

import numpy as np

from firedesk.bus.hinawa.library import get_info
from firedesk.bus.protocol import ChannelInUseError, NodeGoneError, TransferError
from firedesk.wire import cip
from firedesk.wire.cip import Packets, Timebase

_CREATE_CONTEXT, _QUEUE, _START = 0xC0202308, 0xC0182309, 0x4010230A
_CONTEXT, _QUEUED, _EVENT = (struct.Struct(form) for form in ("=4IQI4x", "=QQII", "=Q3I"))
_RECEIVE, _INTERRUPT_EVENT, _INTERRUPT, _TAGS_0_AND_1 = 1, 3, 1 << 16, 3
#: Of each packet, the kernel hands over the isochronous header, a time stamp and the CIP header.
_HEADER_SIZE = 16
#: Half a second of packets fit the buffer, and the kernel tells of them every 8 ms.
SLOTS, _PER_EVENT = 4096, 64
_MOST_QUADLETS = 1024


class KernelReceiver:
    def __init__(self, path: str, channel: int, quadlets: int) -> None:
        self._channel, self._room = channel, min(max(quadlets - 2, 1), _MOST_QUADLETS)
        self._next = 0
        self._last_cycle: int | None = None
        self._unread = b""
        #: For each slot: the controller may have run out of room before it was queued again.
        self._came_late = np.zeros(SLOTS, bool)
        try:
            with ExitStack() as held:
                self._file = os.open(path, os.O_RDWR | os.O_CLOEXEC)
                held.callback(os.close, self._file)  # which also stops the context
                get_info(self._file)
                request = bytearray(_CONTEXT.pack(_RECEIVE, _HEADER_SIZE, channel, 0, 0, 0))
                fcntl.ioctl(self._file, _CREATE_CONTEXT, request)
                self._handle = _CONTEXT.unpack(request)[-1]
                self._memory = held.enter_context(
                    mmap.mmap(self._file, 4 * self._room * SLOTS, prot=mmap.PROT_READ)
                )
                self._address = np.frombuffer(self._memory, np.uint8).ctypes.data
                self._queue(0, SLOTS)
                start = struct.pack("=iIII", -1, 0, _TAGS_0_AND_1, self._handle)
                fcntl.ioctl(self._file, _START, start)
                self._held = held.pop_all()
        except OSError as error:
            if error.errno == errno.EBUSY:
                raise ChannelInUseError from error
            raise TransferError(f"the controller cannot receive: {error.strerror}") from error

    def take(self) -> Packets | None:
        try:
            if not (headers := self._unread + self._completed()):
                return None
            packets = self._collect(np.frombuffer(headers, ">u4").reshape(-1, 4).astype(np.int64))
            self._queue(self._next, len(packets))
            # Only now can we tell whether that was in time: we may be held up at any point.
            self._unread = self._completed()
        except OSError as error:
            raise NodeGoneError from error
        used = len(packets) + len(self._unread) // _HEADER_SIZE
        self._came_late[self._next_slots(len(packets))] = used > SLOTS - 2 * _PER_EVENT
        self._next = (self._next + len(packets)) % SLOTS
        return packets

    def close(self) -> None:
        self._held.close()

    def _completed(self) -> bytes:
        events, parts = select.poll(), []
        events.register(self._file, select.POLLIN)
        while events.poll(0):
            if not (event := os.read(self._file, 16384)):
                raise NodeGoneError
            _, kind, _, length = _EVENT.unpack_from(event.ljust(_EVENT.size))
            if kind == _INTERRUPT_EVENT:
                parts.append(event[_EVENT.size :][:length])
        return b"".join(parts)

    def _next_slots(self, count: int) -> cip.Integers:
        return (np.arange(count) + self._next) % SLOTS

    def _collect(self, headers: cip.Integers) -> Packets:
        stamps, sizes = headers[:, 1], headers[:, 0] >> 16
        cycles = (stamps >> 13 & 7) * cip.CYCLES_PER_SECOND + (stamps & 0x1FFF)
        cycles = cip.unwrapped(cycles, 8 * cip.CYCLES_PER_SECOND, self._last_cycle)
        # What we missed for want of room is no fault of the stream's.
        after_gap = cip.steps(cycles, self._last_cycle or cycles[0]) > 1
        after_gap &= self._came_late[taken := self._next_slots(len(headers))]
        self._last_cycle = int(cycles[-1])
        captured = np.clip((sizes - cip.HEADER_SIZE) // 4, 0, self._room)
        slots = np.frombuffer(self._memory, cip.QUADLET).reshape(SLOTS, self._room)
        filled = slots.take(taken, axis=0)
        payload = filled[np.arange(self._room) < captured[:, None]]
        tags, cips = headers[:, 0] >> 14 & 3, headers[:, 2:]
        return Packets(
            self._channel, Timebase.BUS, cycles, sizes, tags, cips, after_gap, captured, payload
        )

    def _queue(self, first: int, count: int) -> None:
        while count:
            slots = np.arange(first, min(first + count, SLOTS), dtype=np.uint32)
            words = np.full_like(slots, _HEADER_SIZE << 24 | 4 * self._room)
            words[slots % _PER_EVENT == _PER_EVENT - 1] |= _INTERRUPT
            data = self._address + 4 * self._room * first
            request = bytearray(_QUEUED.pack(words.ctypes.data, data, words.nbytes, self._handle))
            if not (queued := fcntl.ioctl(self._file, _QUEUE, request)):
                raise OSError(errno.ENOMEM, "no room for its packets")
            first, count = (first + queued) % SLOTS, count - queued
