"""How nodes and wires are drawn."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QStyleOptionGraphicsItem, QWidget

from firedesk.device.graph import GraphNode, Kind
from firedesk_ui.flow.diagram import Wire
from firedesk_ui.meters.glow import halo
from firedesk_ui.theme import COLOURS, faded, font, icon_renderer
from firedesk_ui.widgets.text import plain_tooltip, wrapped, wrapped_width

_LOOKS = {
    Kind.JACK_IN: ("jack", "inputs"),
    Kind.JACK_OUT: ("jack", "outputs"),
    Kind.STREAM_IN: ("stream", "playback"),
    Kind.STREAM_OUT: ("stream", "playback"),
    Kind.SELECTOR: ("selector", "routing"),
    Kind.FEATURE: ("feature", "text"),
    Kind.MIXER: ("sum", "accent"),
    Kind.EFFECT: ("effect", "effects"),
    Kind.CODEC: ("codec", "effects"),
}
_PADDING, _ICON = 7, 12
_MAX_TEXT_WIDTH = 240


def node_width(node: GraphNode) -> float:
    name = wrapped_width(node.name, QFontMetricsF(font(12, bold=True)))
    kind = QFontMetricsF(font(10)).horizontalAdvance(_kind_line(node)) + _ICON + 4
    return round(min(max(name, kind), _MAX_TEXT_WIDTH)) + 2 * _PADDING + 1


def _kind_line(node: GraphNode) -> str:
    return node.id.removeprefix("audio0/")


class NodeItem(QGraphicsItem):
    def __init__(self, node: GraphNode, box: QRectF) -> None:
        super().__init__()
        self.node = node
        self.box = box
        self.live = False
        self.lines = wrapped(
            node.name, QFontMetricsF(font(12, True)), box.width() - 2 * _PADDING, 2
        )
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setToolTip(plain_tooltip(f"{node.name}\n{node.type_name} · {node.id}"))
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def boundingRect(self) -> QRectF:
        return self.box.adjusted(-2, -2, 2, 2)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        icon_name, role = _LOOKS.get(self.node.kind, ("plug", "dim"))
        colour = COLOURS.named(role)
        if self.isSelected():
            painter.setPen(QPen(QColor(COLOURS.text), 2))
        else:
            painter.setPen(faded(colour, 0.55) if self.live else QColor(COLOURS.line))
        painter.setBrush(QColor(COLOURS.strip if self.live else COLOURS.panel))
        painter.drawRoundedRect(self.box, 5, 5)

        inside = self.box.adjusted(_PADDING, 3, -_PADDING + 1, -1)
        icon_renderer(icon_name, colour).render(
            painter, QRectF(inside.x(), inside.y(), _ICON, _ICON)
        )
        align = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
        painter.setFont(font(10))
        painter.setPen(QColor(COLOURS.dim))
        kind_line = QRectF(inside.x() + _ICON + 4, inside.y(), inside.width(), _ICON)
        painter.drawText(kind_line, align | Qt.TextFlag.TextDontClip, _kind_line(self.node))
        painter.setFont(font(12, bold=True))
        painter.setPen(QColor(COLOURS.text if self.live else COLOURS.dim))
        painter.drawText(inside.adjusted(0, _ICON + 1, 0, 0), align, "\n".join(self.lines))


class WireItem(QGraphicsPathItem):
    def __init__(
        self, wire: Wire, start: QPointF, lanes: Sequence[tuple[QPointF, QPointF]], end: QPointF
    ) -> None:
        path = QPainterPath(start)
        for entry, leaving in [*lanes, (end, end)]:
            here = path.currentPosition()
            forward = entry.x() > here.x()
            # A wire that feeds back swings out below the nodes that it joins.
            reach, drop = ((entry.x() - here.x()) / 2, 0) if forward else (90, 80)
            path.cubicTo(here + QPointF(reach, drop), entry + QPointF(-reach, drop), entry)
            path.lineTo(leaving)
        super().__init__(path)
        self.wire = wire
        self.live = False
        self.glow = 0
        self._halo = QGraphicsPathItem(path, self)
        self._halo.setFlag(QGraphicsItem.GraphicsItemFlag.ItemStacksBehindParent)
        self._halo.hide()
        self.restyle(picked=False)

    def set_glow(self, glow: int) -> None:
        if glow != self.glow:
            self.glow, (width, opacity) = glow, halo(glow)
            self._halo.setPen(QPen(faded(COLOURS.accent, opacity), width))
            self._halo.setVisible(glow > 0)

    def restyle(self, picked: bool) -> None:
        """The wires of the selected node are picked out, and drawn over the others."""
        self.picked = picked
        if self.live:
            self.setPen(QPen(QColor(COLOURS.accent).lighter(140 if picked else 100), 1.8))
        else:
            self.setPen(QPen(QColor(COLOURS.dim if picked else COLOURS.line), 1.4))
        self.setZValue(-4 + 2 * picked + self.live)
