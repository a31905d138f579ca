"""Places a diagram from left to right, with a Sugiyama layout."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from fast_sugiyama import from_edges
from PySide6.QtCore import QPointF, QRectF

NODE_HEIGHT = 48
_ROW_GAP, _WIRE_GAP, _GROUP_GAP = 9, 8, 20
_LEAST_COLUMN_GAP, _MOST_COLUMN_GAP = 30, 130
_PITCH = NODE_HEIGHT + _ROW_GAP

_Pair = tuple[str, str]


@dataclass
class Placement:
    boxes: dict[str, QRectF] = field(default_factory=dict)
    #: For a wire that skips columns: the level stretch that it takes through each.
    lanes: dict[_Pair, list[tuple[QPointF, QPointF]]] = field(default_factory=dict)

    @property
    def bounds(self) -> QRectF:
        bounds = QRectF()
        for box in self.boxes.values():
            bounds |= box
        for start, end in (lane for lanes in self.lanes.values() for lane in lanes):
            bounds |= QRectF(start, end).adjusted(0, -1, 0, 1)
        return bounds


def place(widths: dict[str, float], pairs: list[_Pair]) -> Placement:
    """Connected groups stand one below the other, the largest first. Loose nodes come last."""
    placement = Placement()
    forward = _without_loops(pairs)
    # Given numbers, the library lays out the same way every time; given strings, it does not.
    ids = list(dict.fromkeys(id for pair in forward for id in pair))
    numbers = {id: number for number, id in enumerate(ids)}
    edges = [(numbers[source], numbers[target]) for source, target in forward]
    groups = from_edges(edges, vertex_spacing=_PITCH, dummy_vertices=True) if edges else []
    for positions, _, _, hops in sorted(groups, key=lambda group: -len(group[0])):
        points = {int(number): point for number, point in positions}
        _place_group(ids, points, [(int(a), int(b)) for a, b in hops or ()], widths, placement)
    _place_loose([id for id in widths if id not in placement.boxes], widths, placement)
    return placement


def _place_group(
    ids: list[str],
    points: dict[int, tuple[float, float]],
    hops: list[tuple[int, int]],
    widths: dict[str, float],
    placement: Placement,
) -> None:
    """The library works from the top down, and adds a point wherever a wire crosses a layer."""
    layers: defaultdict[float, list[int]] = defaultdict(list)
    for number, (_, depth) in sorted(points.items(), key=lambda item: item[1][0]):
        layers[-depth].append(number)
    rise: defaultdict[int, float] = defaultdict(float)
    for start, end in hops:
        rise[start] = max(rise[start], abs(points[start][0] - points[end][0]))
    cells: dict[int, QRectF] = {}
    left = 0.0
    for _, layer in sorted(layers.items()):
        width = max((widths[ids[number]] for number in layer if number < len(ids)), default=0)
        floor = -math.inf
        for number in layer:
            height = NODE_HEIGHT if number < len(ids) else 0
            top = max(points[number][0] - height / 2, floor)
            cells[number] = QRectF(left, top, width, height)
            floor = top + height + (_ROW_GAP if height else _WIRE_GAP)
        # Steep wires need more room, or they merge into one bundle.
        steepest = max(rise[number] for number in layer)
        left += width + min(_LEAST_COLUMN_GAP + steepest / 4, _MOST_COLUMN_GAP)

    below = placement.bounds.bottom() + _GROUP_GAP if placement.boxes else 0
    shift = below - min(cell.top() for cell in cells.values())
    cells = {number: cell.translated(0, shift) for number, cell in cells.items()}
    placement.boxes |= {ids[number]: cell for number, cell in cells.items() if number < len(ids)}
    onward = {start: end for start, end in hops if start >= len(ids)}
    for start, end in hops:
        lanes = []
        while start < len(ids) <= end:
            lanes.append((cells[end].topLeft(), cells[end].topRight()))
            end = onward[end]
        if lanes:
            placement.lanes[ids[start], ids[end]] = lanes


def _place_loose(ids: list[str], widths: dict[str, float], placement: Placement) -> None:
    bounds = placement.bounds
    left, top = 0.0, bounds.bottom() + _GROUP_GAP if placement.boxes else 0
    for id in ids:
        if left and left + widths[id] > max(bounds.right(), 600):
            left, top = 0.0, top + _PITCH
        placement.boxes[id] = QRectF(left, top, widths[id], NODE_HEIGHT)
        left += widths[id] + _ROW_GAP


def _without_loops(pairs: list[_Pair]) -> list[_Pair]:
    """Leaves out each wire that leads back to a node on the way to it."""
    targets: defaultdict[str, list[str]] = defaultdict(list)
    for source, target in pairs:
        targets[source].append(target)
    fed = {target for _, target in pairs}
    back: set[_Pair] = set()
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
