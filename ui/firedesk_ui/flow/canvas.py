"""The drawing of a graph, with zoom and pan."""

from PySide6.QtCore import QPoint, QPointF, QRectF, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView

from firedesk.console.console import Console
from firedesk.device.graph import Edge, Kind
from firedesk_ui.flow.diagram import Diagram
from firedesk_ui.flow.items import Emphasis, NodeItem, WireItem, node_width
from firedesk_ui.flow.legends import legend_of, selector_of, widest_value
from firedesk_ui.flow.placement import place
from firedesk_ui.flow.routing import route

MIN_ZOOM, MAX_ZOOM, ZOOM_STEP = 0.1, 3.0, 1.2
_READABLE_ZOOM = 0.72
_DIRECTIONS: dict[int, QPointF] = {
    Qt.Key.Key_Left: QPointF(-1, 0),
    Qt.Key.Key_Right: QPointF(1, 0),
    Qt.Key.Key_Up: QPointF(0, -1),
    Qt.Key.Key_Down: QPointF(0, 1),
}


class Canvas(QGraphicsView):
    #: The selected node, or None.
    selected = Signal(object)

    #: A selector's node, and where on the screen its menu belongs.
    menu_wanted = Signal(object, QPoint)

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        self._steps: set[tuple[str, str]] = set()
        self._cuts: set[str] = set()
        self.nodes: dict[str, NodeItem] = {}
        self.wires: list[WireItem] = []
        self._titles: dict[str, str] = {}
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

    @property
    def has_other_titles(self) -> bool:
        """A strip has been renamed since the blocks were given their widths."""
        return any(
            legend_of(self._console, e.node).title != self._titles[id]
            for id, e in self.nodes.items()
        )

    def show_diagram(self, diagram: Diagram) -> None:
        """If only wires have changed, the selection and the zoom stay."""
        console, current = self._console, self._current
        is_alike = list(self.nodes) == [node.id for node in diagram.nodes]
        legends = {node.id: legend_of(console, node) for node in diagram.nodes}
        widths = {n.id: node_width(legends[n.id], widest_value(console, n)) for n in diagram.nodes}
        kinds = {node.id: node.kind for node in diagram.nodes}
        pairs = [(wire.source, wire.target) for wire in diagram.wires]
        buses = {n.id for n in diagram.nodes if n.kind is Kind.MIXER and n.sources[1:]}
        drawing = route(place(kinds, pairs), widths, pairs, buses)
        with QSignalBlocker(self.scene()):
            self.scene().clear()
            self.nodes = {
                n.id: NodeItem(n, drawing.boxes[n.id], legends[n.id], bool(selector_of(console, n)))
                for n in diagram.nodes
            }
            self.wires = [
                WireItem(wire, drawing.routes[pair], drawing.dots[pair])
                for wire, pair in zip(diagram.wires, pairs, strict=True)
            ]
            for item in (*self.nodes.values(), *self.wires):
                self.scene().addItem(item)
            if current and current.node.id in self.nodes:
                self.nodes[current.node.id].setSelected(True)
        self._titles = {id: legend.title for id, legend in legends.items()}
        self._bounds = self.scene().itemsBoundingRect().adjusted(-14, -14, 14, 14)
        self.setSceneRect(self._bounds.adjusted(-2000, -2000, 2000, 2000))  # room to pan
        if not is_alike:
            self._follows_size = True
            self._fit(_READABLE_ZOOM)

    def show_live(self, live: set[Edge]) -> None:
        for item in self.wires:
            item.live = item.wire.is_live(live)
        ends = {id for w in self.wires if w.live for id in (w.wire.source, w.wire.target)}
        for id, node in self.nodes.items():
            node.live, node.legend = id in ends, legend_of(self._console, node.node)
        self._emphasise()

    def trace(self, steps: set[tuple[str, str]], cuts: set[str]) -> None:
        """Lights a path through the graph, and marks the nodes that cut it."""
        self._steps, self._cuts = steps, cuts
        self._emphasise()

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

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = self.mapToScene(event.position().toPoint())
        if switch := next(
            (each for each in self.nodes.values() if each.menu_area.contains(at)), None
        ):
            self._open_menu(switch)
        else:
            super().mousePressEvent(event)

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
        elif event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return) and self._current:
            self._open_menu(self._current)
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
        current = self._current
        origin = current.box.center() if current else self._bounds.topLeft()
        costs = {}
        for item in self.nodes.values():
            offset = item.box.center() - origin
            ahead = QPointF.dotProduct(offset, direction)
            if current is None or ahead > 1:
                costs[item] = abs(ahead) + 2 * (offset - direction * ahead).manhattanLength()
        if costs:
            pairs = ((item.wire.source, item.wire.target) for item in self.wires)
            wired = {id for pair in pairs if current and current.node.id in pair for id in pair}
            wired = wired if direction.x() else set()  # sideways follows the signal
            nearest = min(costs, key=lambda item: (item.node.id not in wired, costs[item]))
            self.scene().clearSelection()
            nearest.setSelected(True)
            self.ensureVisible(nearest, 20, 20)

    @property
    def _current(self) -> NodeItem | None:
        return next((item for item in self.nodes.values() if item.isSelected()), None)

    def _open_menu(self, item: NodeItem) -> None:
        corner = self.viewport().mapToGlobal(self.mapFromScene(item.box.bottomLeft()))
        self.menu_wanted.emit(item.node, corner)

    def _selection_changed(self) -> None:
        self._emphasise()
        self.selected.emit(self._current.node if self._current else None)

    def _emphasise(self) -> None:
        picked = {item for item in self.wires if item.wire.is_among(self._steps)}
        if current := self._current:
            picked = self._wires_from(current.node.id, True) | self._wires_from(
                current.node.id, False
            )
        ends = {id for item in picked for id in (item.wire.source, item.wire.target)}
        rest = Emphasis.DIMMED if picked or current else Emphasis.PLAIN
        for item in self.wires:
            item.emphasise(Emphasis.ON_THE_PATH if item in picked else rest)
        for id, node in self.nodes.items():
            own = Emphasis.ON_THE_PATH if id in ends or node is current else rest
            node.emphasise(Emphasis.CUT if id in self._cuts else own)

    def _wires_from(self, start: str, downwards: bool) -> set[WireItem]:
        leaving: dict[str, list[WireItem]] = {}
        for item in self.wires:
            leaving.setdefault(item.wire.source if downwards else item.wire.target, []).append(item)
        found, waiting = set[WireItem](), [start]
        while waiting:
            own = leaving.pop(waiting.pop(), [])
            found.update(own)
            waiting += (item.wire.target if downwards else item.wire.source for item in own)
        return found
