"""Makes AM824 quadlets of a virtual unit's samples and of its MIDI."""

import numpy as np

from firedesk.wire import am824
from firedesk.wire.channel_status import consumer_status
from firedesk.wire.cip import Quadlets, Samples

_TOP = 2**23 - 1
#: A note on each beat. Each byte comes with its time, in seconds of a two-second turn.
_TUNE = [
    (beat / 2 + held + place / 1000, byte)
    for beat, note in enumerate((57, 60, 64, 60))
    for held, message in ((0.01, (0x90, note, 96)), (0.2, (0x80, note, 0)))
    for place, byte in enumerate(message)
]


def linear(samples: Samples) -> Quadlets:
    words = np.clip(np.rint(samples * 2**23), -_TOP - 1, _TOP).astype(np.int32).view(np.uint32)
    words &= 0xFF_FFFF
    words |= am824.LINEAR << 24
    return words


def as_iec_60958(pair: Quadlets, first: int, rate: int) -> Quadlets:
    """`first` is the number of the first block."""
    frames = np.arange(first, first + len(pair)) % am824.STATUS_FRAMES
    bits = np.unpackbits(np.frombuffer(consumer_status(rate), np.uint8), bitorder="little")
    words = pair & 0xFF_FFFF | (bits[frames, None].astype(np.uint32) * am824.STATUS_BIT) << 24
    words |= (np.bitwise_count(words) & 1).astype(np.uint32) * am824.PARITY << 24
    preambles = np.where(frames == 0, am824.BLOCK_START, am824.FIRST_SUBFRAME)
    words[:, 0] |= preambles.astype(np.uint32) << 24
    return words.astype(np.uint32)


def midi(first: int, count: int, index: int, rate: int) -> Quadlets:
    column = np.full(count, am824.MIDI << 24, np.uint32)
    for seconds, byte in _TUNE:
        block = round(seconds * rate) // am824.MIDI_PORTS * am824.MIDI_PORTS + index
        column[(block - first) % (2 * rate) :: 2 * rate] = am824.MIDI + 1 << 24 | byte << 16
    return column
