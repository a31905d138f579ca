"""Puts a sample clock's blocks into packets, with their counts and time stamps (clause 7)."""

import math
from dataclasses import dataclass

import numpy as np

from firedesk.virtual.defined.definition import ClockSpec
from firedesk.virtual.sound.cycle_timer import CycleTimer
from firedesk.wire import cip
from firedesk.wire.cip import Integers, Packets, Quadlets, Timebase
from firedesk.wire.plug_registers import syt_interval
from firedesk.wire.stream_format import SFC_RATES

#: DEFAULT_TRANSFER_DELAY, in ticks.
_TRANSFER_DELAY = 0x2E00
_DRIFT_PERIOD = 60


@dataclass(frozen=True)
class Schedule:
    """A Schedule lays out the packets of some cycles, still without their data."""

    cycles: Integers
    #: The number of each one's first block, and of the block after the last.
    bounds: Integers
    syts: Integers
    fdf: int
    is_lost: cip.Flags

    @property
    def first(self) -> int:
        return int(self.bounds[0])

    @property
    def count(self) -> int:
        return int(self.bounds[-1] - self.bounds[0])

    def filled(self, rows: Quadlets, channel: int, node: int) -> Packets:
        """`rows` has a row for each block."""
        blocks, dbs, sent = np.diff(self.bounds), rows.shape[1], ~self.is_lost
        first = (node & 0x3F) << 24 | dbs << 16 | self.bounds[:-1] & 0xFF
        second = cip.AUDIO_FORMAT << 24 | self.fdf << 16 | self.syts
        captured = blocks[sent] * dbs
        if not sent.all():
            rows = rows[np.repeat(sent, blocks)]
        return Packets(
            channel,
            Timebase.BUS,
            self.cycles[sent],
            cip.HEADER_SIZE + 4 * captured,
            np.ones_like(captured),
            np.column_stack([first, second])[sent],
            np.zeros(len(captured), bool),
            captured,
            rows.astype(cip.QUADLET).ravel(),
        )


class Transmitter:
    """A Transmitter decides which samples and time stamps go into each of a unit's packets."""

    def __init__(self, clock: ClockSpec, hops: int, seed: int, is_blocking: bool = True) -> None:
        self._clock, self._is_blocking = clock, is_blocking
        self._timer, self._random = CycleTimer(hops, seed), np.random.default_rng(seed)
        self._cycle: int | None = None
        #: How many blocks had been sampled when that cycle began, and how many sent.
        self._sampled, self._sent = 0.0, 0

    def ppm_at(self, cycle: int) -> float:
        turns = cycle / cip.CYCLES_PER_SECOND / _DRIFT_PERIOD
        return self._clock.ppm + self._clock.drift_ppm * math.sin(2 * math.pi * turns)

    def schedule(
        self,
        start: int,
        cycles: int,
        rate: int,
        ppm: float | None = None,
        multiple: int = 1,
        is_commanded: bool = False,
    ) -> Schedule:
        """`ppm` takes the place of its own clock's."""
        ppm = self.ppm_at(start) if ppm is None else ppm
        per_cycle = rate * multiple * (1 + ppm / 1e6) / cip.CYCLES_PER_SECOND
        interval = syt_interval(rate) * multiple
        unit = interval if self._is_blocking else 1
        if start != self._cycle or self._sent % unit:  # nobody was listening meanwhile
            self._sampled = start * per_cycle
            self._sent = int((self._sampled - per_cycle) // unit * unit)
        sampled = self._sampled + per_cycle * np.arange(cycles)
        bounds = np.append(self._sent, (sampled // unit * unit).astype(np.int64))
        stamped = -(-bounds[:-1] // interval) * interval
        times = (start + (stamped - self._sampled) / per_cycle) * cip.TICKS_PER_CYCLE
        ticks = self._timer.read(times + self._wobble(times)) + _TRANSFER_DELAY
        ticks += self._is_blocking * cip.TICKS_PER_SECOND * syt_interval(rate) // rate
        cycle_parts, offsets = np.divmod(ticks, cip.TICKS_PER_CYCLE)
        syts = np.where(stamped < bounds[1:], (cycle_parts & 15) << 12 | offsets, cip.NO_SYT)
        self._cycle, self._sent = start + cycles, int(bounds[-1])
        self._sampled += per_cycle * cycles
        numbers = np.arange(start, start + cycles)
        period = round(self._clock.dropout_period * cip.CYCLES_PER_SECOND)
        is_lost = numbers % period >= period - self._clock.dropout_cycles
        fdf = SFC_RATES.index(rate) | cip.N_FLAG * is_commanded
        return Schedule(numbers, bounds, syts, fdf, is_lost)

    def _wobble(self, times: cip.Floats) -> cip.Floats:
        clock, seconds = self._clock, times / cip.TICKS_PER_SECOND
        hum = clock.hum_ns * math.sqrt(2) * np.sin(2 * np.pi * clock.hum_hz * seconds)
        noise = self._random.normal(0, clock.noise_ns, len(times))
        return (hum + noise) * cip.TICKS_PER_SECOND / 1e9
