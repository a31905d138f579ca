"""What has gone wrong in a stream, and when."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from firedesk.wire.cip import CYCLES_PER_SECOND, Flags, Integers

MAX_LISTED = 500
_MAX_AT_ONCE = 20


class Trouble(Enum):
    """These are the kinds of thing that can go wrong in a stream."""

    DROPOUT = "Dropout"
    DBC_BREAK = "DBC break"
    SYT_JUMP = "SYT jump"
    NEW_FORMAT = "New format"
    #: One program has stopped it, and the same or another has started it again.
    RESTART = "Stop and start"
    #: Packets are missing from the capture, which is no fault of the stream.
    GAP = "Gap"


@dataclass(frozen=True)
class Incident:
    """An Incident is one thing that went wrong in a stream, with its time."""

    trouble: Trouble
    #: Its time, counted from the stream's first packet.
    seconds: float
    detail: str
    #: For a live stream, its time of day as `time.time` gives it.
    date: float | None


class Incidents:
    """This log counts all of a stream's incidents, and lists the latest."""

    def __init__(self) -> None:
        self.counts: Counter[Trouble] = Counter()
        self.listed: deque[Incident] = deque(maxlen=MAX_LISTED)
        self._first_cycle: int | None = None
        self._last_cycle = 0
        self._now: float | None = None

    def reach(self, cycles: Integers, now: float | None) -> None:
        """Those cycles have just arrived."""
        if self._first_cycle is None:
            self._first_cycle = int(cycles[0])
        self._last_cycle, self._now = int(cycles[-1]), now

    def seconds(self, cycle: int | None = None) -> float:
        """Without a cycle, the latest."""
        cycle = self._last_cycle if cycle is None else cycle
        return (cycle - (self._first_cycle or 0)) / CYCLES_PER_SECOND

    def add(self, trouble: Trouble, cycle: int, detail: str) -> None:
        ago = (self._last_cycle - cycle) / CYCLES_PER_SECOND
        self.counts[trouble] += 1
        if trouble is Trouble.GAP and self._now is not None:
            return  # in a live stream, that is only Firedesk having looked away
        self.listed.append(
            Incident(trouble, self.seconds(cycle), detail, self._now and self._now - ago)
        )

    def add_each(
        self, trouble: Trouble, where: Flags, cycles: Integers, detail: Callable[[int], str]
    ) -> None:
        rows = np.flatnonzero(where)
        self.counts[trouble] += max(len(rows) - _MAX_AT_ONCE, 0)
        for row in rows[:_MAX_AT_ONCE].tolist():
            self.add(trouble, int(cycles[row]), detail(row))
