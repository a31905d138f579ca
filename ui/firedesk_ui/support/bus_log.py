"""Every command and response, decoded. While it is hidden, it does no work."""

from collections import deque
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, QTimer
from PySide6.QtGui import QColor, QFontDatabase, QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QTableView,
    QWidget,
)

from firedesk.bus.log import MAX_ENTRIES, Direction, LogEntry
from firedesk.studio.log_lines import as_trace, line_of
from firedesk.studio.studio import Studio
from firedesk_ui.theme import COLOURS, font
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.dialogs import ask_where_to_save
from firedesk_ui.widgets.layout import STRETCH, column
from firedesk_ui.widgets.saving import save
from firedesk_ui.widgets.table import Index
from firedesk_ui.widgets.text import label
from firedesk_ui.widgets.toolbar import Toolbar

_Role = Qt.ItemDataRole
_COLUMNS = {"Time": 96, "Device": 120, "Code": 136, "Meaning": 420, "After": 70, "Bytes": 0}
_CODE_COLUMN, _BYTES_COLUMN = 2, 5
_GOOD = ("ACCEPTED", "STABLE", "CHANGED")
#: Entries to decode at a time, so that filtering a full log never holds up a fader.
_SLICE = 500


class LogModel(QAbstractTableModel):
    def __init__(self, studio: Studio, parent: QWidget) -> None:
        super().__init__(parent)
        self.entries: list[LogEntry] = []
        self.line = lru_cache(maxsize=1024)(lambda entry: line_of(entry, studio))
        self._fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        self._fixed.setPixelSize(11)

    def extend(self, entries: list[LogEntry]) -> None:
        if entries:
            self.beginInsertRows(
                QModelIndex(), len(self.entries), len(self.entries) + len(entries) - 1
            )
            self.entries += entries
            self.endInsertRows()
        self.drop(len(self.entries) - MAX_ENTRIES)

    def drop(self, oldest: int) -> None:
        if oldest > 0:
            self.beginRemoveRows(QModelIndex(), 0, oldest - 1)
            del self.entries[:oldest]
            self.endRemoveRows()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.entries)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return (
            list(_COLUMNS)[section]
            if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = 0) -> Any:
        entry, place = self.entries[index.row()], index.column()
        if role == _Role.DisplayRole:
            return self.line(entry)[place]
        if role == _Role.FontRole and place == _BYTES_COLUMN:
            return self._fixed
        if role != _Role.ForegroundRole:
            return None
        if entry.way is Direction.RESPONSE and place == _CODE_COLUMN:
            return QColor(COLOURS.playback if self.line(entry).code in _GOOD else COLOURS.accent)
        colours = {
            Direction.COMMAND: COLOURS.text,
            Direction.RESPONSE: COLOURS.dim,
            Direction.NOTE: COLOURS.routing,
        }
        return QColor(colours[entry.way])


class BusLogPanel(QWidget):
    """This panel shows the bus log as it grows, and filters and saves it."""

    def __init__(self, studio: Studio, close: Callable[[], object]) -> None:
        super().__init__()
        self._studio = studio
        self._waiting: deque[LogEntry] = deque(maxlen=MAX_ENTRIES)
        self._stop_listening: Callable[[], object] = lambda: None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._take_some)
        self.model = LogModel(studio, self)
        self._filter = QLineEdit(
            placeholderText="Filter by words. !word leaves out", clearButtonEnabled=True
        )
        self._filter.setAccessibleName("Filter the bus log")
        self._filter.setFixedWidth(300)
        self._filter.setTextMargins(6, 0, 0, 0)
        self._filter.textChanged.connect(self._start_over)
        clear = QPushButton("Clear")
        clear.clicked.connect(self._clear)
        tools = Toolbar(
            label("BUS LOG", size=10, bold=True, tone="dim"),
            10,
            self._filter,
            STRETCH,
            clear,
            tool_button("save", "Save the bus log", self._ask_to_save),
            tool_button("close", "Close the bus log", close),
        )
        self._table = self._make_table()
        self.setLayout(column(tools, self._table, spacing=0))

    def showEvent(self, event: QShowEvent) -> None:
        self._stop_listening()
        self._stop_listening = self._studio.log.added.connect(self._arrive)
        self._start_over()

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop_listening()
        self._timer.stop()

    def _make_table(self) -> QTableView:
        table = QTableView(showGrid=False, wordWrap=False)
        table.setModel(self.model)
        table.setAccessibleName("Bus log")
        table.setFont(font(11))
        table.setTabKeyNavigation(False)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.verticalHeader().hide()
        table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        table.verticalHeader().setMinimumSectionSize(18)
        table.verticalHeader().setDefaultSectionSize(18)
        headings = table.horizontalHeader()
        headings.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        headings.setFixedHeight(22)
        headings.setStretchLastSection(True)
        for place, width in enumerate(_COLUMNS.values()):
            headings.resizeSection(place, width)
        return table

    def _arrive(self, entry: LogEntry) -> None:
        self._waiting.append(entry)
        if not self._timer.isActive():
            self._timer.start(100)

    def _start_over(self) -> None:
        self.model.drop(len(self.model.entries))
        self._waiting = self._studio.log.entries.copy()
        self._take_some()

    def _take_some(self) -> None:
        wanted, bar = self._filter.text().strip(), self._table.verticalScrollBar()
        count = min(len(self._waiting), _SLICE if wanted else MAX_ENTRIES)
        taken = [self._waiting.popleft() for _ in range(count)]
        following = bar.value() == bar.maximum()
        self.model.extend([e for e in taken if not wanted or self.model.line(e).matches(wanted)])
        if following:
            self._table.scrollToBottom()
        if self._waiting:
            self._timer.start(1)

    def _clear(self) -> None:
        self._studio.log.entries.clear()
        self._start_over()

    def _ask_to_save(self) -> None:
        ask_where_to_save(self, "Save the bus log", "bus-log.fcp", self._save)

    def _save(self, path: Path) -> None:
        while self._waiting:
            self._take_some()
        entries = self.model.entries
        save(self, path, as_trace(entries, self._studio), f"{len(entries)} lines in ")
