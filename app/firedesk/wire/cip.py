"""Isochronous packets with CIP headers (IEC 61883-1 and -6), many at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

CYCLES_PER_SECOND, TICKS_PER_CYCLE = 8000, 3072
TICKS_PER_SECOND = CYCLES_PER_SECOND * TICKS_PER_CYCLE
#: A time stamp has four bits for its cycle.
SYT_PERIOD = 16 * TICKS_PER_CYCLE
HEADER_SIZE = 8
#: The first byte of the header's second quadlet, for audio and music.
AUDIO_FORMAT = 0x90
NO_DATA, NO_SYT, N_FLAG = 0xFF, 0xFFFF, 0x08
QUADLET = np.dtype(">u4")

Integers = NDArray[np.int64]
Quadlets = NDArray[np.uint32]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
#: A row for each sample, and a column for each channel. Full scale is 1.
Samples = NDArray[np.float32]
#: The same, where full scale is 2 ** 31.
Words = NDArray[np.int32]


class Timebase(IntEnum):
    """A Timebase says whose clock, if any, gave some packets their cycle numbers."""

    NONE = 0
    ANALYSER = 1
    BUS = 2


class EventType(IntEnum):
    """These are the ways to code samples that a CIP header's FDF field can name."""

    AM824 = 0
    PACK = 1
    FLOAT = 2
    GENERIC = 3


@dataclass(frozen=True)
class Packets:
    """This is a batch of one channel's isochronous packets, as arrays in order of arrival.

    Each array but the payload has a row for each packet.
    """

    channel: int
    timebase: Timebase
    #: Each packet's bus cycle. The numbers count on, and never wrap.
    cycles: Integers
    #: Each packet's size in bytes, with the CIP header.
    sizes: Integers
    tags: Integers
    #: The two quadlets of the CIP header.
    headers: Integers
    #: Packets before this one were not captured.
    after_gap: Flags
    #: How many quadlets of each were captured after the header, and all of those in a row.
    captured: Integers
    payload: Quadlets

    def __len__(self) -> int:
        return len(self.cycles)

    def part(self, start: int, end: int) -> "Packets":
        arrays = {name: getattr(self, name)[start:end] for name in _PER_PACKET}
        payload = self.payload[self.captured[:start].sum() : self.captured[:end].sum()]
        return Packets(self.channel, self.timebase, payload=payload, **arrays)


_PER_PACKET = ("cycles", "sizes", "tags", "headers", "after_gap", "captured")


def joined(batches: Sequence[Packets]) -> Packets:
    if len(batches) == 1:
        return batches[0]
    arrays = {
        name: np.concatenate([getattr(each, name) for each in batches]) for name in _PER_PACKET
    }
    payload = np.concatenate([each.payload for each in batches], dtype=QUADLET)
    return Packets(batches[-1].channel, batches[-1].timebase, payload=payload, **arrays)


def steps(values: Integers, before: int) -> Integers:
    """As np.diff with `prepend`, which takes ten times as long on a batch."""
    result = values.copy()
    result[1:] -= values[:-1]
    result[0] -= before
    return result


def unwrapped(cycles: Integers, period: int, last: int | None) -> Integers:
    """Counts on from `last`, given cycle numbers that start again after each period."""
    start = int(cycles[0]) if last is None else last
    waits = steps(cycles, start) % period
    waits[waits > period - 16] -= period  # out of order, rather than most of a period later
    return start + waits.cumsum()
