"""Moves a control that takes only DELTA or MOVE (Audio Subunit 9.1.4).

No relative command is ever repeated. Each one is worked out from a value read just before it.
"""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.queue import Priority
from firedesk.device.link import NOT_TOLD, DeviceLink, not_implemented
from firedesk.errors import FiredeskError
from firedesk.wire.address import ControlAddress
from firedesk.wire.coding import Number
from firedesk.wire.controls import Attribute

_MOST_ROUNDS = 60
_LONGEST_MOVE = 0.5  # seconds: a motor must not run on for long if the bus goes away
_ASSUMED_DURATION = 0.1


class RelativeDrive:
    def __init__(self, address: ControlAddress, link: DeviceLink) -> None:
        self._address = address
        self._link = link
        #: Those that the device has not turned down, the preferred one first.
        self.methods = [
            a for a in (Attribute.DELTA, Attribute.MOVE) if a in address.kind.attributes
        ]
        self._duration: float | None = None
        self._stride: float | None = None
        self._busy = asyncio.Lock()

    async def approach(
        self, target: float, resolution: float | None, still_wanted: Callable[[], bool]
    ) -> None:
        async with self._busy:
            if not still_wanted():
                return
            value = await self._read()
            for _ in range(_MOST_ROUNDS):
                # Going up, trust only a measured step: a wrong resolution could mean full level.
                trusted = self.methods[0] is Attribute.DELTA and target < value
                steps = self._steps(
                    value, target, self._stride or (resolution if trusted else None)
                )
                if not steps or not still_wanted():
                    return
                if not (steps := await self._try(steps)):
                    continue
                before, value = value, await self._read()
                if value == before or (value - before) * steps < 0:
                    raise FiredeskError("it does not follow")
                if math.isfinite(value - before):
                    self._stride = (value - before) / steps
            raise FiredeskError("it stopped short")

    async def step(self, steps: int) -> None:
        async with self._busy:
            while not await self._try(steps):
                pass

    def _steps(self, value: float, target: float, stride: float | None) -> int:
        coding = self._address.coding()
        if value == target or not isinstance(coding, Number):
            return 0
        distance = min(max(target, coding.lowest), coding.highest) - value
        if stride is None or math.isinf(value):  # one step shows how far a step goes
            return 0 if abs(distance) < coding.step / 2 else int(math.copysign(1, distance))
        return round(distance / stride)

    async def _try(self, steps: int) -> int:
        """Sends as many of the steps as is safe. 0 means: try again, by the next method."""
        method, coding = self.methods[0], self._address.coding(Attribute.DELTA)
        assert isinstance(coding, Number)
        if steps < 0 and not coding.signed:
            raise FiredeskError("it takes only steps, and the specification has none downwards")
        wait = await self._step_duration() if method is Attribute.MOVE else 0.0
        most = max(int(_LONGEST_MOVE / wait), 1) if wait else int(coding.highest)
        steps = max(-most, min(steps, most))
        try:
            await self._link.queue.ask(self._address.control(steps, method), Priority.USER)
        except RefusedError as error:
            if not not_implemented(error) or len(self.methods) == 1:
                raise
            self.methods.remove(method)
            return 0
        await asyncio.sleep(abs(steps) * wait)
        return steps

    async def _step_duration(self) -> float:
        if self._duration is None:
            self._duration = _ASSUMED_DURATION
            with suppress(*NOT_TOLD):
                response = await self._link.ask(self._address.status(Attribute.DURATION))
                if (milliseconds := self._address.parse(response)) and milliseconds > 0:
                    self._duration = min(milliseconds / 1000, 2.0)
        return self._duration

    async def _read(self) -> float:
        response = await self._link.ask(self._address.status(), priority=Priority.USER)
        if (value := self._address.parse(response)) is None:
            raise FiredeskError("it takes only steps, and does not say where it stands")
        return value
