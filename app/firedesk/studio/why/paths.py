"""Searches the ways between two ends, inside a device and along the patchbay's cables."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from firedesk.console.console import Console
from firedesk.console.ends import Ends, PathEnd
from firedesk.device.channel_ways import Chosen, Gate, Patched, Routed
from firedesk.device.graph import Point
from firedesk.device.signal_points import DEEPEST
from firedesk.patchbay.jacks import Cable
from firedesk.studio.why.answer import Cause
from firedesk.studio.why.gates import GateVerdict, Judge

#: A point, with the identifier of the device or program that it is in.
Spot = tuple[str, Point]

#: What a path costs. A switch takes away what is heard now, so levels and mutes are tried first.
_DOUBT, _CUT, _SWITCH, _NO_FIX = 0.01, 1.0, 20.0, 1000.0


@dataclass(frozen=True)
class Crossing:
    """A crossing is a cable from another device or program, which is there or could be made."""

    source: Spot
    cable: Cable
    #: None if it is there.
    cause: Cause | None


@dataclass
class Route:
    """A route is one path, from its output back to its source."""

    cost: float = 0.0
    spots: list[Spot] = field(default_factory=list)
    verdicts: list[GateVerdict] = field(default_factory=list)
    #: What it needs of the switches, so that another channel's route does not throw them back.
    needs: dict[tuple[str, str], object] = field(default_factory=dict)


class Network:
    """A network is the ways through some devices, judged as they are or as they would be."""

    def __init__(
        self,
        ends: Mapping[Console, Ends],
        crossings: Mapping[Spot, Sequence[Crossing]],
        causes: Sequence[Cause] = (),
    ) -> None:
        self._crossings, self._made = crossings, {cause.cable for cause in causes}
        self._ways = {c.device.identity.guid: own.ways for c, own in ends.items()}
        self.judges = {
            guid: Judge(console, {each.id: each.fix for each in causes if each.guid == guid})
            for guid, console in zip(self._ways, ends, strict=True)
        }
        self._verdicts: dict[tuple[str, Gate], GateVerdict] = {}
        self._heard: dict[Spot, dict[Spot, float]] = {}

    def cheapest(
        self, sources: Mapping[Spot, float], outputs: Mapping[Spot, float], settled: Route
    ) -> Route | None:
        """Each end comes with a small cost of its own, which settles ties."""
        order, done, best = count(), set[Spot](), None
        waiting = [(cost, next(order), Route(cost, [spot])) for spot, cost in outputs.items()]
        heapq.heapify(waiting)
        while waiting and not (best and best.cost <= waiting[0][0]):
            if (spot := (route := heapq.heappop(waiting)[2]).spots[-1]) in done:
                continue
            done.add(spot)
            if spot in sources and not (best and best.cost <= route.cost + sources[spot]):
                best = Route(route.cost + sources[spot], route.spots, route.verdicts, route.needs)
            for above, verdicts, needs in self._steps(spot):
                if above not in done and all(
                    settled.needs.get(k, v) == v for k, v in needs.items()
                ):
                    cost = route.cost + sum(_cost(each, bool(needs)) for each in verdicts)
                    verdicts, needs = route.verdicts + verdicts, route.needs | needs
                    longer = Route(cost, [*route.spots, above], verdicts, needs)
                    heapq.heappush(waiting, (cost, next(order), longer))
        return best

    def gain(self, source: PathEnd, output: PathEnd) -> float:
        """Of the loudest pair of their channels, with parallel paths added. It may be nan."""
        gains = [
            self._heard_at((output.owner, to), 0).get((source.owner, start), 0.0)
            for to in output.points
            for start in source.points
        ]
        return math.nan if any(map(math.isnan, gains)) else max(gains, default=0.0)

    def _heard_at(self, spot: Spot, depth: int) -> dict[Spot, float]:
        if spot not in self._heard and depth < DEEPEST:
            self._heard[spot], heard = {}, {spot: 1.0}  # a loop finds it empty
            for above, verdicts, _ in self._steps(spot):
                if all(each.gain for each in verdicts):
                    gain = math.prod(each.gain for each in verdicts)
                    for start, earlier in self._heard_at(above, depth + 1).items():
                        heard[start] = heard.get(start, 0.0) + gain * earlier
            self._heard[spot] = heard
        return self._heard.get(spot, {})

    def _steps(
        self, spot: Spot
    ) -> Iterator[tuple[Spot, list[GateVerdict], dict[tuple[str, str], object]]]:
        owner, point = spot
        for crossing in self._crossings.get(spot, ()):
            cause, cable = crossing.cause, crossing.cable
            is_there = cause is None or cause.cable in self._made
            verdict = GateVerdict() if is_there or not cause else GateVerdict(0, [cause])
            yield crossing.source, [verdict], {(owner, cable.input.key): cable.output}
        for way in self._ways[owner].into(point) if owner in self._ways else ():
            for gate in (gate for gate in way.gates if (owner, gate) not in self._verdicts):
                self._verdicts[owner, gate] = self.judges[owner](gate)
            needs = {(owner, need[0]): need[1] for need in map(_need, way.gates) if need}
            yield (owner, way.source), [self._verdicts[owner, gate] for gate in way.gates], needs


def _need(gate: Gate) -> tuple[str, object] | None:
    if isinstance(gate, Chosen):
        return gate.control.id, gate.value
    if isinstance(gate, Patched):
        return gate.socket.id, gate.place
    return (gate.destination, gate.source) if isinstance(gate, Routed) else None


def _cost(verdict: GateVerdict, is_switch: bool) -> float:
    each = _SWITCH if is_switch else _CUT
    cuts = sum(_NO_FIX if cause.fix is None else each for cause in verdict.causes)
    # Of two open paths, the louder one is the one to show.
    quietness = 1e-6 / (1 + verdict.gain) if verdict.gain > 0 else 0
    return cuts + _DOUBT * verdict.is_in_doubt + quietness
