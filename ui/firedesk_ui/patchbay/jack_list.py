"""One side of the cable view: a column of sockets."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelectionModel,
    QPointF,
    QRectF,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from firedesk.patchbay.jacks import Jack
from firedesk_ui.patchbay.model import PatchbayModel, colour_of
from firedesk_ui.patchbay.rows import JackRow
from firedesk_ui.theme import COLOURS, faded, font, icon_renderer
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
        #: The row of each jack. One that is folded away has that of its heading.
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
        self.setFixedWidth(330)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self.fold_at(self.indexAt(event.position().toPoint()).row()):
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def fold_at(self, place: int) -> bool:
        """Folds or unfolds a heading. Returns whether there is one in that row."""
        if is_heading := 0 <= place < len(self.rows) and not self.rows[place].jack:
            self._model.toggle(self.rows[place])
        return is_heading

    def shows(self, jack: Jack) -> bool:
        return jack in self.places and self.rows[self.places[jack]].jack is not None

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
        return self.middle_of_row(self.places[jack])

    def middle_of_row(self, place: int) -> float:
        return (place + 0.5) * ROW_HEIGHT - self.verticalOffset()

    def take_rows(self, rearranged: bool) -> None:
        """Ports come and go under the hand, so what is selected stays selected."""
        scrolled, chosen = self.verticalScrollBar().value(), self.chosen
        current = self.rows[at] if (at := self.currentIndex().row()) >= 0 else None
        if rearranged:
            self._listed.beginResetModel()
        self.rows = self._model.outputs if self.of_outputs else self._model.inputs
        self.places = {
            jack: place
            for place, row in enumerate(self.rows)
            for jack in ([row.jack] if row.jack else row.hidden)
        }
        cables = self._model.layout.cables
        self.connected = {cable.output if self.of_outputs else cable.input for cable in cables}
        if rearranged:
            self._listed.endResetModel()
            selection, flags = self.selectionModel(), QItemSelectionModel.SelectionFlag
            for place, row in enumerate(self.rows):
                if current and (row.jack, row.fold) == (current.jack, current.fold):
                    selection.setCurrentIndex(self._listed.index(place), flags.NoUpdate)
            for jack in filter(self.shows, chosen):
                selection.select(self._listed.index(self.places[jack]), flags.Select)
            self.doItemsLayout()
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
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(
                box, QColor(COLOURS.line if self._jacks.hasFocus() else COLOURS.raised)
            )
        elif row.is_owner:
            painter.fillRect(box, QColor(COLOURS.strip))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if row.jack:
            self._jack(painter, box, row.jack, row.number)
        else:
            self._heading(painter, box, row)
        painter.restore()

    def _heading(self, painter: QPainter, box: QRectF, row: JackRow) -> None:
        indent, left = 8 if row.is_owner else 20, Qt.AlignmentFlag.AlignLeft
        painter.setFont(self._bold if row.is_owner else self._small)
        painter.setPen(QColor(COLOURS.text if row.is_owner else COLOURS.dim))
        area = box.adjusted(indent + 18 + 16 * (not self._jacks.of_outputs), 0, -26, 0)
        text = row.title if row.is_owner else row.title.upper()
        count = f"  ({len(row.hidden):,})" if row.hidden else ""
        room = round(area.width()) - painter.fontMetrics().horizontalAdvance(count)
        fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
        painter.drawText(area, left | _Align.AlignVCenter, fitted + count)
        if not self._jacks.connected.isdisjoint(row.hidden):
            self._socket(painter, box, COLOURS.faint, is_used=True)
        painter.translate(area.left() - 11, box.center().y())
        painter.rotate(-90 * bool(row.hidden))
        icon_renderer("chevron", COLOURS.dim).render(painter, QRectF(-7, -7, 14, 14))

    def _jack(self, painter: QPainter, box: QRectF, jack: Jack, number: str) -> None:
        lit = self._jacks.lights and self._jacks.lights(jack)
        if lit:
            painter.fillRect(box, faded(colour_of(jack), 0.16))
        painter.setOpacity(0.25 if lit is False else 1.0)
        painter.setFont(self._small)
        self._text(painter, box, 24, 22, number, COLOURS.dim)
        painter.setFont(self._plain)
        self._text(painter, box, 50, box.width() - 62, jack.label, COLOURS.text)
        self._socket(painter, box, colour_of(jack), jack in self._jacks.connected)

    def _socket(self, painter: QPainter, box: QRectF, colour: str, is_used: bool) -> None:
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.setBrush(QColor(colour if is_used else COLOURS.well))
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
    ) -> None:
        """`start` counts from the inner edge, towards which the text is pushed."""
        on_left = self._jacks.of_outputs
        area = QRectF(
            box.right() - start - width if on_left else box.left() + start,
            box.y(),
            width,
            box.height(),
        )
        align = _Align.AlignRight if on_left else _Align.AlignLeft
        painter.setPen(QColor(colour))
        fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(width))
        painter.drawText(area, align | _Align.AlignVCenter, fitted)
