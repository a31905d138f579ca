"""Cuts a stream of MIDI bytes into messages. No I/O."""

from collections.abc import Iterator

NOTE_OFF, NOTE_ON, CONTROL_CHANGE, PRESSURE, PITCH_BEND = 0x80, 0x90, 0xB0, 0xD0, 0xE0
SYSEX, END_OF_SYSEX, REAL_TIME = 0xF0, 0xF7, 0xF8
#: A longer system exclusive message is dropped. None that a surface sends comes near it.
MAX_SYSEX = 256


class MessageReader:
    """A reader keeps the running status, and drops whatever is cut short."""

    def __init__(self) -> None:
        self._message = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes]:
        message = self._message
        for byte in (byte for byte in data if byte < REAL_TIME):
            if byte == END_OF_SYSEX and message[:1] == bytes([SYSEX]):
                yield bytes([*message, byte])
            if byte >= 0x80:
                message[:] = [byte] if byte <= SYSEX else []
            elif message and message[0] == SYSEX:
                message.append(byte)
                if len(message) > MAX_SYSEX:
                    message.clear()
            elif message:
                message.append(byte)
                if len(message) == (2 if 0xC0 <= message[0] < PITCH_BEND else 3):
                    yield bytes(message)
                    del message[1:]


def wide(message: bytes) -> int:
    """A pitch bend's 14 bits."""
    return message[2] << 7 | message[1]


def pitch_bend(channel: int, value: int) -> bytes:
    return bytes([PITCH_BEND | channel, value & 0x7F, value >> 7])
