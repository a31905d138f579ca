"""An open device: its name, the views of it, and the side panel that they share."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QButtonGroup,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from firedesk.console.console import Console
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.mixer.settings import settings_view
from firedesk_ui.mixer.views import matrix_view, mixer_view, submix_view
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import controls_shown_by
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.chooser import Chooser
from firedesk_ui.widgets.layout import column, panel, row
from firedesk_ui.widgets.text import Caption
from firedesk_ui.window.device_menu import DeviceMenu
from firedesk_ui.window.finder import Finder
from firedesk_ui.window.last_sent import LastSentBar
from firedesk_ui.window.remarks import Remarks

#: The icon of each.
VIEWS = {
    "Mixer": "mixer",
    "Submix": "submix",
    "Matrix": "matrix",
    "Signal flow": "flow",
    "Settings": "settings",
}
_OF_THE_CONSOLE: dict[str, Callable[[Console, Inspector], QWidget]] = {
    "Mixer": mixer_view,
    "Submix": submix_view,
    "Matrix": matrix_view,
    "Settings": settings_view,
}
VIEW_KEYS = dict(zip(VIEWS, ("Ctrl+1", "Ctrl+2", "Ctrl+3", "Ctrl+4", "Ctrl+,"), strict=True))


class Workspace(QWidget):
    def __init__(
        self,
        console: Console,
        unit: StudioUnit,
        studio: Studio,
        view: str,
        choices: dict[str, str],
        send_whole: Callable[[], object],
        parent: QWidget,
    ) -> None:
        """It has its parent from the start, because Qt restyles all that is given a new one."""
        super().__init__(parent)
        self.console, self._choices = console, choices
        self._studio = studio
        self.inspector = Inspector(console)
        self.inspector.why_wanted.connect(self._ask_why)
        self._views: dict[str, QWidget] = {}  # each is built when it is first shown
        self._stack = QStackedWidget()
        self._tabs = QButtonGroup(self)
        for name, icon_name in VIEWS.items():
            tab = tool_button(icon_name, name, text=True)
            tab.setCheckable(True)
            tab.setToolTip(VIEW_KEYS[name])
            self._tabs.addButton(tab)
        self._tabs.buttonClicked.connect(lambda tab: self.show_view(tab.accessibleName()))

        self._menu = DeviceMenu(console, unit, self, send_whole)
        settings = tool_button("more", "Device settings")
        settings.setMenu(self._menu)
        settings.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        find = tool_button("search", "Find a control (Ctrl+F)", self.find_control)

        identity, left = console.device.identity, Qt.AlignmentFlag.AlignLeft
        names = column(
            Caption(identity.model, size=15, bold=True, colour=COLOURS.text, align=left),
            Caption(f"{identity.vendor} · {unit.node.location}", align=left),
            spacing=0,
        )
        header = row(
            names,
            *self._tabs.buttons(),
            16,
            Remarks(console.device),
            find,
            settings,
            spacing=2,
            margins=(12, 6, 6, 6),
        )
        header.setStretch(0, 1)
        body = row(self._stack, self.inspector, spacing=0)
        is_blind = any(control.is_level for control in console.device.write_only_controls)
        bar = LastSentBar(console.device, send_whole) if is_blind else None
        self.setLayout(column(panel("header", header), bar, body, spacing=0))
        self._tabs.buttons()[-1].setVisible(bool(console.settings))
        self.show_view(view if view in VIEWS else "Mixer")

    def show_view(self, name: str) -> QWidget:
        self.view_name = name = (
            "Mixer" if name == "Settings" and not self.console.settings else name
        )
        if name not in self._views:
            self._views[name] = self._build(name)
            self._stack.addWidget(self._views[name])
            for chooser in self._views[name].findChildren(Chooser):
                chooser.remember_in(self._choices)
        if self._stack.currentWidget() is not self._views[name]:
            self.inspector.dismiss()
        self._stack.setCurrentWidget(self._views[name])
        self._tabs.buttons()[list(VIEWS).index(name)].setChecked(True)
        return self._views[name]

    def visible_controls(self) -> Iterator[Control]:
        if not self.isVisible() or self.window().isMinimized():
            return
        yield from self.console.device.shaping_controls
        yield from filter(None, [self.console.device.clock.rate])
        for widget in self.findChildren(QWidget):
            if widget.isVisible() and (shown := controls_shown_by(widget)):
                yield from () if widget.visibleRegion().isEmpty() else shown

    def find_control(self) -> None:
        finder = Finder(self.console, self)
        finder.found.connect(self._reveal)
        finder.open()

    def _ask_why(self, strip: Strip) -> None:
        from firedesk_ui.flow.view import FlowView

        if isinstance(view := self.show_view("Signal flow"), FlowView):
            view.ask_about(strip)

    def _build(self, name: str) -> QWidget:
        if name in _OF_THE_CONSOLE:
            return _OF_THE_CONSOLE[name](self.console, self.inspector)
        from firedesk_ui.flow.view import FlowView  # a start that does not show it is quicker

        return FlowView(self.console, self.inspector, self._studio)

    def _reveal(self, control: Control) -> None:
        graph = self.console.device.graph
        self.activateWindow()
        if control.node_id in graph:
            self.inspector.show_node(graph[control.node_id], control)
        elif control in self.console.settings:
            for widget in self.show_view("Settings").findChildren(QWidget):
                if control in controls_shown_by(widget):
                    widget.setFocus()
        else:
            self._menu.popup(self.mapToGlobal(self.rect().center()))
