"""The virtual units that the window offers while there is no device."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QWidget

from firedesk.bus.protocol import Bus
from firedesk_ui.widgets.dialogs import ask


class VirtualBuses(NamedTuple):
    """These are the entry point's ways to a virtual bus, since only that may make one."""

    #: Is told the name of a model, or None for the virtual studio.
    make: Callable[[str | None], Bus]
    model_names: Callable[[], list[str]]


def ask_for_a_model(parent: QWidget, buses: VirtualBuses, show: Callable[[str], object]) -> None:
    (menu := QComboBox()).addItems(buses.model_names())
    menu.setMaxVisibleItems(20)
    ask(parent, "Look at a model", {"Model": menu}, lambda: show(menu.currentText()))
