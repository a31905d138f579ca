"""A mixer's crosspoints as a grid. Cells are painted, so size costs nothing."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from firedesk.console.console import Console
from firedesk.console.parameter import Parameter
from firedesk.device.control_plans import channel_label, mixer_input_label
from firedesk.device.graph import Node
from firedesk.device.values import BadValueError
from firedesk.wire.coding import SILENCE
from firedesk.wire.controls import GAIN
from firedesk_ui.theme import COLOURS, faded, font
from firedesk_ui.widgets import gestures
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.text import plain_tooltip, readout
from firedesk_ui.widgets.value_field import Complaint

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_CELL_WIDTH, _CELL_HEIGHT = 52, 28


class MatrixModel(QAbstractTableModel):
    """A row for each input channel, and a column for each output."""

    def __init__(self, console: Console, mixer: Node, view: QTableView) -> None:
        super().__init__(view)
        self._console, self._mixer, self._view = console, mixer, view
        crosspoints = console.device.controls_of(mixer.id, GAIN)
        self._inputs = sorted({control.path[:2] for control in crosspoints})
        self._outputs = sorted({control.path[2] for control in crosspoints})
        rows = {input: row for row, input in enumerate(self._inputs)}
        columns = {output: column for column, output in enumerate(self._outputs)}
        self._cells = {(rows[c.path[:2]], columns[c.path[2]]): c for c in crosspoints}
        self._parameters: dict[tuple[int, int], Parameter] = {}
        until_destroyed(
            self,
            (c.changed.connect(partial(self._changed, *cell)) for cell, c in self._cells.items()),
        )

    def parameter(self, index: _Index) -> Parameter | None:
        cell = index.row(), index.column()
        if cell in self._cells and cell not in self._parameters:
            self._parameters[cell] = self._console.parameter(self._cells[cell])
        return self._parameters.get(cell)

    def usable(self, index: _Index) -> Parameter | None:
        parameter = self.parameter(index)
        return parameter if parameter and parameter.problem is None else None

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self._inputs)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self._outputs)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if self.usable(index) else flags

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return channel_label(self._mixer.channels, self._outputs[section])
        return mixer_input_label(self._console.device.graph, self._mixer, *self._inputs[section])

    def data(self, index: _Index, role: int = 0) -> Any:
        if (parameter := self.parameter(index)) is None:
            return None
        level = readout(parameter.value, "dB")
        if role in (_Role.DisplayRole, _Role.EditRole):
            return level
        if role == _Role.AccessibleTextRole:
            return f"{parameter.name}, {level} dB"
        if role == _Role.ToolTipRole:
            return plain_tooltip(": ".join(filter(None, (parameter.name, parameter.problem))))
        return None

    def setData(self, index: _Index, value: Any, role: int = 0) -> bool:
        if (parameter := self.usable(index)) is None or value == self.data(index):
            return False
        try:
            parameter.set(parameter.parse(value))
        except BadValueError as error:
            Complaint(f"{parameter.name} {error.reason}").send(self._view.window())
            return False
        return True

    def _changed(self, row: int, column: int) -> None:
        self.dataChanged.emit(self.index(row, column), self.index(row, column))


class _CellPainter(QStyledItemDelegate):
    def __init__(self, model: MatrixModel) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        if (parameter := self._model.parameter(index)) is None:
            return
        cell = QRectF(option.rect).adjusted(1, 1, -1, -1)
        value, usable = parameter.value, parameter.problem is None
        painter.fillRect(cell, QColor(COLOURS.strip if usable else COLOURS.panel))
        if value is not None and value != SILENCE:
            bar = QRectF(cell)
            bar.setWidth(cell.width() * parameter.scale.taper.position(value))
            painter.fillRect(bar, faded(COLOURS.accent if usable else COLOURS.dim, 0.28))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QPen(QColor(COLOURS.accent), 1))
            painter.drawRect(cell.adjusted(0, 0, -1, -1))
        painter.setPen(QColor(COLOURS.text if usable and value != SILENCE else COLOURS.faint))
        painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, readout(value, "dB"))


class Matrix(QTableView):
    """Drag a cell or type into it. The arrows move between cells, and with Alt, move the level."""

    def __init__(self, console: Console, mixer: Node) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.cells = MatrixModel(console, mixer, self)
        self._drag: gestures.Drag | None = None
        self._wheel = gestures.Wheel()
        self.setModel(self.cells)
        self.setItemDelegate(_CellPainter(self.cells))
        self.setFont(font(11))
        self.setAccessibleName(f"{mixer.name} crosspoints")
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.AnyKeyPressed)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setCornerButtonEnabled(False)
        for header, size in (
            (self.horizontalHeader(), _CELL_WIDTH),
            (self.verticalHeader(), _CELL_HEIGHT),
        ):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
            header.setDefaultSectionSize(size)
            header.setSectionsClickable(False)
        self.horizontalHeader().setFixedHeight(_CELL_HEIGHT)
        self.verticalHeader().setMaximumWidth(220)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        parameter = self.cells.usable(self.indexAt(event.position().toPoint()))
        if parameter and event.button() == Qt.MouseButton.LeftButton:
            self._drag = gestures.Drag(parameter, -event.position().y(), 200)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag and event.buttons() & Qt.MouseButton.LeftButton:
            self._drag.move_to(-event.position().y(), event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._edit(self.indexAt(event.position().toPoint()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel scrolls. With Ctrl it moves the cell under the pointer, finely."""
        parameter = self.cells.usable(self.indexAt(event.position().toPoint()))
        if parameter and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._wheel.turn(parameter, event)
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        parameter = self.cells.usable(self.currentIndex())
        if parameter and event.modifiers() & Qt.KeyboardModifier.AltModifier:
            event.setAccepted(gestures.press_key(parameter, event))
        elif parameter and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            parameter.set(parameter.scale.low)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _edit(self, index: QModelIndex) -> None:
        if self.cells.usable(index) and self.state() != QAbstractItemView.State.EditingState:
            self.edit(index)
