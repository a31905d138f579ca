"""`clock/source` and `clock/rate`. Each is one control, however many commands it takes."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, replace

from firedesk.bus.queue import Priority
from firedesk.device.clock.sources import ClockFacts
from firedesk.device.controls.control import Control, ControlDescription
from firedesk.device.controls.values import parse_value
from firedesk.device.graph import Graph, Role
from firedesk.device.link import DeviceLink
from firedesk.device.patching.routes import Routes
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.profiles.profile import ClockSource
from firedesk.device.survey.clock import read_rate
from firedesk.errors import FiredeskError
from firedesk.wire.address import ControlAddress
from firedesk.wire.coding import Value
from firedesk.wire.controls import CLOCK_RATE, CLOCK_SOURCE, Attribute, ControlKind
from firedesk.wire.frame import UNIT, Ctype
from firedesk.wire.stream_format import in_khz, signal_format

#: Seconds that a BeBoB unit needs after a change of rate.
BEBOB_REST = 0.3
_READS_WHILE_CHANGING = 20


@dataclass(frozen=True)
class _Address(ControlAddress):
    def __str__(self) -> str:
        return f"clock/{self.kind.name}"


class Clock:
    def __init__(
        self,
        link: DeviceLink,
        routes: Routes,
        streams: StreamPlugs,
        family: str,
        rate_is_fixed: bool,
    ) -> None:
        self.link, self.routes, self.streams, self.family = link, routes, streams, family
        self.facts = ClockFacts((), None, ())
        self.selectors: dict[str, Control] = {}
        self.source: SourceControl | None = None
        self.rate: RateControl | None = None
        self._rate_is_fixed = rate_is_fixed
        self._holders = 0
        self._held = ExitStack()

    @property
    def controls(self) -> list[Control]:
        return [control for control in (self.source, self.rate) if control]

    @property
    def chosen(self) -> ClockSource | None:
        index = self.source.value if self.source else None
        return None if index is None else self.facts.sources[int(index)]

    def take(self, facts: ClockFacts, graph: Graph, controls: list[Control]) -> None:
        named = {id for source in facts.sources for id in source.selectors}
        named |= {node.id for node in graph if node.hints.role is Role.CLOCK}
        self.selectors = {c.node_id: c for c in controls if c.node_id in named}
        sources = (s for s in facts.sources if s.selectors.keys() <= self.selectors.keys())
        self.facts = facts = replace(facts, sources=tuple(sources))
        for selector in self.selectors.values():
            selector.guard = self.undisturbed
        if facts.sources:
            names: dict[float, str] = {n: source.name for n, source in enumerate(facts.sources)}
            plan = _plan(CLOCK_SOURCE, names, writable=len(names) > 1)
            self.source = self.source or SourceControl(plan, self)
            self.source.description = plan
        if facts.rate or self.rate:
            rates = sorted({*facts.rates, *filter(None, [facts.rate])})
            plan = _plan(
                CLOCK_RATE,
                {rate: in_khz(rate) for rate in rates},
                len(rates) > 1 and not self._rate_is_fixed,
            )
            self.rate = self.rate or RateControl(plan, self)
            self.rate.description = plan
            self.rate.report(facts.rate)

    @asynccontextmanager
    async def undisturbed(self) -> AsyncIterator[None]:
        """Holds the ALSA lock. Refuses if a program streams, even one unknown to ALSA."""
        if not self._holders:
            self._held.enter_context(self.link.queue.node.exclusive())
        self._holders += 1
        try:
            await self.streams.read_all()
            if any(map(self.streams.is_used_by_others, [(False, 0), (True, 0)])):
                raise FiredeskError("a program or another device is streaming. Stop that first")
            yield
        finally:
            self._holders -= 1
            if not self._holders:
                self._held.close()


def _plan(kind: ControlKind, choices: Mapping[float, str], writable: bool) -> ControlDescription:
    return ControlDescription(
        _Address(UNIT, 0, 0, kind), "clock", kind.label, writable=writable, choices=choices
    )


class _ClockControl(Control):
    may_notify = False

    def __init__(self, plan: ControlDescription, clock: Clock) -> None:
        super().__init__(plan, clock.link)
        self._clock = clock
        self.guard = clock.undisturbed


class SourceControl(_ClockControl):
    async def _ask(
        self, attribute: Attribute, priority: Priority, insist: bool = False
    ) -> Value | None:
        clock, sources = self._clock, self._clock.facts.sources
        routes = {
            d: await clock.routes.read(d, priority) for d in {d for s in sources for d in s.routes}
        }
        for selector in clock.selectors.values():
            await selector.read(priority, insist)
        settings = {id: selector.value for id, selector in clock.selectors.items()}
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

    async def _write(self, value: Value, move: int) -> None:
        source = self._clock.facts.sources[int(value)]
        for destination, plug in source.routes.items():
            await self._clock.routes.set(destination, plug)
        for id, input in source.selectors.items():
            await self._clock.selectors[id].set(input)


class RateControl(_ClockControl):
    def parse(self, text: str) -> Value:
        """Also takes kilohertz, as in 44.1 or 48k."""
        number = parse_value(text.lower().strip().removesuffix("hz").rstrip("k "), self.kind.coding)
        if number is None or not 0 < number < 1000:
            return super().parse(text)
        return self.check(round(number * 1000))

    async def _ask(
        self, attribute: Attribute, priority: Priority, insist: bool = False
    ) -> Value | None:
        for _ in range(_READS_WHILE_CHANGING if self.target else 1):
            if rate := await read_rate(self._link, priority, insist):
                return rate
            await asyncio.sleep(0.1)
        return None

    async def _write(self, value: Value, move: int) -> None:
        clock, queue = self._clock, self._link.queue
        if any(register.channel is not None for register in clock.streams.registers.values()):
            raise FiredeskError("it is patched to another device. Disconnect that first")
        is_bebob = clock.family == "bebob"
        sides = [side for side in (is_bebob, not is_bebob) if (side, 0) in clock.streams.formats]
        for is_output in sides or [False]:
            await queue.ask(signal_format(is_output, Ctype.CONTROL, int(value)), Priority.USER)
        queue.keep_quiet(BEBOB_REST * is_bebob)
