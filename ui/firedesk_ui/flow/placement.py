"""Gives each block a line and a column, as in the block diagram of a console.

The sources are at the left and the outputs at the right. A channel's blocks share its line.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from firedesk.device.graph import UNIT_INPUTS, UNIT_OUTPUTS, Kind

Pair = tuple[str, str]


@dataclass
class Placement:
    """A placement has the blocks of each line from left to right, and the lines from the top."""

    lines: list[list[str]] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    #: Those without any wire, which stand beneath the rest.
    loose: list[str] = field(default_factory=list)


def place(kinds: dict[str, Kind], pairs: list[Pair]) -> Placement:
    """The sources and the outputs keep the order that they have in `kinds`."""
    return _Placer(kinds, pairs).placement()


class _Placer:
    def __init__(self, kinds: dict[str, Kind], pairs: list[Pair]) -> None:
        wired = {id for pair in pairs for id in pair}
        ends = UNIT_INPUTS | UNIT_OUTPUTS
        self._kinds = {id: k for id, k in kinds.items() if id in wired or (k in ends and wired)}
        self._loose = [id for id in kinds if id not in self._kinds]
        self._before: dict[str, list[str]] = {id: [] for id in self._kinds}
        self._after: dict[str, list[str]] = {id: [] for id in self._kinds}
        for source, target in _without_loops(pairs):
            self._before[target].append(source)
            self._after[source].append(target)
        self._order = list(TopologicalSorter(self._before).static_order())
        self._taken: set[str] = set()

    def placement(self) -> Placement:
        jacks = [self._line_ending_at(id) for id in self._of(Kind.JACK_OUT)]
        captures = [self._line_ending_at(id) for id in self._of(Kind.STREAM_OUT)]
        lines = [self._line_from(id) for id in self._of(Kind.JACK_IN, Kind.STREAM_IN)]
        early = {id: line for line in lines for id in line}
        last_beneath = {line[0]: line for line in lines}
        for id in (id for id in self._by_depth() if id not in self._taken):
            line, feeding = self._line_from(id), self._before[id]
            if len(feeding) == 1 and feeding[0] in early:  # a send stays beneath its channel
                channel = early[feeding[0]]
                lines.insert(lines.index(last_beneath[channel[0]]) + 1, line)
                last_beneath[channel[0]] = line
                early |= dict.fromkeys(line, channel)
            else:
                lines.append(line)
        columns = self._columns(set(early))
        apart = self._join(lines, captures, columns)
        return Placement([*lines, *apart, *jacks], columns, self._loose)

    def _by_depth(self) -> list[str]:
        """Each comes after all that feeds it, and otherwise in the device's own order."""
        depths: dict[str, int] = {}
        for id in self._order:
            depths[id] = max((depths[each] + 1 for each in self._before[id]), default=0)
        return sorted(self._kinds, key=depths.__getitem__)

    def _of(self, *kinds: Kind) -> list[str]:
        return [id for id, kind in self._kinds.items() if kind in kinds and id not in self._taken]

    def _line_from(self, id: str) -> list[str]:
        line = [id]
        self._taken.add(id)
        while onward := [
            each
            for each in self._after[line[-1]]
            if len(self._before[each]) == 1 and each not in self._taken
        ]:
            line.append(onward[0])
            self._taken.add(onward[0])
        return line

    def _line_ending_at(self, id: str) -> list[str]:
        line = [id]
        while True:
            self._taken.add(line[0])
            feeding = self._before[line[0]]
            own = [each for each in feeding if self._is_only_for(each, len(feeding) > 1)]
            if len(own) != 1:
                return line
            line.insert(0, own[0])

    def _is_only_for(self, id: str, is_one_of_many: bool) -> bool:
        """Of the inputs of a mixer or a selector, only another such block joins its line."""
        is_free = id not in self._taken and self._kinds[id] not in UNIT_INPUTS
        return (
            is_free
            and len(self._after[id]) == 1
            and (not is_one_of_many or len(self._before[id]) > 1)
        )

    def _columns(self, early: set[str]) -> dict[str, int]:
        """A channel's first blocks stand to the left, and all else as far right as it can."""
        columns: dict[str, int] = {}
        for id in self._order:
            first = self._kinds[id] not in UNIT_INPUTS
            columns[id] = max((columns[each] + 1 for each in self._before[id]), default=int(first))
        last = max(
            (
                n + (self._kinds[id] not in UNIT_OUTPUTS)
                for id, n in columns.items()
                if not self._after[id]
            ),
            default=0,
        )
        for id in reversed(self._order):
            onward = self._after[id]
            is_last = all(len(self._before[each]) > 1 for each in onward)
            if self._kinds[id] in UNIT_OUTPUTS and not onward:
                columns[id] = last
            elif onward and self._kinds[id] not in UNIT_INPUTS and (id not in early or is_last):
                columns[id] = min(columns[each] for each in onward) - 1
        return columns

    def _join(
        self, lines: list[list[str]], captures: list[list[str]], columns: dict[str, int]
    ) -> list[list[str]]:
        """Puts each capture on its channel's line while that keeps the order. Returns the rest."""
        line_of, floor = {id: n for n, line in enumerate(lines) for id in line}, -1
        for done, capture in enumerate(captures):
            feeding = self._before[capture[0]]
            at = line_of.get(feeding[0], -1) if len(feeding) == 1 else -1
            if at <= floor or columns[lines[at][-1]] >= columns[capture[0]]:
                return captures[done:]
            lines[floor := at] += capture
        return []


def _without_loops(pairs: list[Pair]) -> list[Pair]:
    """Leaves out each wire that leads back to a node on the way to it."""
    targets: defaultdict[str, list[str]] = defaultdict(list)
    for source, target in pairs:
        targets[source].append(target)
    fed = {target for _, target in pairs}
    back: set[Pair] = set()
    seen: set[str] = set()
    for start in sorted(targets, key=lambda id: id in fed):
        way = {} if start in seen else {start: iter(targets[start])}
        seen.add(start)
        while way:
            at = next(reversed(way))
            target = next(way[at], "")
            if not target:
                del way[at]
            elif target in way:
                back.add((at, target))
            elif target not in seen:
                seen.add(target)
                way[target] = iter(targets[target])
    return [pair for pair in pairs if pair not in back]
