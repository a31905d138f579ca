"""The back ends of `clock/source` and `clock/rate`, each of which takes several commands."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import BackEnd, Move
from firedesk.device.controls.control import Control
from firedesk.device.link import DeviceLink
from firedesk.device.patching.routes import Routes
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.profiles.profile import ClockSource
from firedesk.device.survey.clock import read_rate
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Value
from firedesk.wire.frame import Ctype
from firedesk.wire.stream_format import signal_format

#: Seconds that a BeBoB unit needs after a change of rate.
BEBOB_REST = 0.3
_READS_WHILE_CHANGING = 20


class SourceBackEnd(BackEnd):
    """A clock source is chosen by routes to sync plugs, by selectors, or by both."""

    def __init__(
        self,
        routes: Routes,
        sources: Callable[[], Sequence[ClockSource]],
        selectors: Callable[[], Mapping[str, Control]],
    ) -> None:
        """The sources, and the selectors by block, change as more is learnt of the device."""
        self._routes, self._sources, self._selectors = routes, sources, selectors

    async def read(self, priority: Priority, insist: bool) -> Value | None:
        sources, selectors = self._sources(), self._selectors()
        destinations = {plug for source in sources for plug in source.routes}
        routes = {plug: await self._routes.read(plug, priority) for plug in destinations}
        for selector in selectors.values():
            await selector.read(priority, insist)
        settings = {id: selector.value for id, selector in selectors.items()}
        for number, source in enumerate(sources):
            # A sync plug with nothing connected runs on the unit's own clock.
            unfed = (
                number == 0 and source.is_internal and source.routes and not any(routes.values())
            )
            if unfed or (
                source.routes.items() <= routes.items()
                and source.selectors.items() <= settings.items()
            ):
                return number
        return None

    async def write(self, move: Move) -> None:
        # The history has `clock/source` itself, and needs none of its parts.
        source, intent = self._sources()[int(move.value)], replace(move.intent, in_history=False)
        for destination, plug in source.routes.items():
            await self._routes.set(destination, plug, intent)
        for id, input in source.selectors.items():
            await self._selectors()[id].set(input, intent)


class RateBackEnd(BackEnd):
    """The sample rate is the signal format of the first stream plugs."""

    def __init__(self, link: DeviceLink, streams: StreamPlugs, is_bebob: bool) -> None:
        self._link, self._streams, self._is_bebob = link, streams, is_bebob
        self._is_changing = False

    async def read(self, priority: Priority, insist: bool) -> Value | None:
        tries = _READS_WHILE_CHANGING if self._is_changing and insist else 1
        self._is_changing &= not insist
        for _ in range(tries):
            if rate := await read_rate(self._link, priority, insist):
                return rate
            await asyncio.sleep(0.1)
        return None

    async def write(self, move: Move) -> None:
        streams, queue, is_bebob = self._streams, self._link.queue, self._is_bebob
        if any(register.channel is not None for register in streams.registers.values()):
            raise FiredeskError("it is patched to another device. Disconnect that first")
        self._is_changing = True
        sides = [side for side in (is_bebob, not is_bebob) if (side, 0) in streams.formats]
        for is_output in sides or [False]:
            await queue.ask(signal_format(is_output, Ctype.CONTROL, int(move.value)), Priority.USER)
        queue.keep_quiet(BEBOB_REST * is_bebob)
