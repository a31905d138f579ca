"""A device's meters. Each shows what a source measures, or what follows from that."""

import asyncio
import math
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from typing import TYPE_CHECKING

from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.signal_points import Recipe, Recipes
from firedesk.events import Event, disconnect_all
from firedesk.metering.meter import STALE, Meter

if TYPE_CHECKING:
    from firedesk.wire.cip import Samples

#: A peak, and a mean square if the source has one.
Level = tuple[float, float | None]
#: Seconds for which a MIDI light stays on.
MIDI_GLOW = 0.12


class Source(Enum):
    """Where two measure the same point, the first counts."""

    HARDWARE = "the device's own meters"
    PIPEWIRE = "PipeWire"
    JACK = "JACK"
    RECEIVER = "Firedesk's receiver"
    VIRTUAL = "the virtual unit"


class Meters:
    """These are all the meters of one device. Sources feed them, and views look at them."""

    def __init__(self) -> None:
        #: Somebody has begun to look, or the last one has stopped.
        self.demand_changed: Event[[]] = Event()
        self.updated: Event[[]] = Event()
        #: A source has these samples, at that rate. They are only gathered while somebody listens.
        self.sampled: Event[[object, int, Mapping[Point, Samples]]] = Event()
        #: Why there is no data, for the times when there is none.
        self.hint = ""
        self._lookers: set[object] = set()
        self._meters: dict[Point, Meter] = {}
        self._readings: dict[tuple[Source, object], tuple[float, Mapping[Point, Level]]] = {}
        self._midi: dict[tuple[int, int], float] = {}
        self._device: Device | None = None
        self._recipes: list[tuple[Meter, Recipe | None]] | None = None
        self._measured: set[Point] = set()
        self._listening: list[Callable[[], object]] = []

    @property
    def is_wanted(self) -> bool:
        return bool(self._lookers)

    def look(self) -> Callable[[], None]:
        """Sources run only while somebody looks. Returns the function that ends this look."""

        def stop() -> None:
            self._lookers.discard(token)
            self.demand_changed.emit()

        self._lookers.add(token := object())
        self.demand_changed.emit()
        return stop

    def explain(self, hint: str) -> None:
        if hint != self.hint:
            self.hint = hint
            self.updated.emit()

    def at(self, point: Point) -> Meter:
        if point not in self._meters:
            self._meters[point], self._recipes = Meter(), None
        return self._meters[point]

    def forget_crosspoints(self) -> None:
        """A large mixer has thousands, and only one mix's are on screen."""
        controls = self._device.controls if self._device else {}
        self._meters = {at: meter for at, meter in self._meters.items() if at.node not in controls}
        self._recipes = None

    def sources(self, now: float) -> list[Source]:
        live = {source for (source, _), (at, _) in self._readings.items() if now - at <= STALE}
        return [source for source in Source if source in live]

    def midi_is_active(self, position: int, index: int, now: float) -> bool:
        """In the capture stream."""
        return now - self._midi.get((position, index), -math.inf) < MIDI_GLOW

    def reset(self) -> None:
        for meter in self._meters.values():
            meter.reset()

    def follow(self, device: Device | None) -> None:
        disconnect_all(self._listening)
        self._device, self._recipes = device, None
        if device:
            events = [device.rewired, *(control.changed for control in device.controls.values())]
            self._listening = [event.connect(self._rethink) for event in events]
            self._listening.append(device.completed.connect(lambda: self.follow(device)))

    def take(
        self,
        source: Source,
        levels: Mapping[Point, Level],
        part: object = None,
        midi: Iterable[tuple[int, int]] = (),
    ) -> None:
        """A source that reads in several parts tells them apart by `part`."""
        now = asyncio.get_running_loop().time()
        self._midi |= dict.fromkeys(midi, now)
        self._readings[source, part] = now, levels
        merged: dict[Point, Level] = {}
        for each in reversed(Source):
            for (other, _), (at, reading) in self._readings.items():
                if other is each and now - at <= STALE:
                    merged |= reading
        if self._device and (self._recipes is None or self._measured != merged.keys()):
            self._measured, recipes = set(merged), Recipes(self._device, merged)
            self._recipes = [(meter, recipes.at(point)) for point, meter in self._meters.items()]
        for meter, recipe in self._recipes or ():
            if recipe is None:
                meter.lose()
            elif not recipe.gains or not levels.keys().isdisjoint(recipe.gains):
                meter.take(*_mixed(recipe, merged), recipe.is_derived, now)
        self.updated.emit()

    def _rethink(self) -> None:
        self._recipes = None


def _mixed(recipe: Recipe, levels: Mapping[Point, Level]) -> Level:
    """Different signals are taken to be unrelated, so that their powers add."""
    peaks, power = 0.0, 0.0
    for point, gain in recipe.gains.items():
        peak, own = levels[point]
        peaks += (gain * peak) ** 2
        power += math.nan if own is None else gain * gain * own
    return math.sqrt(peaks), None if math.isnan(power) else power
