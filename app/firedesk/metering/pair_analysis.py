"""Measures the loudness of one stereo pair, from whichever source has its samples."""

import asyncio
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.signal_points import Recipes
from firedesk.errors import FiredeskError
from firedesk.metering.meter import STALE
from firedesk.metering.worker import on_worker

if TYPE_CHECKING:
    from firedesk.stream.r128 import Loudness, LoudnessMeter
    from firedesk.wire.cip import Samples

#: With more blocks than this waiting for the worker, the newest is dropped.
_MOST_WAITING = 25


class PairAnalysis:
    """A pair that lies behind plain gains from the samples at hand is worked out from them."""

    def __init__(self, device: Device, points: tuple[Point, ...]) -> None:
        self.points, self._device = points, device
        self.problem: str | None = None
        #: It is not the very signal that is sampled.
        self.is_derived = False
        self._meter: LoudnessMeter | None = None
        self._latest: Loudness | None = None
        self._fed: tuple[object, float] = None, -math.inf
        self._work: set[asyncio.Task[None]] = set()

    def reading(self, now: float) -> "Loudness | None":
        """None while no samples come."""
        return self._latest if now - self._fed[1] <= STALE else None

    def is_of(self, device: Device, points: tuple[Point, ...]) -> bool:
        return (device, points) == (self._device, self.points)

    def offer(self, source: object, rate: int, columns: Mapping[Point, "Samples"]) -> None:
        """It keeps to one source for as long as that goes on."""
        now = asyncio.get_running_loop().time()
        if (source != self._fed[0] and now - self._fed[1] <= STALE) or len(
            self._work
        ) > _MOST_WAITING:
            return
        recipes = list(filter(None, map(Recipes(self._device, columns).at, self.points)))
        if len(recipes) == 2 and columns:
            self._fed, self.is_derived = (source, now), any(each.is_derived for each in recipes)
            self._work.add(
                task := asyncio.create_task(
                    self._measure(rate, columns, [r.gains for r in recipes])
                )
            )
            task.add_done_callback(self._work.discard)

    async def _measure(
        self, rate: int, columns: Mapping[Point, "Samples"], sides: list[dict[Point, float]]
    ) -> None:
        def measure() -> "Loudness":
            import numpy as np

            from firedesk.stream.r128 import LoudnessMeter

            pair = np.zeros((len(next(iter(columns.values()))), 2), np.float32)
            for side, gains in enumerate(sides):
                for point, gain in gains.items():
                    pair[:, side] += gain * columns[point]
            meter = self._meter if self._meter and self._meter.rate == rate else LoudnessMeter(rate)
            self._meter = meter
            meter.feed(pair)
            return meter.reading()

        try:
            self._latest = await on_worker(measure)
        except FiredeskError as error:
            self.problem = str(error)
