"""An open device: its name, and the views of it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QButtonGroup, QDialog, QPlainTextEdit, QStackedWidget, QWidget

from firedesk.console.console import Console
from firedesk_ui.flow.view import FlowView
from firedesk_ui.mixer.view import MixerView
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import column, panel, row
from firedesk_ui.widgets.text import Caption

_VIEWS: dict[str, tuple[str, Callable[[Console], QWidget]]] = {
    "Mixer": ("mixer", MixerView),
    "Signal flow": ("flow", FlowView),
}


class Workspace(QWidget):
    def __init__(self, console: Console, location: str) -> None:
        super().__init__()
        self.console = console
        self._views: dict[str, QWidget] = {}  # each is built when it is first shown
        self._stack = QStackedWidget()
        self._tabs = QButtonGroup(self)
        for number, (name, (icon_name, _)) in enumerate(_VIEWS.items(), 1):
            tab = tool_button(icon_name, name, text=True)
            tab.setCheckable(True)
            tab.setShortcut(QKeySequence(f"Ctrl+{number}"))
            tab.setToolTip(f"Ctrl+{number}")
            self._tabs.addButton(tab)
        self._tabs.buttonClicked.connect(lambda tab: self.show_view(tab.accessibleName()))

        identity, left = console.device.identity, Qt.AlignmentFlag.AlignLeft
        names = column(
            Caption(identity.model, size=15, bold=True, colour=COLOURS.text, align=left),
            Caption(f"{identity.vendor} · {identity.guid} · {location}", align=left),
            spacing=0,
        )
        header = row(names, self._warnings_button(), *self._tabs.buttons(), margins=(14, 6, 10, 6))
        header.setStretch(0, 1)
        self.setLayout(column(panel("header", header), self._stack, spacing=0))
        self.show_view("Mixer")

    def show_view(self, name: str) -> QWidget:
        if name not in self._views:
            self._views[name] = _VIEWS[name][1](self.console)
            self._stack.addWidget(self._views[name])
        self._stack.setCurrentWidget(self._views[name])
        self._tabs.buttons()[list(_VIEWS).index(name)].setChecked(True)
        return self._views[name]

    def _warnings_button(self) -> QWidget | None:
        count = len(self.console.device.warnings)
        name = f"{count} warning{'s' * (count > 1)}"
        return tool_button("warning", name, self._show_warnings, text=True) if count else None

    def _show_warnings(self) -> None:
        dialog = QDialog(self)
        dialog.setWindowTitle("Warnings")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        text = QPlainTextEdit("\n\n".join(self.console.device.warnings), readOnly=True)
        dialog.setLayout(column(text, margins=10))
        dialog.resize(640, 300)
        dialog.show()
