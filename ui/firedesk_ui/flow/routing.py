"""Turns a placement into boxes, and wires that run only level or upright.

A block's signal runs along its own line, or beneath the boxes there. It changes lines only in the
gap before its target. A mixer's inputs all meet one upright bus, as on a console's diagram.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from PySide6.QtCore import QPointF, QRectF

from firedesk_ui.flow.placement import Pair, Placement

NODE_HEIGHT = 38
_LINE_GAP, _LANE, _TRACK, _MARGIN, _GROUP_GAP = 8, 6, 14, 13, 24
#: With more uprights than this in one gap, the best order for them is not looked for.
_MOST_TO_ORDER = 48


@dataclass
class Drawing:
    boxes: dict[str, QRectF] = field(default_factory=dict)
    #: The corners of each wire, and those of them at which it meets another.
    routes: dict[Pair, list[QPointF]] = field(default_factory=dict)
    dots: dict[Pair, list[QPointF]] = field(default_factory=dict)


@dataclass
class _Upright:
    """The heights at which wires come from the left, and leave to the right."""

    lefts: set[float] = field(default_factory=set)
    rights: set[float] = field(default_factory=set)
    track: int = 0

    @property
    def span(self) -> tuple[float, float]:
        return min(self.lefts | self.rights), max(self.lefts | self.rights)

    def crossings_left_of(self, other: "_Upright") -> int:
        (top, bottom), (other_top, other_bottom) = self.span, other.span
        passing = sum(top <= y <= bottom for y in other.lefts - self.lefts)
        return passing + sum(other_top <= y <= other_bottom for y in self.rights)


def route(
    placement: Placement, widths: dict[str, float], pairs: list[Pair], buses: set[str]
) -> Drawing:
    return _Router(placement, widths, pairs, buses).drawing()


class _Router:
    def __init__(
        self, placement: Placement, widths: dict[str, float], pairs: list[Pair], buses: set[str]
    ) -> None:
        self._placement, self._widths, self._pairs, self._buses = placement, widths, pairs, buses
        self._columns = placement.columns
        self._next = {a: b for line in placement.lines for a, b in pairwise(line)}
        self._straight = set(pairs) & set(self._next.items())
        self._targets: defaultdict[str, list[str]] = defaultdict(list)
        for source, target in (pair for pair in pairs if pair not in self._straight):
            self._targets[source].append(target)
        #: The height of each block's middle, and of the lane on which its signal leaves its line.
        self._middles: dict[str, float] = {}
        self._lanes: dict[str, float] = {}
        self._bottom = self._stack_lines()
        self._entries = self._spread_entries()

    def drawing(self) -> Drawing:
        uprights: defaultdict[int, dict[tuple[bool, str], _Upright]] = defaultdict(dict)
        of_pair = {}
        for pair in (pair for pair in self._pairs if pair not in self._straight):
            key = (is_bus := pair[1] in self._buses), pair[is_bus]
            of_pair[pair] = upright = uprights[self._columns[pair[1]]].setdefault(key, _Upright())
            upright.lefts.add(self._lanes[pair[0]])
            upright.rights.add(self._entries[pair])
        tracks = {column: _lay_tracks(list(own.values())) for column, own in uprights.items()}
        drawing = Drawing(self._boxes(tracks))
        for pair in self._pairs:
            start, end = (drawing.boxes[id] for id in pair)
            corners = [(start.right(), start.center().y())]
            if pair in of_pair:
                x, lane = end.left() - _MARGIN - of_pair[pair].track * _TRACK, self._lanes[pair[0]]
                if lane != start.center().y():
                    corners += (start.right() + 5, corners[0][1]), (start.right() + 5, lane)
                corners += (x, lane), (x, self._entries[pair])
            corners.append((end.left(), self._entries[pair]))
            drawing.routes[pair] = [QPointF(*corner) for corner in dict.fromkeys(corners)]
            drawing.dots[pair] = self._dots(pair, corners, of_pair.get(pair))
        return drawing

    def _dots(
        self, pair: Pair, corners: list[tuple[float, float]], upright: _Upright | None
    ) -> list[QPointF]:
        if not upright:
            return []
        (top, bottom), (x, lane), entry = upright.span, corners[-3], corners[-2][1]
        targets = self._targets[pair[0]]
        has_straight = (pair[0], self._next.get(pair[0])) in self._straight
        goes_on = any(self._columns[id] > self._columns[pair[1]] for id in targets)
        dots = [corners[1]] if has_straight and len(corners) > 4 else []
        if pair[1] in self._buses or goes_on or top < lane < bottom or (has_straight and not dots):
            dots.append((x, lane))
        return [QPointF(*dot) for dot in (*dots, *[(x, entry)] * (top < entry < bottom))]

    def _stack_lines(self) -> float:
        top = 0.0
        for line in self._placement.lines:
            beneath = [id for id in reversed(line) if self._must_pass_beneath(id)]
            self._middles |= dict.fromkeys(line, top + NODE_HEIGHT / 2)
            self._lanes |= dict.fromkeys(line, top + NODE_HEIGHT / 2)
            self._lanes |= {id: top + NODE_HEIGHT + n * _LANE for n, id in enumerate(beneath, 1)}
            top += NODE_HEIGHT + len(beneath) * _LANE + _LINE_GAP
        return top

    def _must_pass_beneath(self, id: str) -> bool:
        columns, following = [self._columns[each] for each in self._targets[id]], self._next.get(id)
        if any(column <= self._columns[id] for column in columns):  # it feeds back
            return True
        limit = (
            self._columns[following] + ((id, following) in self._straight) if following else None
        )
        return limit is not None and any(column >= limit for column in columns)

    def _spread_entries(self) -> dict[Pair, float]:
        """A selector's inputs arrive one above the other. One from its own line has the middle."""
        arriving: defaultdict[str, list[Pair]] = defaultdict(list)
        entries = {pair: self._middles[pair[1]] for pair in self._pairs}
        for pair in sorted(self._pairs, key=lambda pair: self._lanes[pair[0]]):
            arriving[pair[1]].append(pair)
        for own in (own for id, own in arriving.items() if own[1:] and id not in self._buses):
            middle = next((n for n, p in enumerate(own) if p in self._straight), (len(own) - 1) / 2)
            step = min(8, (NODE_HEIGHT / 2 - 4) / max(middle, len(own) - 1 - middle))
            entries |= {pair: entries[pair] + (n - middle) * step for n, pair in enumerate(own)}
        return entries

    def _boxes(self, tracks: dict[int, int]) -> dict[str, QRectF]:
        widths = [0.0] * (max(self._columns.values(), default=-1) + 1)
        for id, column in self._columns.items():
            widths[column] = max(widths[column], self._widths[id])
        gaps = [2 * _MARGIN + max(tracks.get(n, 0) - 1, 0) * _TRACK for n in range(len(widths))]
        rights = list(accumulate(map(sum, zip(widths, gaps, strict=True))))
        boxes = {
            id: QRectF(
                rights[n] - widths[n], self._middles[id] - NODE_HEIGHT / 2, widths[n], NODE_HEIGHT
            )
            for id, n in self._columns.items()
        }
        left, top = (start := gaps[0] if gaps else 0.0), self._bottom + _GROUP_GAP * bool(boxes)
        for id in self._placement.loose:
            if left > start and left + self._widths[id] > max([*rights, 900]):
                left, top = start, top + NODE_HEIGHT + _LINE_GAP
            boxes[id] = QRectF(left, top, self._widths[id], NODE_HEIGHT)
            left += self._widths[id] + _LINE_GAP
        return boxes


def _lay_tracks(uprights: list[_Upright]) -> int:
    """Counts the tracks from the right. Uprights that do not overlap share one."""
    ordered: list[_Upright] = []
    for new in sorted(uprights, key=lambda each: each.span):
        # Moving one place further left trades the crossings with that one neighbour.
        trades = (new.crossings_left_of(old) - old.crossings_left_of(new) for old in ordered)
        costs = (
            [0, *accumulate(trades)]
            if len(uprights) <= _MOST_TO_ORDER
            else [0] * (len(ordered) + 1)
        )
        ordered.insert(min(range(len(costs)), key=lambda n: (costs[n], -n)), new)
    spans = [each.span for each in ordered]
    for place, (upright, (top, bottom)) in enumerate(zip(ordered, spans, strict=True)):
        beside = (n for n in range(place) if spans[n][0] <= bottom + 2 and top - 2 <= spans[n][1])
        upright.track = max((ordered[n].track + 1 for n in beside), default=0)
    return max(each.track for each in ordered) + 1
