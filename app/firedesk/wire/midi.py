"""MIDI bytes, in words."""

from collections.abc import Iterator

#: By status, without its channel: the name, and how many data bytes follow.
_MESSAGES = {
    0x80: ("Note off", 2),
    0x90: ("Note on", 2),
    0xA0: ("Key pressure", 2),
    0xB0: ("Control change", 2),
    0xC0: ("Program change", 1),
    0xD0: ("Channel pressure", 1),
    0xE0: ("Pitch bend", 2),
    0xF1: ("Time code", 1),
    0xF2: ("Song position", 2),
    0xF3: ("Song select", 1),
    0xF6: ("Tune request", 0),
}
_REAL_TIME = {
    0xF8: "Clock",
    0xFA: "Start",
    0xFB: "Continue",
    0xFC: "Stop",
    0xFE: "Active sensing",
    0xFF: "Reset",
}
_EXCLUSIVE, _END_OF_EXCLUSIVE = 0xF0, 0xF7


def messages(stream: bytes) -> Iterator[str]:
    """Data bytes before the first status byte are left out."""
    status, data = 0, bytearray()
    for byte in stream:
        if byte >= min(_REAL_TIME):  # these may come in the middle of another message
            yield _REAL_TIME.get(byte, f"Undefined {byte:02X}")
            continue
        if byte < 0x80:
            data.append(byte)
        else:
            if (status, byte) == (_EXCLUSIVE, _END_OF_EXCLUSIVE):
                yield f"System exclusive, {len(data)} bytes"
            status, data = byte, bytearray()
        has_channel = status < _EXCLUSIVE
        name, length = _MESSAGES.get(status & 0xF0 if has_channel else status, ("", -1))
        if len(data) == length:
            channel = [f"channel {(status & 15) + 1}"] if has_channel else []
            yield ", ".join([name, *channel, *map(str, data)])
            status, data = status * has_channel, bytearray()
