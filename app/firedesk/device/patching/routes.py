"""The routes between a unit's plugs and its subunits' plugs, and those that can be changed."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from firedesk.bus.queue import Priority
from firedesk.device.intent import BY_HAND, Intent
from firedesk.device.link import NOT_TOLD, UNKNOWN, DeviceLink, optional
from firedesk.device.settings import Key, Part
from firedesk.device.survey import Survey
from firedesk.device.survey.clock import is_routable
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire.frame import UNIT
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress
from firedesk.wire.signal_source import (
    ANY_STREAM,
    parse_ends,
    parse_signal_source,
    route,
    signal_source,
)


class Routes:
    """The routes say which plug feeds which inside a device, and change that where it can be."""

    def __init__(self, link: DeviceLink) -> None:
        #: The source of each connected destination.
        self.sources: dict[Plug, Plug] = {}
        #: For each destination that `explore` has found to have a choice.
        self.options: dict[Plug, list[Plug]] = {}
        self._explored: set[Plug] = set()
        self.changed: Event[[]] = Event()
        self._link = link
        self._candidates: list[Plug] = []
        #: Those that have or have had a source.
        self.destinations: dict[Plug, None] = {}
        self.sync_plugs: list[Plug] = []

    def take(self, survey: Survey, clocked: Sequence[Plug]) -> None:
        """`clocked` are the plugs at which a profile sets the clock."""
        self.sources = dict(survey.routes)
        self.sync_plugs = list(dict.fromkeys([*survey.sync_plugs, *clocked]))
        self.destinations |= dict.fromkeys(self.sources)
        self._candidates = []
        for subunit, counts in survey.plugs.items():
            numbers = range(counts.inputs if subunit == UNIT else counts.outputs)
            jacks = range(EXTERNAL, EXTERNAL + counts.external_inputs)
            self._candidates += (Plug(subunit, number) for number in (*numbers, *jacks))

    @property
    def origins(self) -> dict[str, Plug]:
        """The plugs that a route may start at, by identifier."""
        return {
            str(PlugAddress.of_source(p)): p for p in (*self._candidates, *self.sources.values())
        }

    async def explore(self) -> None:
        """A unit that denies even the route that it has is not asked about others."""
        for destination, current in list(self.sources.items()):
            if destination in self._explored or destination in self.sync_plugs:
                continue
            can_take = partial(
                is_routable, self._link, destination=destination, priority=Priority.BACKGROUND
            )
            try:
                candidates = self._candidates if await can_take(current) else []
                possible = [s for s in candidates if s == current or await can_take(s)]
            except UNKNOWN:  # it stays unexplored, and so is never taken for fixed
                continue
            self._explored.add(destination)
            if len(possible) > 1:
                self.options[destination] = possible
                self.changed.emit()

    async def read(self, destination: Plug, priority: Priority = Priority.NORMAL) -> Plug | None:
        response = await self._link.ask(
            signal_source(destination), optional("routes"), priority, insist=True
        )
        source = parse_signal_source(response)
        if source != self.sources.get(destination):
            self.sources = {d: s for d, s in (self.sources | {destination: source}).items() if s}
            self.destinations[destination] = None
            self._link.cache.discard()
            self.changed.emit()
        return source

    async def read_again(self, only_changeable: bool = False) -> None:
        fixed = self._explored - self.options.keys() if only_changeable else set()
        with suppress(*NOT_TOLD):
            for destination in [plug for plug in self.destinations if plug not in fixed]:
                await self.read(destination, Priority.BACKGROUND)

    async def set(self, destination: Plug, source: Plug | None, intent: Intent = BY_HAND) -> None:
        await self._link.queue.ask(route(source, destination), Priority.USER)
        if await self.read(destination) != source:
            raise FiredeskError("the device accepted the route, but has not taken it")
        id = str(PlugAddress.of_destination(destination))
        self._link.changing.emit(Key(Part.ROUTE, id), intent)

    async def send_to_bus(self, source: Plug) -> int:
        """Returns the output plug that the unit has chosen."""
        response = await self._link.queue.ask(route(source, Plug(UNIT, ANY_STREAM)), Priority.USER)
        if (chosen := parse_ends(response.operands)[1]).number >= ANY_STREAM:
            raise FiredeskError("the device does not say which output plug it has chosen")
        self.sources[chosen], self.destinations[chosen] = source, None
        self._link.cache.discard()
        self.changed.emit()
        return chosen.number

    def stream_from(self, source: Plug) -> int | None:
        """The output plug by which a subunit's source plug reaches the bus."""
        ends = (d for d, s in self.sources.items() if s == source and d.is_stream)
        return next((end.number for end in ends), None)

    def stream_into(self, destination: Plug) -> int | None:
        source = self.sources.get(destination)
        return source.number if source and source.is_stream else None
