"""Rows and columns, in one expression."""

from collections.abc import Sequence
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from firedesk_ui.widgets.text import label

#: As an item: takes up the spare room.
STRETCH = "stretch"
#: An int is a fixed gap, and None is left out.
Item = QWidget | QLayout | int | str | None
Margins = int | tuple[int, int, int, int]

_Box = TypeVar("_Box", bound=QBoxLayout)


def row(*items: Item, spacing: int = 6, margins: Margins = 0) -> QHBoxLayout:
    return _fill(QHBoxLayout(), items, spacing, margins)


def column(*items: Item, spacing: int = 6, margins: Margins = 0) -> QVBoxLayout:
    return _fill(QVBoxLayout(), items, spacing, margins)


def grid(spacing: int) -> QGridLayout:
    layout = QGridLayout()
    layout.setSpacing(spacing)
    return layout


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def panel(style_name: str, layout: QLayout) -> QFrame:
    frame = QFrame()
    frame.setObjectName(style_name)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(holder(layout))
    return area


def _fill(box: _Box, items: tuple[Item, ...], spacing: int, margins: Margins) -> _Box:
    box.setSpacing(spacing)
    box.setContentsMargins(*(margins,) * 4 if isinstance(margins, int) else margins)
    for item in items:
        if isinstance(item, QWidget):
            box.addWidget(item)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        elif isinstance(item, int):
            box.addSpacing(item)
        elif item == STRETCH:
            box.addStretch(1)
    return box


def in_rows(items: Sequence[Item], count: int, spacing: int = 4) -> QGridLayout | None:
    """Columns of equal width, `count` to a row. None without items."""
    table = grid(spacing)
    for index, item in enumerate(items):
        if isinstance(item, QWidget):
            table.addWidget(item, *divmod(index, count))
        elif isinstance(item, QLayout):
            table.addLayout(item, *divmod(index, count))
    for place in range(count):
        table.setColumnStretch(place, 1)
    return table if items else None


def replace_child(old: QWidget, new: QWidget) -> QWidget:
    if (parent := old.parentWidget()) and (layout := parent.layout()):
        layout.replaceWidget(old, new)
    old.hide()
    old.deleteLater()
    return new


def page_header(title: str, *items: Item) -> QFrame:
    frame = panel(
        "header",
        row(label(title, size=15, bold=True), 16, *items, spacing=4, margins=(12, 6, 8, 6)),
    )
    frame.setFixedHeight(46)
    return frame


def captioned(caption: str, widget: QWidget, width: int) -> QWidget:
    both = holder(column(label(caption, size=11, tone="dim"), widget, spacing=3))
    both.setFixedWidth(width)
    return both
