"""Rows and columns, in one expression."""

from typing import TypeVar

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
