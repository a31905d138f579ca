"""All that the window shows of one studio: the sidebar, the chosen page, and the panels."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from firedesk.studio.studio import NO_DEVICE, Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.scenes.actions import SceneActions
from firedesk_ui.scenes.banners import Banners
from firedesk_ui.scenes.history_panel import HistoryPanel
from firedesk_ui.support.bus_log import BusLogPanel
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.layout import column, row
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.window.device_page import DevicePage
from firedesk_ui.window.pages import PAGES
from firedesk_ui.window.sidebar import Sidebar
from firedesk_ui.window.status_line import StatusLine
from firedesk_ui.window.workspace import VIEW_KEYS


class StudioView(QWidget):
    def __init__(
        self,
        studio: Studio,
        sidebar: Sidebar,
        status: StatusLine,
        remedies: Mapping[str, Callable[[], object]],
    ) -> None:
        """`remedies` are offered while there is no device."""
        super().__init__()
        self.unit: StudioUnit | None = None
        self.sidebar = sidebar
        self._studio, self._status, self._remedies = studio, status, remedies
        self._page_name = ""
        self._device_pages: dict[StudioUnit, DevicePage] = {}
        self._studio_pages: dict[str, StudioPage] = {}
        self._notice, self._stack = QWidget(), QStackedWidget()
        self._stack.addWidget(self._notice)
        log = BusLogPanel(studio, sidebar.log.click)
        history = HistoryPanel(studio, sidebar.history.click)
        panes = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        panes.addWidget(self._stack)
        panes.addWidget(log)
        middle = column(Banners(studio), panes, spacing=0)
        middle.setStretch(1, 1)
        self.setLayout(row(sidebar, middle, history, spacing=0))

        options = studio.options.now
        for button, panel, is_on in (
            (sidebar.log, log, options.log),
            (sidebar.history, history, options.history),
        ):
            button.setChecked(is_on)
            panel.setVisible(is_on)
            button.toggled.connect(panel.setVisible)
        panes.setSizes([2000, 1000])
        sidebar.devices.chosen.connect(self._show_unit)
        sidebar.page_clicked.connect(self.toggle_page)
        SceneActions(studio, self).bind_keys(lambda: self.unit)
        for name, key in VIEW_KEYS.items():
            QShortcut(QKeySequence(key), self, partial(self._show_view, name))
        QShortcut(QKeySequence("Ctrl+F"), self, self._find)
        QShortcut(QKeySequence("Ctrl+Shift+R"), self, self._ask_again)
        self._stop_listening = studio.changed.connect(self.show_studio)
        until_destroyed(self, [self.stop])

    def remember(self) -> dict[str, object]:
        """The options by which another is laid out as this one is."""
        layout = {
            "page": self._page_name,
            "log": self.sidebar.log.isChecked(),
            "history": self.sidebar.history.isChecked(),
        }
        if self.unit in self._device_pages:
            layout |= {
                "device": self.unit.identity.guid,
                "view": self._device_pages[self.unit].view,
            }
        return layout

    def stop(self) -> None:
        self._stop_listening()
        for page in self._studio_pages.values():
            page.stop()

    def show_studio(self) -> None:
        """A device that arrives never takes the window away from one that is in use."""
        units, last = self._studio.units, self._studio.options.now.device
        for unit in [unit for unit in self._device_pages if unit not in units]:
            self._device_pages.pop(unit).deleteLater()
        self.sidebar.devices.show_units(units)
        ranks = {u: (bool(u.refusal), u is not self.unit, u.identity.guid != last) for u in units}
        self.unit = min(units, key=ranks.__getitem__, default=None)
        self.sidebar.master.follow(self.unit)
        if self._page_name:
            self._studio_pages[self._page_name].follow(self.unit)
            if self.unit:  # its monitors must be within reach from this page too
                self.unit.start()
        elif self.unit:
            self.sidebar.devices.choose(self.unit)
        else:
            problem = self._studio.problem or NO_DEVICE
            self._notice.deleteLater()
            self._notice = Notice("device", problem.cause, problem.remedy, self._remedies)
            self._stack.setCurrentIndex(self._stack.addWidget(self._notice))

    def toggle_page(self, name: str) -> None:
        if name == self._page_name:
            self._stack.setCurrentWidget(self._notice)
            self._mark_page("")
            self.show_studio()
        elif name in PAGES:
            if name not in self._studio_pages:
                self._studio_pages[name] = PAGES[name].build(self._studio)
                self._stack.addWidget(self._studio_pages[name])
            self._studio_pages[name].follow(self.unit)
            self._stack.setCurrentWidget(self._studio_pages[name])
            self._mark_page(name)

    def _show_view(self, name: str | None) -> DevicePage | None:
        """Goes back to the chosen device first, if a page about the whole studio is on show."""
        if self._page_name:
            self.toggle_page(self._page_name)
        if (page := self._device_pages.get(self.unit) if self.unit else None) and name:
            page.show_view(name)
        return page

    def _ask_again(self) -> None:
        if self.unit:
            self.unit.ask_again()

    def _find(self) -> None:
        own = self._studio_pages.get(self._page_name)
        if not (own and own.search()) and (page := self._show_view(None)) and page.workspace:
            page.workspace.find_control()

    def _show_unit(self, unit: StudioUnit) -> None:
        self.unit, options = unit, self._studio.options.now
        unit.start()
        self.sidebar.master.follow(unit)
        if unit not in self._device_pages:
            view = options.view if unit.identity.guid == options.device else ""
            self._device_pages[unit] = page = DevicePage(unit, view, self._studio)
            events = unit.changed, unit.advanced
            until_destroyed(page, [event.connect(self._show_progress) for event in events])
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(self._device_pages[unit])
        self._mark_page("")
        self._show_progress()

    def _mark_page(self, shown: str) -> None:
        self._page_name = shown
        for name, button in self.sidebar.pages.items():
            button.setChecked(name == shown)
        self._status.meter_source.follow(
            self.unit.meter_sources.meters if self.unit and not shown else None
        )
        if shown:
            self.sidebar.devices.setCurrentRow(-1)

    def _show_progress(self) -> None:
        """Until the device is open, its page shows the progress instead."""
        unit = self.unit
        self.window().setWindowTitle(f"{unit.identity.model} – Firedesk" if unit else "Firedesk")
        self._status.show_progress(unit.progress if unit and unit.console else None)
