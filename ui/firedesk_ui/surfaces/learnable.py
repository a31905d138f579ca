"""Finds the desk address that a widget stands for."""

from typing import TypeVar

from PySide6.QtWidgets import QWidget

from firedesk.console.addresses import Addresses
from firedesk.console.console import Console
from firedesk.console.parameter import Parameter

_ADDRESS = "desk address"
_Widget = TypeVar("_Widget", bound=QWidget)


def learnable(widget: _Widget, address: str) -> _Widget:
    """For a widget that has no parameter to tell it by."""
    widget.setProperty(_ADDRESS, address)
    return widget


def is_learnable(widget: QWidget) -> bool:
    return bool(widget.property(_ADDRESS)) or isinstance(
        getattr(widget, "parameter", None), Parameter
    )


def address_of(widget: QWidget, console: Console) -> str:
    """It goes by identifiers, so that it outlasts a new name for the strip."""
    return str(widget.property(_ADDRESS) or Addresses(console).lasting(vars(widget)["parameter"]))
