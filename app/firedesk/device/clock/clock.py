"""`clock/source` and `clock/rate`. Each is one control, however many commands it takes."""

from collections.abc import Mapping
from dataclasses import replace

from firedesk.device.clock.back_ends import RateBackEnd, SourceBackEnd
from firedesk.device.clock.guard import ClockGuard
from firedesk.device.clock.sources import ClockFacts
from firedesk.device.controls.back_end import BackEnd, ControlDescription
from firedesk.device.controls.control import Control
from firedesk.device.link import DeviceLink
from firedesk.device.patching.routes import Routes
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.profiles.profile import ClockSource
from firedesk.wire.controls import CLOCK_RATE, CLOCK_SOURCE, ControlKind
from firedesk.wire.stream_format import in_khz


class Clock:
    """A device's clock has a control for its source and one for its rate, where it tells them."""

    def __init__(
        self,
        link: DeviceLink,
        routes: Routes,
        streams: StreamPlugs,
        guard: ClockGuard,
        family: str,
        rate_is_fixed: bool,
    ) -> None:
        self.link, self.routes, self.streams = link, routes, streams
        self.undisturbed = guard.undisturbed
        self.facts = ClockFacts((), None, (), frozenset())
        #: The selectors that switch it, by block.
        self.selectors: dict[str, Control] = {}
        self.source: Control | None = None
        self.rate: Control | None = None
        self._rate_is_fixed = rate_is_fixed
        self._source = SourceBackEnd(routes, lambda: self.facts.sources, lambda: self.selectors)
        self._rate = RateBackEnd(link, streams, family == "bebob")

    @property
    def controls(self) -> list[Control]:
        return [control for control in (self.source, self.rate) if control]

    @property
    def chosen(self) -> ClockSource | None:
        index = self.source.value if self.source else None
        return None if index is None else self.facts.sources[int(index)]

    def take(self, facts: ClockFacts, controls: list[Control]) -> None:
        """A source is left out if the device has denied a selector that it needs."""
        self.selectors = {c.node_id: c for c in controls if c.node_id in facts.selectors}
        sources = (s for s in facts.sources if s.selectors.keys() <= self.selectors.keys())
        self.facts = facts = replace(facts, sources=tuple(sources))
        if facts.sources:
            names: dict[float, str] = {n: source.name for n, source in enumerate(facts.sources)}
            description = _description(CLOCK_SOURCE, names, len(names) > 1)
            self.source = self._described(self.source, description, self._source)
        if facts.rate or self.rate:
            rates = sorted({*facts.rates, *filter(None, [facts.rate])})
            writable = len(rates) > 1 and not self._rate_is_fixed
            description = _description(CLOCK_RATE, {rate: in_khz(rate) for rate in rates}, writable)
            self.rate = self._described(self.rate, description, self._rate)
            self.rate.report(facts.rate)

    def _described(
        self, control: Control | None, description: ControlDescription, back_end: BackEnd
    ) -> Control:
        """A control that exists is kept, because widgets listen to it."""
        control = control or Control(description, back_end, self.link, self.undisturbed)
        control.description = description
        return control


def _description(
    kind: ControlKind, choices: Mapping[float, str], writable: bool
) -> ControlDescription:
    id = f"clock/{kind.name}"
    return ControlDescription(
        id, kind, kind.coding, "clock", kind.label, writable=writable, choices=choices
    )
