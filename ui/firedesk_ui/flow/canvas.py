"""The drawing of a graph, with zoom and pan."""

from collections import defaultdict

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView

from firedesk.device.graph import Edge
from firedesk_ui.flow.diagram import Diagram, Wire
from firedesk_ui.flow.items import NodeItem, WireItem, node_width
from firedesk_ui.flow.placement import Placement, place

MIN_ZOOM, MAX_ZOOM, ZOOM_STEP = 0.1, 3.0, 1.2
_READABLE_ZOOM = 0.6
_DIRECTIONS: dict[int, QPointF] = {
    Qt.Key.Key_Left: QPointF(-1, 0),
    Qt.Key.Key_Right: QPointF(1, 0),
    Qt.Key.Key_Up: QPointF(0, -1),
    Qt.Key.Key_Down: QPointF(0, 1),
}


class Canvas(QGraphicsView):
    #: The selected node, or None.
    selected = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.nodes: dict[str, NodeItem] = {}
        self.wires: list[WireItem] = []
        self._bounds = QRectF()
        self._follows_size = True  # until the user zooms
        self.setScene(QGraphicsScene(self))
        self.setAccessibleName("Signal flow")
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scene().selectionChanged.connect(self._selection_changed)

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    def show_diagram(self, diagram: Diagram) -> None:
        self.scene().clearSelection()
        self.scene().clear()
        widths = {node.id: node_width(node) for node in diagram.nodes}
        placement = place(widths, [(wire.source, wire.target) for wire in diagram.wires])
        self.nodes = {node.id: NodeItem(node, placement.boxes[node.id]) for node in diagram.nodes}
        self.wires = _wire_items(diagram.wires, placement)
        for item in (*self.nodes.values(), *self.wires):
            self.scene().addItem(item)
        self._bounds = self.scene().itemsBoundingRect().adjusted(-14, -14, 14, 14)
        self.setSceneRect(self._bounds.adjusted(-2000, -2000, 2000, 2000))  # room to pan
        self._follows_size = True
        self._fit(_READABLE_ZOOM)

    def show_live(self, live: set[Edge]) -> None:
        for item in self.wires:
            item.live = item.wire.is_live(live)
            item.restyle(item.picked)
        ends = {
            id for item in self.wires if item.live for id in (item.wire.source, item.wire.target)
        }
        for id, node in self.nodes.items():
            node.live = id in ends
        self.viewport().update()

    def fit(self) -> None:
        self._fit(MIN_ZOOM)
        self._follows_size = self.zoom >= _READABLE_ZOOM

    def zoom_by(self, factor: float) -> None:
        self._follows_size = False
        factor = min(max(self.zoom * factor, MIN_ZOOM), MAX_ZOOM) / self.zoom
        self.scale(factor, factor)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._follows_size:
            self._fit(_READABLE_ZOOM)
        for selected in self.scene().selectedItems():
            self.ensureVisible(selected, 20, 20)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not event.angleDelta().y():
            super().wheelEvent(event)
            return
        pointer = event.position().toPoint()
        under_pointer = self.mapToScene(pointer)
        self.zoom_by(ZOOM_STEP ** (event.angleDelta().y() / 120))
        drift = self.mapFromScene(under_pointer) - pointer
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() + drift.x())
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() + drift.y())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _DIRECTIONS:
            self._select_towards(_DIRECTIONS[event.key()])
        elif event.key() in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom_by(1 / ZOOM_STEP if event.key() == Qt.Key.Key_Minus else ZOOM_STEP)
        elif event.key() == Qt.Key.Key_0:
            self.fit()
        elif event.key() == Qt.Key.Key_Escape:
            self.scene().clearSelection()
        else:
            event.ignore()

    def _fit(self, least_zoom: float) -> None:
        """What does not fit at a readable size is shown from its top left corner."""
        if self._bounds.isEmpty():
            return
        room, bounds = self.viewport().rect(), self._bounds
        zoom = min(room.width() / bounds.width(), room.height() / bounds.height(), 1.2)
        zoom = max(zoom, least_zoom)
        self.setTransform(QTransform.fromScale(zoom, zoom))
        self.centerOn(
            min(bounds.center().x(), bounds.left() + room.width() / zoom / 2),
            min(bounds.center().y(), bounds.top() + room.height() / zoom / 2),
        )

    def _select_towards(self, direction: QPointF) -> None:
        current = next((item for item in self.nodes.values() if item.isSelected()), None)
        origin = current.box.center() if current else self._bounds.topLeft()
        costs = {}
        for item in self.nodes.values():
            offset = item.box.center() - origin
            ahead = QPointF.dotProduct(offset, direction)
            if current is None or ahead > 1:
                costs[item] = abs(ahead) + 2 * (offset - direction * ahead).manhattanLength()
        if costs:
            wired = {id for w in self.wires if w.picked for id in (w.wire.source, w.wire.target)}
            wired = wired if direction.x() else set()  # sideways follows the signal
            nearest = min(costs, key=lambda item: (item.node.id not in wired, costs[item]))
            self.scene().clearSelection()
            nearest.setSelected(True)
            self.ensureVisible(nearest, 20, 20)

    def _selection_changed(self) -> None:
        node = next((item.node for item in self.nodes.values() if item.isSelected()), None)
        for item in self.wires:
            item.restyle(
                picked=node is not None and node.id in (item.wire.source, item.wire.target)
            )
        self.selected.emit(node)


def _wire_items(wires: list[Wire], placement: Placement) -> list[WireItem]:
    """Wires enter a node in the order in which they arrive, so that they do not cross there."""
    arriving: defaultdict[str, list[tuple[float, int]]] = defaultdict(list)
    routes = []
    for index, wire in enumerate(wires):
        box = placement.boxes[wire.source]
        start = QPointF(box.right(), box.center().y())
        lanes = placement.lanes.get((wire.source, wire.target), [])
        routes.append((wire, start, lanes))
        arriving[wire.target].append(((lanes[-1][1] if lanes else start).y(), index))
    items = []
    for target, arrivals in arriving.items():
        box = placement.boxes[target]
        for place_in_line, (_, index) in enumerate(sorted(arrivals), 1):
            end = QPointF(
                box.left(), box.top() + box.height() * place_in_line / (len(arrivals) + 1)
            )
            items.append(WireItem(*routes[index], end))
    return items
