"""The bytes of Mackie Control, as a host sends and takes them. No I/O."""

import bisect
import unicodedata
from collections.abc import Iterator, Sequence

from firedesk.remote.midi.messages import CONTROL_CHANGE, END_OF_SYSEX, NOTE_ON, PRESSURE

STRIPS, MASTER, CELLS = 8, 8, 7
FADER_TOP = 16383
#: The first note of each row of buttons, and the single keys.
SOLO, MUTE, SELECT, POT_PUSH, FUNCTION, TOUCH = 0x08, 0x10, 0x18, 0x20, 0x36, 0x68
TRACK, SEND, BANK_LEFT, BANK_RIGHT, CHANNEL_LEFT, CHANNEL_RIGHT = 0x28, 0x29, 0x2E, 0x2F, 0x30, 0x31
CLEAR_SOLO, SOLO_LAMP = 0x5A, 0x73
POT, _RING, _ASSIGNMENT = 0x10, 0x30, 0x4A
CONTROL, LOGIC_IDS, IDS = 0x14, (0x10, 0x11), (0x14, 0x15, 0x10, 0x11)
QUERY, HERE_I_AM, REPLY, ACCEPTED, COMPACT_IS_HERE, _LCD, _COLOURS = 0, 1, 2, 3, 6, 0x12, 0x72

_PREFIX = bytes([0xF0, 0x00, 0x00, 0x66])
#: In dBFS: where each of a meter's twelve segments begins.
_SEGMENTS = (-60, -50, -40, -30, -20, -14, -10, -8, -6, -4, -2, 0)


def sysex(id: int, command: int, data: bytes = b"") -> bytes:
    return _PREFIX + bytes([id, command]) + data + bytes([END_OF_SYSEX])


def parse_sysex(message: bytes) -> tuple[int, int, bytes] | None:
    """Its id, its command and its data. None if it is another maker's."""
    is_ours = message.startswith(_PREFIX) and len(message) > 6 and message[4] in IDS
    return (message[4], message[5], message[6:-1]) if is_ours else None


def response_to(challenge: bytes) -> bytes:
    a, b, c, d = challenge
    parts = a + (b ^ 0x0A) - d, (c >> 4) ^ (a + d), (d - 4 * c) ^ (a | b), b - c + (0xF0 ^ 16 * d)
    return bytes(part & 0x7F for part in parts)


def ticks(value: int) -> int:
    """Some surfaces send 0 ticks and mean 1."""
    return (value & 0x3F or 1) * (-1 if value & 0x40 else 1)


def lamp(note: int, is_lit: bool) -> bytes:
    return bytes([NOTE_ON, note, 0x7F * is_lit])


def ring(strip: int, position: float | None) -> bytes:
    """A bar from the middle, with the lamp beneath the knob lit at the centre."""
    step = 0 if position is None else 1 + round(position * 10)
    return bytes([CONTROL_CHANGE, _RING + strip, step and 0x10 + step + 0x40 * (step == 6)])


def meter(strip: int, decibels: float) -> bytes:
    return bytes([PRESSURE, strip << 4 | bisect.bisect(_SEGMENTS, decibels)])


def clip_mark(strip: int, is_lit: bool) -> bytes:
    return bytes([PRESSURE, strip << 4 | (0x0E if is_lit else 0x0F)])


def text(id: int, strip: int, row: int, words: str) -> bytes:
    """A Mackie shows only 55 cells of a row, so the last space of the lower one is left out."""
    cells = shortened(words).ljust(CELLS - (strip == STRIPS - 1 and row)).encode()
    return sysex(id, _LCD, bytes([row * STRIPS * CELLS + strip * CELLS]) + cells)


def assignment(letters: str) -> Iterator[bytes]:
    for place, letter in enumerate(reversed(letters.upper().rjust(2)[-2:])):
        yield bytes([CONTROL_CHANGE, _ASSIGNMENT + place, ord(letter) & 0x3F])


def colours(id: int, codes: Sequence[int]) -> bytes:
    return sysex(id, _COLOURS, bytes(codes))


def shortened(words: str) -> str:
    """To six printable ASCII characters. Spaces go first, then vowels, and digits last."""
    plain = unicodedata.normalize("NFKD", words.replace("−", "-").replace("∞", "inf"))
    letters = [c if " " <= c <= "~" else "?" for c in plain if not unicodedata.combining(c)]
    for dropped in (" ", "aeiou", "abcdefghijklmnopqrstuvwxyz"):
        for place in reversed(range(1, len(letters))):
            if len(letters) >= CELLS and letters[place] in dropped:
                del letters[place]
    return "".join(letters[: CELLS - 1])
