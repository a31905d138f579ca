"""The kernel's ioctls for channels and bandwidth, and the ALSA lock."""

import errno
import itertools
import struct

from firedesk.errors import FiredeskError

ALLOCATED, DEALLOCATED = 4, 5


class Resources:
    """As the kernel does, it claims a file's allocations again after a reset, and frees them."""

    def __init__(self, backplanes, post):
        self._backplanes, self._post = backplanes, post
        self._held = {}  # by handle: the file, the channel and the bandwidth
        self._handles = itertools.count(1)
        self.alsa_locks = {}  # by node: the file that holds it

    def allocate_iso_resource(self, call):
        _, mask, bandwidth, _ = struct.unpack("=QQII", call.arg)
        handle = next(self._handles)
        call.poke(call.pointer + 20, struct.pack("=I", handle))
        channel = self._take(handle, call.file, bandwidth, [n for n in range(64) if mask >> n & 1])
        self._tell(call.file, ALLOCATED, handle, channel, bandwidth * (channel >= 0))

    def deallocate_iso_resource(self, call):
        (handle,) = struct.unpack("=I", call.arg)
        if handle not in self._held:
            raise OSError(errno.EINVAL, "unknown handle")
        self._tell(call.file, DEALLOCATED, handle, *self._free(handle))

    def deallocate_iso_resource_once(self, call):
        _, mask, bandwidth, _ = struct.unpack("=QQII", call.arg)
        self._manager(call.file).free(mask.bit_length() - 1, bandwidth)
        self._tell(call.file, DEALLOCATED, -1 & 0xFFFF_FFFF, mask.bit_length() - 1, bandwidth)

    def snd_lock(self, call):
        node = call.file.node
        if node.device.streaming_pid or node in self.alsa_locks:
            raise OSError(errno.EBUSY, "in use")
        self.alsa_locks[node] = call.file

    def snd_unlock(self, call):
        self.alsa_locks.pop(call.file.node, None)

    def closed(self, file):
        self.alsa_locks = {node: f for node, f in self.alsa_locks.items() if f is not file}
        for handle in [handle for handle, held in self._held.items() if held[0] is file]:
            self._free(handle)

    def was_reset(self, card):
        for handle, (file, channel, bandwidth) in list(self._held.items()):
            if file.node.card == card:
                del self._held[handle]
                if (again := self._take(handle, file, bandwidth, [channel])) < 0:
                    self._tell(file, DEALLOCATED, handle, again, 0)

    def _take(self, handle, file, bandwidth, channels):
        try:
            channel = self._manager(file).allocate(bandwidth, channels)
        except FiredeskError:
            return -errno.EBUSY
        self._held[handle] = file, channel, bandwidth
        return channel

    def _free(self, handle):
        file, channel, bandwidth = self._held.pop(handle)
        self._manager(file).free(channel, bandwidth)
        return channel, bandwidth

    def _manager(self, file):
        return self._backplanes[file.node.card].resources

    def _tell(self, file, kind, handle, channel, bandwidth):
        self._post(file, struct.pack("=QIIii", 0, kind, handle, channel, bandwidth))
