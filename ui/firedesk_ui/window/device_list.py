"""The devices on the bus, each with its state."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QPainter
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from firedesk.bus.protocol import LockedNode
from firedesk.events import disconnect_all
from firedesk.studio.unit import StudioUnit
from firedesk_ui.theme import COLOURS, font
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.table import Index
from firedesk_ui.widgets.text import plain_tooltip


class DeviceList(QListWidget):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.units: list[StudioUnit] = []
        self._disconnects: list[Callable[[], object]] = []
        until_destroyed(self, [partial(disconnect_all, self._disconnects)])
        self.setAccessibleName("Devices")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setItemDelegate(_Painter(self))
        self.currentRowChanged.connect(self._row_changed)

    def show_units(self, units: list[StudioUnit]) -> None:
        disconnect_all(self._disconnects)
        self.blockSignals(True)
        self.clear()
        self.units = list(units)
        for unit in units:
            identity = unit.identity
            item = QListWidgetItem(identity.model, self)
            item.setToolTip(plain_tooltip(f"{identity.vendor} {identity.model}\n{identity.guid}"))
            self._disconnects.append(unit.changed.connect(self.viewport().update))
        self.blockSignals(False)

    def choose(self, unit: StudioUnit) -> None:
        self.blockSignals(True)
        self.setCurrentRow(self.units.index(unit))
        self.blockSignals(False)
        self.chosen.emit(unit)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if self.currentRow() >= 0:  # otherwise Qt would choose the first, and so leave the page
            super().focusInEvent(event)

    def _row_changed(self, row: int) -> None:
        if row >= 0:
            self.chosen.emit(self.units[row])


def _state(unit: StudioUnit) -> tuple[str, str]:
    if not unit.present:
        return "Disconnected", COLOURS.line
    if unit.identity.in_bootloader:
        return "Starting up", COLOURS.accent
    if isinstance(unit.node, LockedNode):
        return "No permission", COLOURS.danger
    if unit.refusal:
        return "Not available", COLOURS.faint
    if unit.failure:
        return "Not responding", COLOURS.danger
    if unit.progress:
        return "Reading…", COLOURS.accent
    return unit.identity.vendor, COLOURS.playback if unit.device else COLOURS.faint


class _Painter(QStyledItemDelegate):
    def __init__(self, devices: DeviceList) -> None:
        super().__init__(devices)
        self._devices = devices

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, 42)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        unit = self._devices.units[index.row()]
        state, lamp = _state(unit)
        card = QRectF(option.rect).adjusted(1, 2, -1, -2)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            focused = option.state & QStyle.StateFlag.State_HasFocus
            painter.setPen(QColor(COLOURS.faint if focused else COLOURS.raised))
            painter.setBrush(QColor(COLOURS.raised))
            painter.drawRoundedRect(card, 5, 5)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(lamp))
        painter.drawEllipse(QPointF(card.left() + 12, card.top() + 12), 3.5, 3.5)
        for text, face, colour, baseline in (
            (unit.identity.model, font(12, bold=True), COLOURS.text, 16),
            (state, font(11), COLOURS.dim, 31),
        ):
            painter.setFont(face)
            painter.setPen(QColor(colour))
            room = round(card.width()) - 26
            fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
            painter.drawText(card.topLeft() + QPointF(23, baseline), fitted)
        painter.restore()
