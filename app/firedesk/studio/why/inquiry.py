"""Puts the question for one source and one output. No I/O."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from firedesk.console.console import Console
from firedesk.console.ends import Ends, PathEnd
from firedesk.device.graph import BLOCKS, Kind, is_inner_plug
from firedesk.patchbay.layout import BayLayout
from firedesk.studio.why.answer import FAINT, Answer, Cause
from firedesk.studio.why.crossings import crossings_between
from firedesk.studio.why.paths import Network, Route

#: What it costs for a signal to change sides, so that left goes to left where it can.
_SIDE_STEP = 1e-4


class Inquiry:
    """An inquiry answers from the values as they were last read."""

    def __init__(
        self, consoles: Sequence[Console], layout: BayLayout, source: PathEnd, output: PathEnd
    ) -> None:
        self._layout, self._source, self._output = layout, source, output
        self._ends = {console: Ends(console) for console in consoles}
        by_guid = {console.device.identity.guid: ends for console, ends in self._ends.items()}
        self._crossings = crossings_between(layout, source, output, by_guid)
        self._now = Network(self._ends, self._crossings)

    def answer(self) -> Answer:
        answer, routes = Answer(self._source, self._output), dict(self._routes())
        if not routes:
            return self._without_a_way(answer)
        passing = [route for route in routes.values() if not _causes(route)]
        shown = passing or list(routes.values())
        verdicts = [verdict for route in shown for verdict in route.verdicts]
        answer.unknown = list(dict.fromkeys(_capital(v.unknown) for v in verdicts if v.unknown))
        answer.path = {(a[0], b[1].node, a[1].node) for r in shown for a, b in pairwise(r.spots)}
        clocks = (cause for judge in self._now.judges.values() for cause in judge.clock_causes())
        cuts = (cause for route in shown for cause in _causes(route))
        answer.causes = [replace(c, text=_capital(c.text)) for c in dict.fromkeys([*clocks, *cuts])]
        if answer.causes:
            return self._with_the_fix(answer)
        is_sure = any(not any(v.is_in_doubt for v in route.verdicts) for route in passing)
        answer.is_open = is_sure or None
        if is_sure:
            answer.gain_db = _decibels(self._now.gain(self._source, self._output))
        for name, route in routes.items():
            if causes := _causes(route):
                texts = " ".join(dict.fromkeys(_capital(cause.text) for cause in causes))
                answer.remarks.append(f"It is cut for {name}. {texts}")
        answer.remarks += self._remarks(answer)
        return answer

    def _routes(self) -> Iterator[tuple[str, Route]]:
        """One for each channel of the output, or of the source if the output is a wide one."""
        source, output, settled = self._source, self._output, Route()
        by_output = len(output.points) <= 2
        for place in range(len((output if by_output else source).points)):
            starts, ends = (
                {
                    (end.owner, point): _SIDE_STEP * abs(n - place)
                    for n, point in enumerate(end.points)
                    if n == place or (end is output) != by_output
                }
                for end in (source, output)
            )
            if route := self._now.cheapest(starts, ends, settled):
                settled.needs |= route.needs
                yield (output if by_output else source).channel(place).name, route

    def _with_the_fix(self, answer: Answer) -> Answer:
        if answer.can_be_fixed:
            fixed = Network(self._ends, self._crossings, answer.causes)
            answer.fixed_gain_db = _decibels(fixed.gain(self._source, self._output))
            own = list(self._ends.values())
            sources = [self._source, *(end for ends in own for end in ends.sources)]
            for ends in own:
                for output in ends.outputs:
                    for source in dict.fromkeys(sources):
                        was, then = (each.gain(source, output) for each in (self._now, fixed))
                        is_asked = _overlap(source, self._source) and _overlap(output, self._output)
                        if not is_asked and (then > was * 1.001 or (was == 0 and then != 0)):
                            answer.also_louder.append((source.name, output.name))
        return answer

    def _without_a_way(self, answer: Answer) -> Answer:
        for console in self._ends:
            graph = console.device.graph
            above = [
                n for p in self._output.points if p.node in graph for n in graph.upstream(p.node)
            ]
            below = [
                p
                for p in self._source.points
                if p.node in graph and graph[p.node].kind is Kind.JACK_IN
            ]
            is_loose = any(not graph.edges_out_of(point.node) for point in below)
            unfed = (
                n for n in above if not any(n.sources) and (n.kind in BLOCKS or is_inner_plug(n))
            )
            if is_loose or any(n.kind is not Kind.MUSIC_PLUG for n in unfed):
                answer.is_open = None
                model = console.device.identity.model
                answer.unknown.append(f"{model} does not tell all of its wiring there.")
                return answer
        text = "No switch, level or cable leads from the one to the other."
        answer.causes = [Cause(self._output.id, None, None, text)]
        answer.unknown.append("A program may pass it on all the same, which Firedesk cannot see.")
        return answer

    def _remarks(self, answer: Answer) -> Iterator[str]:
        if answer.gain_db is not None and answer.gain_db < FAINT:
            yield "That is too quiet to hear."
        for console, ends in self._ends.items():
            guid, monitors = console.device.identity.guid, console.monitors
            passed = {node for owner, node, _ in answer.path if owner == guid}
            if monitors.dimmed and any(c.node_id in passed for c in monitors.controls):
                yield "DIM is on."
            points = ends.ways.stream_points(False)
            own = {n for n, p in enumerate(points, 1) if p in self._source.points}
            inputs = [
                jack
                for jack in self._layout.inputs
                if (at := jack.channel) and self._layout.stood_for(jack)
                if (at.guid, at.is_midi) == (self._source.owner, False) and at.number in own
            ]
            cables = (cable for jack in inputs for cable in self._layout.cables_at(jack))
            if (
                inputs
                and guid == self._source.owner
                and not any(c.output.owner.is_program for c in cables)
            ):
                yield f"No program is linked to {self._source.name}."


def _causes(route: Route) -> list[Cause]:
    """In the order of the signal."""
    return [cause for verdict in reversed(route.verdicts) for cause in verdict.causes]


def _overlap(one: PathEnd, other: PathEnd) -> bool:
    return one.owner == other.owner and not set(one.points).isdisjoint(other.points)


def _decibels(gain: float) -> float | None:
    return round(20 * math.log10(gain), 2) + 0.0 if gain > 0 else None


def _capital(sentence: str) -> str:
    """A name keeps its own spelling."""
    return f"T{sentence[1:]}" if sentence.startswith("the ") else sentence
