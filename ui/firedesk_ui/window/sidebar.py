"""The left of the window: the devices, the studio's pages, undo, preferences and help."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QLabel, QMenu, QSizePolicy, QToolButton

from firedesk import __version__
from firedesk.studio.studio import Studio
from firedesk_ui.control_room.section import MasterSection
from firedesk_ui.help.button import help_button
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import add_check, menu_button, tool_button
from firedesk_ui.widgets.complaint import inform
from firedesk_ui.widgets.layout import STRETCH, column, row
from firedesk_ui.widgets.text import label, plain_tooltip
from firedesk_ui.window.device_list import DeviceList
from firedesk_ui.window.pages import PAGES
from firedesk_ui.window.remote_control import RemoteControl


class Sidebar(QFrame):
    page_clicked = Signal(str)

    def __init__(self, studio: Studio, scan: Callable[[], object], remote: RemoteControl) -> None:
        super().__init__()
        self.setObjectName("sidebar")
        self.setFixedWidth(172)
        self._studio, self._remote = studio, remote
        self.devices = DeviceList()
        self.master = MasterSection()
        self.pages = {name: _toggle(page.icon, name, page.key) for name, page in PAGES.items()}
        for name, button in self.pages.items():
            button.clicked.connect(lambda _=False, name=name: self.page_clicked.emit(name))
        self.history = _toggle("history", "History", "Ctrl+H")
        self.log = _toggle("log", "Bus log", "Ctrl+L")
        self._undo = tool_button("undo", "Undo", partial(self._step, True), role="small")
        self._redo = tool_button("redo", "Redo", partial(self._step, False), role="small")
        for key, is_undo in (("Ctrl+Z", True), ("Ctrl+Shift+Z", False), ("Ctrl+Y", False)):
            QShortcut(QKeySequence(key), self, partial(self._step, is_undo)).setAutoRepeat(False)
        preferences = menu_button("settings", "Preferences", self._fill_menu)
        preferences.setSizePolicy(self.log.sizePolicy())
        rescan = tool_button("rescan", "Look for devices again", scan)
        rescan.setShortcut(QKeySequence("Ctrl+R"))
        logo = QLabel()
        logo.setPixmap(self.windowIcon().pixmap(QSize(26, 26)))
        self.setLayout(
            column(
                row(logo, label("Firedesk", size=16, bold=True), STRETCH, spacing=8, margins=4),
                4,
                row(4, label("DEVICES", size=10, bold=True, tone="dim"), STRETCH, rescan),
                self.devices,
                self.master,
                10,
                *self.pages.values(),
                10,
                row(self.history, self._undo, self._redo, spacing=0),
                self.log,
                row(preferences, help_button(), spacing=0),
                spacing=2,
                margins=7,
            )
        )
        for button in (self._undo, self._redo):
            button.setFixedSize(28, 26)
        until_destroyed(self, [studio.history.changed.connect(self._show_history)])
        self._show_history()

    def _show_history(self) -> None:
        history = self._studio.history
        for button, step, key in (
            (self._undo, history.to_undo, "Ctrl+Z"),
            (self._redo, history.to_redo, "Ctrl+Shift+Z"),
        ):
            button.setEnabled(step is not None)
            what = f"{button.accessibleName()} {step.label}" if step else button.accessibleName()
            button.setToolTip(plain_tooltip(f"{what} ({key})"))

    def _step(self, is_undo: bool) -> None:
        undoer, window = self._studio.undoer, self.window()

        async def run() -> None:
            step = await (undoer.undo() if is_undo else undoer.redo())
            done, nothing = ("Undone", "undo") if is_undo else ("Redone", "redo")
            inform(window, f"{done}: {step.label}." if step else f"There is nothing to {nothing}.")

        tasks.start(self, run())

    def _fill_menu(self, menu: QMenu) -> None:
        options = self._studio.options
        for theme in ("dark", "light"):
            add_check(
                menu,
                f"{theme.title()} theme",
                options.now.theme == theme,
                lambda _, theme=theme: options.set(theme=theme),
            )
        menu.addSeparator()
        add_check(menu, "Icon in the tray", options.now.tray, lambda on: options.set(tray=on))
        menu.addSeparator()
        menu.addAction("Control surfaces…", self._remote.show_surfaces)
        add_check(menu, "MIDI learn", self._remote.is_learning, self._remote.learn)
        menu.addAction("Remote control (OSC)…", self._remote.ask_for_settings)
        menu.addSeparator()
        menu.addAction(f"Firedesk {__version__}").setEnabled(False)


def _toggle(icon_name: str, name: str, key: str) -> QToolButton:
    button = tool_button(icon_name, name, text=True)
    button.setShortcut(QKeySequence(key))
    button.setToolTip(key)
    button.setCheckable(True)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return button
