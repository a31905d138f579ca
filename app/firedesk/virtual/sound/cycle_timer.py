"""A node's CYCLE_TIME register, by the mechanisms of IEC 61883-6 C.2. Times are in ticks.

Nothing here adds jitter as such. Each node has a crystal of its own, each repeater passes a cycle
start on at the next edge of its clock, and the register is loaded in whole ticks.
"""

import numpy as np

from firedesk.wire.cip import TICKS_PER_CYCLE, Floats, Integers

_CRYSTAL_PPM = 50


class CycleTimer:
    """A CycleTimer models a node's copy of the bus's clock, with the errors that each hop adds."""

    def __init__(self, hops: int, seed: int) -> None:
        """0 hops is the cycle master itself."""
        random = np.random.default_rng(seed)
        speeds = 1 + random.uniform(-_CRYSTAL_PPM, _CRYSTAL_PPM, hops) / 1e6
        crystals = [(float(speed), random.random()) for speed in speeds]
        self._speed, self._phase = crystals.pop() if crystals else (1.0, 0.0)
        self._repeaters = crystals

    def read(self, times: Floats) -> Integers:
        """What the register holds at those times, had it no limit."""
        starts: Floats = times - np.fmod(times, TICKS_PER_CYCLE)
        counted = self._edges(times) - self._edges(self._arrivals(starts))
        return np.rint(starts + counted).astype(np.int64)

    def time_of(self, values: Integers) -> Floats:
        """When the register comes to hold those values."""
        starts = (values - values % TICKS_PER_CYCLE).astype(np.float64)
        edges: Floats = self._edges(self._arrivals(starts)) + values - starts
        return (edges - self._phase) / self._speed

    def _arrivals(self, starts: Floats) -> Floats:
        for speed, phase in self._repeaters:  # their clocks run at twice the ticks
            starts = (np.ceil(2 * starts * speed + phase) - phase) / (2 * speed)
        return starts

    def _edges(self, times: Floats) -> Floats:
        edges: Floats = np.floor(times * self._speed + self._phase)
        return edges
