"""The patchbay as a grid: a row for each input, and a column for each output."""

from functools import lru_cache
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QRect,
    QRectF,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from firedesk.patchbay.jacks import Jack
from firedesk_ui.patchbay.model import PatchbayModel, colour_of
from firedesk_ui.patchbay.rows import JackRow
from firedesk_ui.theme import COLOURS, font
from firedesk_ui.widgets.table import Index
from firedesk_ui.widgets.text import plain_tooltip

CELL = 20
_HEADING = 190


class _Cells(QAbstractTableModel):
    def __init__(self, model: PatchbayModel) -> None:
        super().__init__(model)
        self._model = model

    def jacks(self, index: Index) -> tuple[Jack, Jack] | None:
        if not index.isValid():
            return None
        output, input = (
            self._model.outputs[index.column()].jack,
            self._model.inputs[index.row()].jack,
        )
        return (output, input) if output and input else None

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._model.inputs)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._model.outputs)

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleTextRole) or not (
            pair := self.jacks(index)
        ):
            return None
        state = self._model.layout.why_not(*pair) or "not connected"
        if cable := self._model.layout.cable(*pair):
            state = f"fixed, because {cable.fixed}" if cable.fixed else "connected"
        text = f"{pair[0].name} to {pair[1].name}: {state}"
        return plain_tooltip(text) if role == Qt.ItemDataRole.ToolTipRole else text


class _Headings(QHeaderView):
    def __init__(self, model: PatchbayModel, orientation: Qt.Orientation, grid: QTableView) -> None:
        super().__init__(orientation, grid)
        self._model, self._grid = model, grid
        self._of_outputs = orientation == Qt.Orientation.Horizontal
        self._fonts = font(11), font(11, bold=True)
        self.setMinimumSectionSize(CELL)
        self.setDefaultSectionSize(CELL)
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (place := self.logicalIndexAt(event.position().toPoint())) >= 0:
            self._model.toggle(
                (self._model.outputs if self._of_outputs else self._model.inputs)[place]
            )

    def sizeHint(self) -> QSize:
        return QSize(_HEADING, 130)

    def paintSection(self, painter: QPainter, rect: QRect, place: int) -> None:
        row = (self._model.outputs if self._of_outputs else self._model.inputs)[place]
        current = self._grid.currentIndex()
        is_current = place == (current.column() if self._of_outputs else current.row())
        painter.save()
        painter.fillRect(rect, QColor(COLOURS.strip if row.is_owner else COLOURS.panel))
        painter.translate(rect.bottomLeft() if self._of_outputs else rect.topLeft())
        painter.rotate(-90 * self._of_outputs)
        length = rect.height() if self._of_outputs else rect.width()
        if row.jack:
            painter.fillRect(
                QRect(0 if self._of_outputs else length - 3, 2, 3, CELL - 4),
                QColor(colour_of(row.jack)),
            )
        title = row.title if row.jack else f"{'▸' if row.hidden else '▾'} {row.title}"
        painter.setFont(self._fonts[row.is_owner])
        painter.setPen(
            QColor(COLOURS.accent if is_current else COLOURS.dim if row.jack else COLOURS.text)
        )
        text = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, length - 18)
        side = (
            Qt.AlignmentFlag.AlignLeft
            if self._of_outputs or not row.jack
            else Qt.AlignmentFlag.AlignRight
        )
        painter.drawText(QRect(9, 0, length - 18, CELL), side | Qt.AlignmentFlag.AlignVCenter, text)
        painter.restore()


class GridView(QTableView):
    """A click, Enter or Space makes or breaks a patch. With Shift, a click patches the diagonal."""

    def __init__(self, model: PatchbayModel) -> None:
        super().__init__(showGrid=False)
        self._model = model
        self._cells = _Cells(model)
        self.setHorizontalHeader(_Headings(model, Qt.Orientation.Horizontal, self))
        self.setVerticalHeader(_Headings(model, Qt.Orientation.Vertical, self))
        self.setModel(self._cells)
        self.setAccessibleName("Patch grid")
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self._can_join = lru_cache(100_000)(lambda *pair: model.is_legal(pair[:1], pair[1]))
        for signal in (model.rearranged, model.repatched):
            signal.connect(self._can_join.cache_clear)
        model.rearranged.connect(self._rearrange)
        model.repatched.connect(self.viewport().update)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = event.rect().translated(self.horizontalOffset(), self.verticalOffset())
        columns = _within(self._model.outputs, area.left(), area.right())
        possible, made, layout = [], [], self._model.layout
        for y, input in _within(self._model.inputs, area.top(), area.bottom()):
            cables = {cable.output: cable for cable in layout.cables_at(input)}
            for x, output in columns:
                if cables and (cable := cables.get(output)):
                    made.append(
                        (QRectF(x + 4, y + 4, CELL - 8, CELL - 8), colour_of(input), cable.fixed)
                    )
                if output.type == input.type and self._can_join(output, input):
                    possible.append(QRect(x + 1, y + 1, CELL - 2, CELL - 2))
        with QPainter(self.viewport()) as painter:
            painter.translate(-self.horizontalOffset(), -self.verticalOffset())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(COLOURS.raised))
            painter.drawRects(possible)
            if self.hasFocus() and (current := self.currentIndex()).isValid():
                painter.setPen(QColor(COLOURS.accent))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(current.column() * CELL, current.row() * CELL, CELL - 1, CELL - 1)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for box, colour, fixed in made:
                painter.setPen(QPen(QColor(colour), 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush if fixed else QColor(colour))
                painter.drawEllipse(box)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        anchor, index = self.currentIndex(), self.indexAt(event.position().toPoint())
        super().mousePressEvent(event)
        first = self._cells.jacks(anchor)
        if first and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            rows = self._model.outputs[anchor.column() : index.column() + 1]
            self._model.connect_jacks(
                [row.jack for row in rows if row.jack] or [first[0]], first[1]
            )
        elif event.button() == Qt.MouseButton.LeftButton:
            self._toggle(index)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._toggle(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        for part in (self, self.horizontalHeader(), self.verticalHeader()):
            part.viewport().update()

    def _toggle(self, index: QModelIndex) -> None:
        if pair := self._cells.jacks(index):
            if cable := self._model.layout.cable(*pair):
                self._model.unplug([cable])
            else:
                self._model.connect_jacks([pair[0]], pair[1])

    def _rearrange(self) -> None:
        bars = {bar: bar.value() for bar in (self.horizontalScrollBar(), self.verticalScrollBar())}
        current = self.currentIndex()
        self._cells.beginResetModel()
        self._cells.endResetModel()
        self.setCurrentIndex(self._cells.index(current.row(), current.column()))
        for bar, value in bars.items():
            bar.setValue(value)


def _within(rows: list[JackRow], start: int, end: int) -> list[tuple[int, Jack]]:
    first = max(start // CELL, 0)
    return [
        (place * CELL, row.jack)
        for place, row in enumerate(rows[first : end // CELL + 1], first)
        if row.jack
    ]
