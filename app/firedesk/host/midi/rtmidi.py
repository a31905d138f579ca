"""A pair of JACK MIDI ports, through librtmidi. Its C code is what runs on the real-time thread."""

import ctypes
from contextlib import suppress
from functools import cache

from firedesk.errors import FiredeskError

_NAMES = ("librtmidi.so.7", "librtmidi.so.6")
_JACK_API, _QUEUED_MESSAGES, _LONGEST_MESSAGE = 3, 8192, 1024


class _Device(ctypes.Structure):
    _fields_ = (("handle", ctypes.c_void_p), ("data", ctypes.c_void_p), ("is_ok", ctypes.c_bool))


@cache
def _library() -> ctypes.CDLL:
    for name in _NAMES:
        with suppress(OSError):
            library = ctypes.CDLL(name)
            library.rtmidi_in_create.restype = library.rtmidi_out_create.restype = ctypes.POINTER(
                _Device
            )
            library.rtmidi_in_get_message.restype = ctypes.c_double
            return library
    raise FiredeskError("MIDI on JACK needs the librtmidi package.")


class RtMidiPorts:
    """The ports are NAME-in:midi and NAME-out:midi. All calls but `take` may block."""

    def __init__(self, name: str) -> None:
        self._library = library = _library()
        self._input = library.rtmidi_in_create(_JACK_API, f"{name}-in".encode(), _QUEUED_MESSAGES)
        self._output = library.rtmidi_out_create(_JACK_API, f"{name}-out".encode())
        self._buffer = ctypes.create_string_buffer(_LONGEST_MESSAGE)
        if not (self._input.contents.is_ok and self._output.contents.is_ok):
            raise FiredeskError("librtmidi cannot use JACK.")
        library.rtmidi_in_ignore_types(self._input, False, True, True)
        for device in (self._input, self._output):
            library.rtmidi_open_virtual_port(device, b"midi")

    def take(self) -> bytes | None:
        """The next message, or None. One that is too long comes as no bytes."""
        size = ctypes.c_size_t(_LONGEST_MESSAGE)
        self._library.rtmidi_in_get_message(self._input, self._buffer, ctypes.byref(size))
        return (
            (self._buffer.raw[: size.value] if size.value <= _LONGEST_MESSAGE else b"")
            if size.value
            else None
        )

    def send(self, message: bytes) -> None:
        self._library.rtmidi_out_send_message(self._output, message, len(message))

    def close(self) -> None:
        self._library.rtmidi_in_free(self._input)
        self._library.rtmidi_out_free(self._output)
