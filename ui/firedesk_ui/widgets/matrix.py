"""A mixer's crosspoints as a grid. Cells are painted, so size costs nothing."""

from functools import lru_cache, partial
from itertools import product
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QRect,
    QRectF,
    Qt,
)
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableView,
)

from firedesk.console.console import Console
from firedesk.console.parameter import OnOff, Parameter
from firedesk.device.controls.candidates import channel_label, mixer_input_label
from firedesk.device.controls.control import Control
from firedesk.device.controls.values import BadValueError
from firedesk.device.graph import GraphNode
from firedesk.wire.controls import GAIN
from firedesk_ui.theme import COLOURS, faded, font
from firedesk_ui.widgets import gestures
from firedesk_ui.widgets.binding import shows, until_destroyed
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.table import Index
from firedesk_ui.widgets.text import plain_tooltip

_Role = Qt.ItemDataRole
_CELL_WIDTH, _CELL_HEIGHT = 52, 28
#: For a crosspoint that is only on or off: whether the key may also switch it on.
_SWITCH_KEYS: dict[int, bool] = {
    Qt.Key.Key_Space: True,
    Qt.Key.Key_Return: True,
    Qt.Key.Key_Enter: True,
    Qt.Key.Key_Delete: False,
    Qt.Key.Key_Backspace: False,
}


class MatrixModel(QAbstractTableModel):
    """A MatrixModel gives a mixer's crosspoints a row for each input, and a column per output."""

    def __init__(self, console: Console, mixer: GraphNode, view: QTableView) -> None:
        super().__init__(view)
        self._console, self._view = console, view
        crosspoints = console.device.controls_of(mixer.id, GAIN)
        self._inputs = list(dict.fromkeys(control.path[:2] for control in crosspoints))
        if not any(
            control.description.headings[0] for control in crosspoints
        ):  # else as in the profile
            self._inputs.sort()
        self._outputs = sorted({control.path[2] for control in crosspoints})
        rows = {input: row for row, input in enumerate(self._inputs)}
        columns = {output: column for column, output in enumerate(self._outputs)}
        self.controls = {(rows[c.path[:2]], columns[c.path[2]]): c for c in crosspoints}
        row_names = {c.path[:2]: c.description.headings[0] for c in crosspoints}
        column_names = {c.path[2]: c.description.headings[1] for c in crosspoints}
        self._headings = {
            Qt.Orientation.Horizontal: [
                column_names[n] or channel_label(mixer.channels, n) for n in self._outputs
            ],
            Qt.Orientation.Vertical: [
                row_names[i] or mixer_input_label(console.device.graph, mixer, *i)
                for i in self._inputs
            ],
        }
        self._pictures: dict[tuple[int, int], QPixmap] = {}
        until_destroyed(
            self,
            (c.changed.connect(partial(self._changed, *cell)) for cell, c in self.controls.items()),
        )

    def parameter(self, index: Index) -> Parameter | None:
        control = self.controls.get((index.row(), index.column()))
        return self._console.parameter(control) if control else None

    def picture(self, row: int, column: int, pixel_ratio: float) -> QPixmap:
        picture = self._pictures.get((row, column))
        if picture is None or picture.devicePixelRatio() != pixel_ratio:
            parameter = self._console.parameter(self.controls[row, column])
            value = parameter.value
            position = 0.0 if value is None else parameter.scale.taper.position(value)
            position = float(value) if isinstance(value, bool) else position
            picture = _cell_picture(
                _text(parameter), position, parameter.problem is None, pixel_ratio, COLOURS.panel
            )
            self._pictures[row, column] = picture
        return picture

    def usable(self, index: Index) -> Parameter | None:
        parameter = self.parameter(index)
        return parameter if parameter and parameter.problem is None else None

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._inputs)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._outputs)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        typed = (parameter := self.usable(index)) and not isinstance(parameter, OnOff)
        return flags | Qt.ItemFlag.ItemIsEditable if typed else flags

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != _Role.DisplayRole:
            return None
        return self._headings[orientation][section]

    def data(self, index: Index, role: int = 0) -> Any:
        if (parameter := self.parameter(index)) is None:
            return None
        value = parameter.value
        if role in (_Role.DisplayRole, _Role.EditRole):
            return _text(parameter)
        if role == _Role.AccessibleTextRole:
            spoken = _text(parameter) if isinstance(value, bool) else parameter.scale.spoken(value)
            return f"{parameter.name}, {spoken}"
        if role == _Role.ToolTipRole:
            return plain_tooltip(
                ": ".join(filter(None, (parameter.name, parameter.problem or parameter.remark)))
            )
        return None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if (parameter := self.usable(index)) is None or value == self.data(index):
            return False
        try:
            parameter.ask_for(parameter.parse(value))
        except BadValueError as error:
            complain(self._view, f"{parameter.name} {error.reason}")
            return False
        return True

    def _changed(self, row: int, column: int) -> None:
        self._pictures.pop((row, column), None)
        self.dataChanged.emit(self.index(row, column), self.index(row, column))


