"""The back end of `clock/source`, which may take several commands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import BackEnd, Move
from firedesk.device.controls.control import Control
from firedesk.device.patching.routes import Routes
from firedesk.device.profiles.profile import ClockSource
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Value


class SourceBackEnd(BackEnd):
    """A clock source is chosen by routes to sync plugs, by selectors, or by both."""

    def __init__(
        self,
        routes: Routes,
        sources: Callable[[], Sequence[ClockSource]],
        selectors: Callable[[], Mapping[str, Control]],
        may_follow: Callable[[int], bool],
    ) -> None:
        """The sources, and the selectors by block, change as more is learnt of the device.

        `may_follow` says whether the stream at an input plug is of use as a clock.
        """
        self._may_follow = may_follow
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

    def obstacle(self, value: Value) -> str | None:
        plugs = self._sources()[int(value)].routes.values()
        if any(plug.is_stream and not self._may_follow(plug.number) for plug in plugs):
            return "no cable feeds that stream, and the device would be left without a clock"
        return None

    async def write(self, move: Move) -> None:
        if obstacle := self.obstacle(move.value):
            raise FiredeskError(obstacle)
        # The history has `clock/source` itself, and needs none of its parts.
        source, intent = self._sources()[int(move.value)], replace(move.intent, in_history=False)
        for destination, plug in source.routes.items():
            await self._routes.set(destination, plug, intent)
        for id, input in source.selectors.items():
            await self._selectors()[id].set(input, intent)
