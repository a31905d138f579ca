"""The kernel's isochronous receive contexts, as linux/firewire-cdev.h describes them."""

import errno
import mmap
import struct
import time
from collections import deque
from dataclasses import dataclass, field

from firedesk.virtual.sound.listeners import VirtualReceiver

RECEIVE, ISO_INTERRUPT, INTERRUPT = 1, 3, 1 << 16


class UnbrokenClock:
    """Catches up in steps when the rig has been held up.

    A virtual unit leaves out what is half a second old, and that would be a dropout on the wire.
    """

    def __init__(self):
        self._time = time.monotonic()

    def __call__(self):
        self._time = min(time.monotonic(), self._time + 0.12)
        return self._time


@dataclass
class Context:
    channel: int
    header_size: int
    closure: int
    receiver: VirtualReceiver
    #: For each packet that there is room for: its offset, its length, and whether it interrupts.
    slots: deque = field(default_factory=deque)
    headers: bytes = b""
    #: The packets that there was no room for.
    dropped: int = 0


class Reception:
    def __init__(self, folder, backplanes, post, timers):
        self._folder, self._backplanes, self._post, self._timers = folder, backplanes, post, timers
        self.contexts, self._buffers = {}, {}  # by file

    def create_iso_context(self, call):
        type, header_size, channel, _, closure = struct.unpack_from("=4IQ", call.arg)
        if type != RECEIVE or header_size < 4 or header_size % 4 or channel > 63:
            raise OSError(errno.EINVAL, "only reception is simulated")
        backplane = self._backplanes[call.file.node.card]
        if call.file in self.contexts or channel in backplane.received:
            raise OSError(errno.EBUSY, "one context to a file, and one to a channel")
        receiver = VirtualReceiver(backplane, channel, UnbrokenClock())
        self.contexts[call.file] = Context(channel, header_size, closure, receiver)
        call.poke(call.pointer + 24, bytes(4))

    def mapped(self, call):
        address, length = struct.unpack("=QQ", call.arg)
        with (path := self._folder / f".dma{call.file.key}").open("r+b") as file:
            self._buffers[call.file] = address, mmap.mmap(file.fileno(), length)
        path.unlink()

    def queue_iso(self, call):
        packets, data, size, handle = struct.unpack("=QQII", call.arg)
        if handle or call.file not in self.contexts or call.file not in self._buffers:
            raise OSError(errno.EINVAL, "no context, or no buffer")
        context, (start, buffer) = self.contexts[call.file], self._buffers[call.file]
        offset = data - start
        for (word,) in struct.iter_unpack("=I", call.peek(packets, size)):
            length = word & 0xFFFF
            if word >> 24 != context.header_size or not 0 <= offset <= len(buffer) - length:
                raise OSError(errno.EINVAL, "bad packet")
            context.slots.append((offset, length, word & INTERRUPT))
            offset += length
        call.poke(call.pointer, struct.pack("=QQI", packets + size, start + offset, 0))
        return size // 4

    def start_iso(self, call):
        _, _, tags, handle = struct.unpack("=iIII", call.arg)
        if handle or call.file not in self.contexts or not 0 < tags <= 15:
            raise OSError(errno.EINVAL, "bad start")
        self._deliver(call.file)

    def closed(self, file):
        if context := self.contexts.pop(file, None):
            context.receiver.close()
        if buffer := self._buffers.pop(file, None):
            buffer[1].close()

    def _deliver(self, file):
        if not (context := self.contexts.get(file)):
            return
        self._timers.enter(0.02, 0, self._deliver, (file,))
        if not (packets := context.receiver.take()):
            return
        payload, at = packets.payload.tobytes(), 0
        rows = zip(
            *(a.tolist() for a in (packets.cycles, packets.sizes, packets.headers)), strict=True
        )
        for cycle, size, header in rows:
            data = struct.pack(">II", *header) + payload[at : (at := at + size - 8)]
            if context.slots:
                self._store(file, context, cycle, data)
            else:
                context.dropped += 1

    def _store(self, file, context, cycle, data):
        offset, length, interrupts = context.slots.popleft()
        stamp = 0x8411 << 16 | cycle // 8000 % 8 << 13 | cycle % 8000  # the top half means nothing
        whole = struct.pack(">HBBI", len(data), 0x40 | context.channel, 0xA0, stamp) + data
        context.headers += whole[: context.header_size]
        rest = whole[context.header_size :][:length]
        self._buffers[file][1][offset : offset + len(rest)] = rest
        if interrupts:
            head = struct.pack("=Q3I", context.closure, ISO_INTERRUPT, stamp, len(context.headers))
            self._post(file, head + context.headers)
            context.headers = b""
