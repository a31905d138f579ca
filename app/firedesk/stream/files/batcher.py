"""Gathers packets that are read one by one into batches for each channel."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from firedesk.wire import cip
from firedesk.wire.cip import Packets, Timebase

BATCH = 2000


@dataclass
class _Channel:
    #: For each packet: its cycle, size, tag, header, gap mark and captured quadlets.
    rows: list[tuple[int, ...]] = field(default_factory=list)
    payload: bytearray = field(default_factory=bytearray)
    last_cycle: int | None = None
    may_have_gap: bool = False


class Batcher:
    """A Batcher gathers packets that are read one by one into a batch for each channel."""

    def __init__(self, timebase: Timebase, period: int | None = None) -> None:
        """`period` is the number of cycles after which the file's own count starts again."""
        self.timebase, self._period = timebase, period
        self.is_due = False
        self._channels: dict[int, _Channel] = {}

    def add(self, channel: int, cycle: int, size: int, data: bytes, tag: int = 1) -> None:
        """`data` is as much of the packet as was captured, from its CIP header on."""
        own = self._channels.get(channel) or self._channels.setdefault(channel, _Channel())
        header, end = int.from_bytes(data[:8].ljust(8, b"\0")), max(min(len(data), size), 8) & ~3
        size = size if len(data) >= cip.HEADER_SIZE else len(data)
        own.rows.append(
            (cycle, size, tag, header >> 32, header & 0xFFFF_FFFF, own.may_have_gap, end // 4 - 2)
        )
        own.payload += data[8:end]
        own.may_have_gap = False
        self.is_due |= len(own.rows) >= BATCH

    def mark_gap(self, channel: int | None = None) -> None:
        """The file says that it has left something out here, which may be of other channels."""
        for number, own in self._channels.items():
            own.may_have_gap |= channel in (None, number)

    def take(self, everything: bool = True) -> Iterator[Packets]:
        self.is_due = False
        for channel, own in self._channels.items():
            if len(own.rows) >= (1 if everything else BATCH):
                yield self._empty(channel, own)

    def _empty(self, channel: int, own: _Channel) -> Packets:
        rows, payload = np.array(own.rows, np.int64), np.frombuffer(own.payload, cip.QUADLET)
        cycles = (
            cip.unwrapped(rows[:, 0], self._period, own.last_cycle) if self._period else rows[:, 0]
        )
        after_gap = (rows[:, 5] > 0) & (cip.steps(cycles, own.last_cycle or 0) != 1)
        own.rows, own.payload, own.last_cycle = [], bytearray(), int(cycles[-1])
        sizes, tags, headers, captured = rows[:, 1], rows[:, 2], rows[:, 3:5], rows[:, 6]
        return Packets(
            channel, self.timebase, cycles, sizes, tags, headers, after_gap, captured, payload
        )
