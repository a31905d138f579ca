"""All that the window shows of one studio: the sidebar, the chosen page, and the panels."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from firedesk.console.slot import Slot
from firedesk.console.studio import NO_DEVICE, Studio
from firedesk_ui.scenes.actions import SceneActions
from firedesk_ui.scenes.banners import Banners
from firedesk_ui.scenes.history_panel import HistoryPanel
from firedesk_ui.support.bus_log import BusLogPanel
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.layout import column, row
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.window.device_page import DevicePage
from firedesk_ui.window.pages import PAGES
from firedesk_ui.window.sidebar import Sidebar
from firedesk_ui.window.status_line import StatusLine
from firedesk_ui.window.studio_page import StudioPage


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
        self.slot: Slot | None = None
        self.sidebar = sidebar
        self._studio, self._status, self._remedies = studio, status, remedies
        self._page_name = ""
        self._device_pages: dict[Slot, DevicePage] = {}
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
        sidebar.devices.chosen.connect(self._show_slot)
        sidebar.page_clicked.connect(self.toggle_page)
        SceneActions(studio, self).bind_keys(lambda: self.slot)
        self._stop_listening = studio.changed.connect(self.show_studio)
        until_destroyed(self, [self.stop])

    def remember(self) -> dict[str, object]:
        """The options by which another is laid out as this one is."""
        layout = {
            "page": self._page_name,
            "log": self.sidebar.log.isChecked(),
            "history": self.sidebar.history.isChecked(),
        }
        if self.slot in self._device_pages:
            layout |= {
                "device": self.slot.identity.guid,
                "view": self._device_pages[self.slot].view,
            }
        return layout

    def stop(self) -> None:
        self._stop_listening()
        for page in self._studio_pages.values():
            page.stop()

    def show_studio(self) -> None:
        """A device that arrives never takes the window away from one that is in use."""
        slots, last = self._studio.slots, self._studio.options.now.device
        for slot in [slot for slot in self._device_pages if slot not in slots]:
            self._device_pages.pop(slot).deleteLater()
        self.sidebar.devices.show_slots(slots)
        if self._page_name:
            return
        if slots:
            ranks = {
                s: (bool(s.refusal), s is not self.slot, s.identity.guid != last) for s in slots
            }
            self.sidebar.devices.choose(min(slots, key=ranks.__getitem__))
        else:
            problem, self.slot = self._studio.problem or NO_DEVICE, None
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
            self._stack.setCurrentWidget(self._studio_pages[name])
            self._mark_page(name)

    def _show_slot(self, slot: Slot) -> None:
        self.slot, options = slot, self._studio.options.now
        slot.start()
        if slot not in self._device_pages:
            view = options.view if slot.identity.guid == options.device else ""
            self._device_pages[slot] = page = DevicePage(slot, view)
            until_destroyed(page, [slot.changed.connect(self._show_progress)])
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(self._device_pages[slot])
        self._mark_page("")
        self._show_progress()

    def _mark_page(self, shown: str) -> None:
        self._page_name = shown
        for name, button in self.sidebar.pages.items():
            button.setChecked(name == shown)
        self._status.meter_source.follow(
            self.slot.signals.meters if self.slot and not shown else None
        )
        if shown:
            self.sidebar.devices.setCurrentRow(-1)

    def _show_progress(self) -> None:
        """Until the device is open, its page shows the progress instead."""
        slot = self.slot
        self.window().setWindowTitle(f"{slot.identity.model} – Firedesk" if slot else "Firedesk")
        self._status.show_progress(slot.progress if slot and slot.console else None)
