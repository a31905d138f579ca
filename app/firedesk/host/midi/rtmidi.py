"""A pair of JACK MIDI ports, through librtmidi. Its C code is what runs on the real-time thread."""

import ctypes
import time
from contextlib import suppress
from functools import cache

from firedesk.errors import FiredeskError
from firedesk.host.midi import GAP

_NAMES = ("librtmidi.so.7", "librtmidi.so.6")
_JACK_API, _QUEUED_MESSAGES, _LONGEST_MESSAGE = 3, 8192, 16384
_END_OF_SYSEX = b"\xf7"
#: Seconds for the news that a client has gone to reach the others.
_NEWS = 0.05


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
    """The ports are NAME-in:midi and NAME-out:midi. All calls but `take` may block.

    A third, NAME-end:midi, must be linked to the input for `end_sysex`.
    """

    def __init__(self, name: str) -> None:
        self._library = library = _library()
        self._input = library.rtmidi_in_create(_JACK_API, f"{name}-in".encode(), _QUEUED_MESSAGES)
        self._output = library.rtmidi_out_create(_JACK_API, f"{name}-out".encode())
        self._ender = library.rtmidi_out_create(_JACK_API, f"{name}-end".encode())
        devices = self._input, self._output, self._ender
        self._buffer = ctypes.create_string_buffer(_LONGEST_MESSAGE)
        #: How many messages have come, the ends of `end_sysex` among them.
        self.count = 0
        self._taken_in_a_row, self._may_be_full = 0, False
        if not all(device.contents.is_ok for device in devices):
            raise FiredeskError("librtmidi cannot use JACK.")
        library.rtmidi_in_ignore_types(self._input, False, True, True)
        for device in devices:
            library.rtmidi_open_virtual_port(device, b"midi")

    def take(self) -> bytes | None:
        """The next message, or None. One that is too long comes as no bytes."""
        # A full queue drops what comes without a word. It holds one message less than its size.
        while self._taken_in_a_row < _QUEUED_MESSAGES - 1:
            size = ctypes.c_size_t(_LONGEST_MESSAGE)
            self._library.rtmidi_in_get_message(self._input, self._buffer, ctypes.byref(size))
            if not size.value:
                # It may have run over again, behind the messages that followed the last gap.
                is_gap = self._may_be_full and self._taken_in_a_row
                self._taken_in_a_row, self._may_be_full = 0, False
                return GAP if is_gap else None
            self.count += 1
            self._taken_in_a_row += 1
            if size.value > _LONGEST_MESSAGE:
                return b""
            if (message := ctypes.string_at(self._buffer, size.value)) != _END_OF_SYSEX:
                return message
        self._taken_in_a_row, self._may_be_full = 0, True
        return GAP

    def end_sysex(self) -> None:
        """After a cut system exclusive message, librtmidi holds all input back until an end."""
        self._library.rtmidi_out_send_message(self._ender, _END_OF_SYSEX, 1)

    def send(self, message: bytes) -> None:
        self._library.rtmidi_out_send_message(self._output, message, len(message))

    def close(self) -> None:
        """libjack can lock up if one client closes while it hears that another has gone."""
        free_input, free_output = self._library.rtmidi_in_free, self._library.rtmidi_out_free
        for device in (self._input, self._output, self._ender):
            time.sleep(_NEWS)
            (free_input if device is self._input else free_output)(device)
        time.sleep(_NEWS)