def _text(parameter: Parameter) -> str:
    value = parameter.value
    return ("Off", "On")[value] if isinstance(value, bool) else parameter.scale.text(value)


@lru_cache(maxsize=2048)
def _cell_picture(
    text: str, position: float, usable: bool, pixel_ratio: float, panel: str
) -> QPixmap:
    """The panel's colour tells the themes apart in the cache."""
    picture = QPixmap(round(_CELL_WIDTH * pixel_ratio), round(_CELL_HEIGHT * pixel_ratio))
    picture.setDevicePixelRatio(pixel_ratio)
    picture.fill(QColor(panel))
    cell = QRectF(1, 1, _CELL_WIDTH - 2, _CELL_HEIGHT - 2)
    with QPainter(picture) as painter:
        painter.fillRect(cell, QColor(COLOURS.strip if usable else COLOURS.window))
        bar = QRectF(cell.x(), cell.y(), cell.width() * position, cell.height())
        painter.fillRect(bar, faded(COLOURS.accent if usable else COLOURS.dim, 0.28))
        painter.setFont(font(11))
        painter.setPen(QColor(COLOURS.text if usable and position else COLOURS.faint))
        painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, text)
    return picture


class Matrix(QTableView):
    """A Matrix is a grid in which each cell sets the level of one of a mixer's crosspoints.

    Drag a cell or type into it. The arrows move between cells, and with Alt, move the level.
    """

    def __init__(self, console: Console, mixer: GraphNode) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.cells = MatrixModel(console, mixer, self)
        self._drag: gestures.Drag | None = None
        self._wheel = gestures.Wheel()
        self.setModel(self.cells)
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
        shows(self, self._controls_in_view)

    def go_to(self, control: Control) -> bool:
        """Whether the control is one of its cells."""
        cell = next((cell for cell, each in self.cells.controls.items() if each is control), None)
        if cell:
            self.setCurrentIndex(self.cells.index(*cell))
        return cell is not None

    def paintEvent(self, event: QPaintEvent) -> None:
        """A delegate would cost several calls into Python for each cell."""
        left, top = -self.horizontalOffset(), -self.verticalOffset()
        ratio, current = self.devicePixelRatioF(), self.currentIndex()
        with QPainter(self.viewport()) as painter:
            for row, column in self._cells_in(event.rect()):
                picture = self.cells.picture(row, column, ratio)
                painter.drawPixmap(left + column * _CELL_WIDTH, top + row * _CELL_HEIGHT, picture)
            if self.hasFocus() and current.isValid():
                painter.setPen(QColor(COLOURS.accent))
                painter.drawRect(self.visualRect(current).adjusted(1, 1, -2, -2))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        parameter = self.cells.usable(self.indexAt(event.position().toPoint()))
        if parameter is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if isinstance(parameter, OnOff):
            parameter.toggle()
        else:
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
        is_level = not isinstance(parameter, OnOff)
        if parameter and is_level and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._wheel.turn(parameter, event)
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        parameter = self.cells.usable(self.currentIndex())
        if isinstance(parameter, OnOff) and event.key() in _SWITCH_KEYS:
            parameter.ask_for(_SWITCH_KEYS[event.key()] and parameter.value is False)
        elif (
            parameter
            and not isinstance(parameter, OnOff)
            and event.modifiers() & Qt.KeyboardModifier.AltModifier
        ):
            event.setAccepted(gestures.press_key(parameter, event))
        elif parameter and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            parameter.ask_for(parameter.scale.low)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _cells_in(self, area: QRect) -> list[tuple[int, int]]:
        area = area.translated(self.horizontalOffset(), self.verticalOffset())
        rows = range(area.top() // _CELL_HEIGHT, area.bottom() // _CELL_HEIGHT + 1)
        columns = range(area.left() // _CELL_WIDTH, area.right() // _CELL_WIDTH + 1)
        return [cell for cell in product(rows, columns) if cell in self.cells.controls]

    def _controls_in_view(self) -> list[Control]:
        return [self.cells.controls[cell] for cell in self._cells_in(self.viewport().rect())]

    def _edit(self, index: QModelIndex) -> None:
        if (
            self.cells.flags(index) & Qt.ItemFlag.ItemIsEditable
            and self.state() != QAbstractItemView.State.EditingState
        ):
            self.edit(index)
