"""The choices that a kernel driver keeps for its device, and offers as ALSA controls."""

import errno
import fcntl
import os
import struct

from firedesk.bus.hinawa import kernel
from firedesk.bus.protocol import NoDriverError, StreamingError
from firedesk.errors import FiredeskError

#: From sound/asound.h, for 64 bits: the requests, and the two ends of snd_ctl_elem_value.
_READ, _WRITE, _SIZE = 0xC4C85512, 0xC4C85513, 1224
_VALUE = struct.Struct("=4xI8x44s4x8xI")
_MIXER = 2


def exchange(device_file: str, name: str, item: int | None) -> int:
    """Chooses the item, or only asks if that is None. It blocks while the driver asks the unit."""
    host = kernel.host_state(device_file)
    if host is None or host.alsa_card is None:
        raise NoDriverError
    request = bytearray(_VALUE.pack(_MIXER, name.encode(), item or 0).ljust(_SIZE, b"\0"))
    try:
        descriptor = os.open(f"/dev/snd/controlC{host.alsa_card}", os.O_RDWR | os.O_CLOEXEC)
        try:
            fcntl.ioctl(descriptor, _READ if item is None else _WRITE, request, True)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise StreamingError(host.streaming) from error
        raise FiredeskError(f'ALSA\'s control "{name}" has failed: {error.strerror}') from error
    return int(_VALUE.unpack_from(request)[2])
