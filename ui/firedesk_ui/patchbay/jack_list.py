"""One side of the cable view: a column of sockets."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QPointF,
    QRectF,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from firedesk.patchbay.jacks import Jack
from firedesk_ui.patchbay.model import JackRow, PatchbayModel, colour_of
from firedesk_ui.theme import COLOURS, faded, font
from firedesk_ui.widgets.table import Index
from firedesk_ui.widgets.text import plain_tooltip

ROW_HEIGHT = 22
#: From the inner edge to the middle of a socket.
SOCKET_INSET = 11

_Align = Qt.AlignmentFlag


class _Rows(QAbstractListModel):
    def __init__(self, model: PatchbayModel, owner: "JackList") -> None:
        super().__init__(owner)
        self._model, self._owner = model, owner

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._owner.rows)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) if self._owner.jack_at(index.row()) else Qt.ItemFlag.NoItemFlags

    def data(self, index: Index, role: int = 0) -> Any:
        row = self._owner.rows[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return row.title
        if row.jack and role == Qt.ItemDataRole.AccessibleTextRole:
            return self._model.describe(row.jack).replace("\n", ", ")
        if row.jack and role == Qt.ItemDataRole.ToolTipRole:
            return plain_tooltip(self._model.describe(row.jack))
        return None


class JackList(QListView):
    """This list shows the outputs or the inputs of the patchbay, a row for each jack."""

    def __init__(self, model: PatchbayModel, of_outputs: bool) -> None:
        super().__init__(uniformItemSizes=True)
        self.of_outputs = of_outputs
        self.rows: Sequence[JackRow] = ()
        self.places: dict[Jack, int] = {}
        #: Whether a jack is lit as a target, or dimmed as none. None while nothing is dragged.
        self.lights: Callable[[Jack], bool] | None = None
        self.connected: set[Jack] = set()
        self._model = model
        self._listed = _Rows(model, self)
        self.setModel(self._listed)
        self.setItemDelegate(_Painter(self))
        self.setAccessibleName("Outputs" if of_outputs else "Inputs")
        self.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayoutDirection(
            Qt.LayoutDirection.RightToLeft if of_outputs else Qt.LayoutDirection.LeftToRight
        )
        self.setObjectName("jacks")
        self.setFixedWidth(350)

    @property
    def current(self) -> Jack | None:
        return self.jack_at(self.currentIndex().row())

    @property
    def chosen(self) -> list[Jack]:
        rows = sorted(index.row() for index in self.selectedIndexes())
        return list(filter(None, map(self.jack_at, rows)))

    def jack_at(self, row: int) -> Jack | None:
        return self.rows[row].jack if 0 <= row < len(self.rows) else None

    def middle_of(self, jack: Jack) -> float:
        """In the viewport. It may be far outside."""
        return (self.places[jack] + 0.5) * ROW_HEIGHT - self.verticalOffset()

    def take_rows(self, rearranged: bool) -> None:
        current, scrolled = self.current, self.verticalScrollBar().value()
        if rearranged:
            self._listed.beginResetModel()
        self.rows = self._model.outputs if self.of_outputs else self._model.inputs
        self.places = {row.jack: place for place, row in enumerate(self.rows) if row.jack}
        cables = self._model.layout.cables
        self.connected = (
            {cable.output for cable in cables.values()} if self.of_outputs else set(cables)
        )
        if rearranged:
            self._listed.endResetModel()
            if current in self.places:
                self.setCurrentIndex(self._listed.index(self.places[current]))
            self.verticalScrollBar().setValue(scrolled)
        self.viewport().update()


class _Painter(QStyledItemDelegate):
    def __init__(self, jacks: JackList) -> None:
        super().__init__(jacks)
        self._jacks = jacks
        self._plain, self._small, self._bold = font(12), font(10), font(12, bold=True)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, ROW_HEIGHT)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        row, box = self._jacks.rows[index.row()], QRectF(option.rect)
        painter.save()
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        if row.jack is None:
            painter.fillRect(box, QColor(COLOURS.strip))
            painter.setFont(self._bold)
            self._text(painter, box, 12, box.width() - 24, row.title, COLOURS.text, outer=True)
        else:
            if option.state & QStyle.StateFlag.State_Selected:
                painter.fillRect(
                    box, QColor(COLOURS.line if self._jacks.hasFocus() else COLOURS.raised)
                )
            self._jack(painter, box, row.jack, row.starts_group)
        painter.restore()

    def _jack(self, painter: QPainter, box: QRectF, jack: Jack, starts_group: bool) -> None:
        lit = self._jacks.lights and self._jacks.lights(jack)
        if starts_group:
            painter.fillRect(QRectF(box.x(), box.y(), box.width(), 1), QColor(COLOURS.strip))
        if lit:
            painter.fillRect(box, faded(colour_of(jack), 0.16))
        painter.setOpacity(0.25 if lit is False else 1.0)
        painter.setFont(self._small)
        self._text(painter, box, 24, 26, jack.position, COLOURS.faint)
        painter.setFont(self._plain)
        room = min(painter.fontMetrics().horizontalAdvance(jack.label) + 2, box.width() - 150)
        self._text(painter, box, 54, room, jack.label, COLOURS.text)
        painter.setFont(self._small)
        self._text(
            painter,
            box,
            64 + room,
            box.width() - 76 - room,
            jack.group * (starts_group and jack.group != jack.label),
            COLOURS.dim,
            outer=True,
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colour_of(jack)), 1.5))
        painter.setBrush(QColor(colour_of(jack) if jack in self._jacks.connected else COLOURS.well))
        x = box.right() - SOCKET_INSET if self._jacks.of_outputs else box.left() + SOCKET_INSET
        painter.drawEllipse(QPointF(x, box.center().y()), 4.5, 4.5)

    def _text(
        self,
        painter: QPainter,
        box: QRectF,
        start: float,
        width: float,
        text: str,
        colour: str,
        outer: bool = False,
    ) -> None:
        """`start` counts from the inner edge, towards which the text is pushed unless `outer`."""
        on_left = self._jacks.of_outputs
        area = QRectF(
            box.right() - start - width if on_left else box.left() + start,
            box.y(),
            width,
            box.height(),
        )
        align = _Align.AlignLeft if on_left == outer else _Align.AlignRight
        painter.setPen(QColor(colour))
        fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(width))
        painter.drawText(area, align | _Align.AlignVCenter, fitted)
