"""`clock/source` and `clock/rate`. Each is one control, however many commands it takes."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from firedesk.bus.protocol import TransferError
from firedesk.device.clock.guard import ClockGuard
from firedesk.device.clock.rate_back_end import RateBackEnd
from firedesk.device.clock.source_back_end import SourceBackEnd
from firedesk.device.clock.sources import ClockFacts
from firedesk.device.controls.back_end import BackEnd, ControlDescription
from firedesk.device.controls.control import Control
from firedesk.device.link import DeviceLink
from firedesk.device.patching.routes import Routes
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.profiles.profile import ClockSource, Profile
from firedesk.events import Event
from firedesk.wire.controls import CLOCK_RATE, CLOCK_SOURCE, ControlKind
from firedesk.wire.stream_format import in_khz, rate_of
from firedesk.wire.vendor.map import MeterBlock
from firedesk.wire.vendor.words import RegisterWord


class Clock:
    """A device's clock has a control for its source and one for its rate, where it tells them."""

    def __init__(
        self,
        link: DeviceLink,
        routes: Routes,
        streams: StreamPlugs,
        guard: ClockGuard,
        family: str,
        profile: Profile,
    ) -> None:
        self.link, self.routes, self.streams = link, routes, streams
        self.undisturbed = guard.undisturbed
        self.facts = ClockFacts((), None, (), frozenset())
        #: The selectors that switch it, by block.
        self.selectors: dict[str, Control] = {}
        self.source: Control | None = None
        self.rate: Control | None = None
        self._locks: list[Control] = []
        self._lock_in_meters: bool | None = None
        self.lock_changed: Event[[]] = Event()
        self._profile = profile
        self._told_rate: int | None = None
        self._source = SourceBackEnd(
            routes,
            lambda: self.facts.sources,
            lambda: self.selectors,
            # A BeBoB unit accepts a stream as its clock even if there is none, and then stops.
            lambda input: family != "bebob" or streams.ours.count((False, input)) > 0,
        )
        self._rate = RateBackEnd(link, streams, family)

    @property
    def controls(self) -> list[Control]:
        return [control for control in (self.source, self.rate) if control]

    @property
    def chosen(self) -> ClockSource | None:
        index = self.source.value if self.source else None
        return None if index is None else self.facts.sources[int(index)]

    @property
    def is_locked(self) -> bool | None:
        """What the unit last said of its lock. None if it has not, or cannot."""
        name = self.chosen.name if self.chosen else ""
        told = (c.value for c in self._locks if name in c.traits.locks or not c.traits.locks)
        return next((bool(value) for value in told if value is not None), self._lock_in_meters)

    def take(self, facts: ClockFacts, controls: list[Control]) -> None:
        """A source is left out if the device has denied a selector that it needs."""
        self.selectors = {c.node_id: c for c in controls if c.node_id in facts.selectors}
        sources = (s for s in facts.sources if s.selectors.keys() <= self.selectors.keys())
        self.facts = facts = replace(facts, sources=tuple(sources))
        own = {control.id: control for control in controls if control.node_id == "clock"}
        source, rate = own.pop("clock/source", None), own.pop("clock/rate", None)
        for lock in (control for control in own.values() if control not in self._locks):
            self._locks.append(lock)
            lock.changed.connect(self.lock_changed.emit)
        if source:
            named = tuple(ClockSource(name, {}, {}) for name in source.choices.values())
            self.source, self.facts = source, replace(facts, sources=named)
        elif facts.sources:
            names: dict[float, str] = {n: source.name for n, source in enumerate(facts.sources)}
            description = _description(CLOCK_SOURCE, names, len(names) > 1)
            self.source = self._described(self.source, description, self._source)
        if rate:
            self.rate, self.facts = rate, replace(self.facts, rate=int(rate.value or 0) or None)
        elif facts.rate or self.rate:
            rates = sorted({*facts.rates, *filter(None, [facts.rate])})
            writable = len(rates) > 1 and not self._profile.rate_is_fixed
            description = _description(CLOCK_RATE, {rate: in_khz(rate) for rate in rates}, writable)
            self.rate = self._described(self.rate, description, self._rate)
            self.rate.report(facts.rate)

    async def read_status(self) -> None:
        """For the models that have a lock of their own, or keep it beside their meters."""
        for lock in self._locks:
            await lock.read()
        for block in self._profile.meters:
            if block.ends_with_clock and isinstance(word := block.word, RegisterWord):
                data = b""
                with suppress(TransferError):
                    data = await self.link.read(word.address, word.size)
                self.take_status(block, data)

    def take_status(self, block: MeterBlock, data: bytes) -> None:
        """`data` is all of the block. Its last two bytes are the rate's code and the lock."""
        is_told = len(data) == block.word.size
        if self._lock_in_meters != (is_locked := bool(data[-1]) if is_told else None):
            self._lock_in_meters = is_locked
            self.lock_changed.emit()
        # Without lock the code says nothing. A new one is only a reason to ask for the rate.
        told, rate = rate_of(data[-2]) if is_locked else None, self.rate
        if told != self._told_rate and rate and rate.target is None:
            self._told_rate = told
            if told not in (None, rate.value):
                self.link.start(rate.read())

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
