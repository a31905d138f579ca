"""How blocks and wires are drawn."""

from collections.abc import Sequence
from enum import Enum, auto

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QStyleOptionGraphicsItem, QWidget

from firedesk.device.graph import GraphNode, Kind
from firedesk_ui.flow.diagram import Wire
from firedesk_ui.flow.legends import Legend
from firedesk_ui.meters.glow import halo
from firedesk_ui.theme import COLOURS, faded, font, icon_renderer
from firedesk_ui.widgets.text import plain_tooltip

_LOOKS = {
    Kind.JACK_IN: ("jack", "inputs"),
    Kind.JACK_OUT: ("jack", "outputs"),
    Kind.STREAM_IN: ("stream", "playback"),
    Kind.STREAM_OUT: ("stream", "playback"),
    Kind.SELECTOR: ("selector", "routing"),
    Kind.FEATURE: ("feature", "dim"),
    Kind.MIXER: ("sum", "accent"),
    Kind.EFFECT: ("effect", "effects"),
    Kind.CODEC: ("codec", "effects"),
}
_PADDING, _ICON, _LINE = 6, 12, 16
_MAX_TEXT_WIDTH = 200
_DIMMED = 0.22


class Emphasis(Enum):
    """While a path is picked out, each item is on it, off it, or where it is cut."""

    PLAIN = auto()
    ON_THE_PATH = auto()
    DIMMED = auto()
    CUT = auto()


def node_width(legend: Legend, values: Sequence[str]) -> float:
    small = QFontMetricsF(font(11)).horizontalAdvance
    name = QFontMetricsF(font(12, bold=True)).horizontalAdvance(legend.title) + _ICON + 5
    lower = small(legend.caption) + max((small(value) + 6 for value in values), default=0)
    return round(min(max(name, lower), _MAX_TEXT_WIDTH)) + 2 * _PADDING + 2


class NodeItem(QGraphicsItem):
    def __init__(self, node: GraphNode, box: QRectF, legend: Legend, is_switch: bool) -> None:
        super().__init__()
        self.node, self.box, self.legend = node, box, legend
        self.live, self.emphasis = False, Emphasis.PLAIN
        self._lower = box.adjusted(_PADDING, _LINE + 3, -_PADDING, -3)
        #: A click there opens a selector's menu.
        self.menu_area = self._lower.adjusted(-3, 0, 3, 0) if is_switch else QRectF()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setToolTip(plain_tooltip(f"{node.name}\n{node.type_name} · {node.id}"))
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def boundingRect(self) -> QRectF:
        return self.box.adjusted(-2, -2, 2, 2)

    def emphasise(self, emphasis: Emphasis) -> None:
        self.emphasis = emphasis
        self.setOpacity(_DIMMED if emphasis is Emphasis.DIMMED else 1.0)
        self.update()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        icon_name, role = _LOOKS.get(self.node.kind, ("plug", "dim"))
        colour, is_lit = COLOURS.named(role), self.live or self.emphasis is Emphasis.ON_THE_PATH
        if self.isSelected() or self.emphasis is Emphasis.CUT:
            painter.setPen(QPen(QColor(COLOURS.text if self.isSelected() else COLOURS.danger), 2))
        else:
            painter.setPen(faded(colour, 0.55) if is_lit else QColor(COLOURS.line))
        painter.setBrush(QColor(COLOURS.strip if is_lit else COLOURS.panel))
        painter.drawRoundedRect(self.box, 4, 4)
        upper = QRectF(self._lower.x(), self.box.y() + 2, self._lower.width(), _LINE)
        icon_renderer(icon_name, colour).render(
            painter, QRectF(upper.x(), upper.y() + 2, _ICON, _ICON)
        )
        painter.setFont(font(12, bold=True))
        _write(painter, upper.adjusted(_ICON + 5, 0, 0, 0), self.legend.title, COLOURS.text)
        painter.setFont(font(11))
        self._paint_value(painter)

    def _paint_value(self, painter: QPainter) -> None:
        legend, lower = self.legend, self._lower
        if self.menu_area.isNull():
            _write(painter, lower, legend.caption, COLOURS.dim)
            colour = COLOURS.danger if legend.is_shut else COLOURS.text
            _write(painter, lower, legend.value, colour, Qt.AlignmentFlag.AlignRight)
            return
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(COLOURS.raised))
        painter.drawRoundedRect(self.menu_area, 3, 3)
        _write(painter, lower.adjusted(0, 0, -_ICON, 0), legend.value, COLOURS.text)
        arrow = QRectF(lower.right() - _ICON + 1, lower.y() + 2, _ICON, _ICON)
        icon_renderer("chevron", COLOURS.dim).render(painter, arrow)


def _write(
    painter: QPainter,
    area: QRectF,
    text: str,
    colour: str,
    side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
) -> None:
    painter.setPen(QColor(colour))
    fitted = QFontMetricsF(painter.font()).elidedText(
        text, Qt.TextElideMode.ElideRight, area.width() + 1
    )
    painter.drawText(area, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, fitted)


class WireItem(QGraphicsPathItem):
    def __init__(self, wire: Wire, corners: Sequence[QPointF], dots: Sequence[QPointF]) -> None:
        path = QPainterPath()
        path.addPolygon(QPolygonF(corners))
        super().__init__(path)
        self.wire, self.corners = wire, corners
        self.live, self.emphasis, self.glow = False, Emphasis.PLAIN, 0
        self._halo = QGraphicsPathItem(path, self)
        self._halo.setFlag(QGraphicsItem.GraphicsItemFlag.ItemStacksBehindParent)
        self._halo.hide()
        joints = QPainterPath()
        for dot in dots:
            joints.addEllipse(dot, 2.6, 2.6)
        self._dots = QGraphicsPathItem(joints, self)
        self._dots.setPen(Qt.PenStyle.NoPen)
        self.emphasise(Emphasis.PLAIN)

    def set_glow(self, glow: int) -> None:
        if glow != self.glow:
            self.glow, (width, opacity) = glow, halo(glow)
            # The wires on one bus lie on top of each other, and their glows add up.
            self._halo.setPen(QPen(faded(COLOURS.accent, opacity / 2), width * 0.7))
            self._halo.setVisible(glow > 0)

    def emphasise(self, emphasis: Emphasis) -> None:
        """Dimmed wires get a colour of their own, because faint ones would add up on a bus."""
        self.emphasis, is_picked = emphasis, emphasis is Emphasis.ON_THE_PATH
        shut = COLOURS.text if is_picked else COLOURS.faint
        colour = (
            COLOURS.strip if emphasis is Emphasis.DIMMED else COLOURS.accent if self.live else shut
        )
        pen = QPen(QColor(colour), 2.2 if is_picked and self.live else 1.5 if self.live else 1.1)
        self.setPen(pen)
        self._dots.setBrush(QColor(colour))
        self.setZValue(-4 + 2 * is_picked + self.live - 2 * (emphasis is Emphasis.DIMMED))
