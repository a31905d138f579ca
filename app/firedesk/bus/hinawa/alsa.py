"""The lock by which ALSA's FireWire drivers keep streams from starting."""

import errno
import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from firedesk.bus.hinawa import kernel
from firedesk.bus.protocol import StreamingError

_GET_INFO, _LOCK = 0x802048F8, 0x48F9


@contextmanager
def exclusive(device_file: str) -> Iterator[None]:
    """Only one program may open the lock's file. If another has, /proc must tell who streams."""
    host = kernel.host_state(device_file)
    if host and host.streaming:
        raise StreamingError(host.streaming)
    with ExitStack() as held:
        for path in _candidates(host.alsa_card if host else None):
            with suppress(OSError), ExitStack() as opened:
                opened.callback(os.close, descriptor := os.open(path, os.O_RDWR | os.O_CLOEXEC))
                info = fcntl.ioctl(descriptor, _GET_INFO, bytes(32))
                if info[16:].rstrip(b"\0") == os.fsencode(Path(device_file).name):
                    _lock(descriptor)
                    held.push(opened.pop_all())  # closing unlocks
        yield


def _candidates(card: int | None) -> list[str]:
    names = []
    with suppress(OSError):
        names = [entry.name for entry in os.scandir("/dev/snd")]
    pattern = r"hwC\d+D0" if card is None else f"hwC{card}D0"
    return [f"/dev/snd/{name}" for name in names if re.fullmatch(pattern, name)]


def _lock(descriptor: int) -> None:
    try:
        fcntl.ioctl(descriptor, _LOCK)
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise StreamingError(()) from error
