"""The window: a device list, the chosen device, and a status bar."""

import asyncio
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QLabel,
    QMainWindow,
    QProgressBar,
    QSizePolicy,
    QSplitter,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from firedesk.bus.protocol import Bus, BusUnavailableError
from firedesk.console.slot import Slot
from firedesk.console.studio import NO_DEVICE, Studio
from firedesk.errors import FiredeskError
from firedesk_ui.clock.page import ClockPage
from firedesk_ui.meters.bridge import BridgePage
from firedesk_ui.meters.sources import SourceLabel
from firedesk_ui.patchbay.page import PatchbayPage
from firedesk_ui.support.bus_log import BusLogPanel
from firedesk_ui.support.doctor import DoctorPage
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.complaint import Complaint
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.widgets.layout import STRETCH, Item, column, holder, panel, row
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.text import Caption, label
from firedesk_ui.window.device_list import DeviceList
from firedesk_ui.window.device_page import DevicePage
from firedesk_ui.window.studio_page import StudioPage

_MESSAGE_MS = 10_000


def _timing_page(studio: Studio) -> StudioPage:
    from firedesk_ui.timing.page import TimingPage  # pyqtgraph is slow to import

    return TimingPage(studio)


#: The pages about the whole studio, each with its icon and its key.
_PAGES: dict[str, tuple[Callable[[Studio], StudioPage], str, str]] = {
    "Patchbay": (PatchbayPage, "patch", "Ctrl+5"),
    "Clock": (ClockPage, "clock", "Ctrl+6"),
    "Meters": (BridgePage, "meters", "Ctrl+7"),
    "Timing": (_timing_page, "timing", "Ctrl+8"),
    "Doctor": (DoctorPage, "doctor", "F1"),
}


class MainWindow(QMainWindow):
    def __init__(self, bus: Bus, demo_bus: Callable[[], Bus]) -> None:
        super().__init__()
        self.setWindowTitle("Firedesk")
        self.closed = asyncio.Event()
        self._demo_bus = demo_bus
        self._slot: Slot | None = None
        self._wanted: str | None = None
        self._pages: dict[Slot, DevicePage] = {}
        self._watching: asyncio.Task[None] | None = None

        self.devices = DeviceList()
        self.devices.chosen.connect(self._show_slot)
        self._notice, self._log = QWidget(), QWidget()
        self._studio_pages: dict[str, StudioPage] = {}  # each is built when it is first shown
        self._page_buttons: dict[str, QToolButton] = {}
        self._stack = QStackedWidget()
        self._stack.addWidget(self._notice)
        self._panes = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._panes.addWidget(self._stack)
        self.setCentralWidget(holder(row(self._sidebar(), self._panes, spacing=0)))
        self._build_status_bar()
        QShortcut(QKeySequence("Ctrl+Q"), self, lambda: self._may_close() and self.close())
        self.resize(QSize(1366, 768).boundedTo(self.screen().availableSize()))
        self._adopt(bus)

    def scan(self, wanted: str | None = None) -> None:
        """From here on, the window follows devices as they come and go."""
        self._wanted = wanted
        tasks.start(self, self._scan())

    async def shut_down(self) -> None:
        """Lets the last moves reach the device."""
        self.studio.watches.stop_reading()
        await tasks.all_finished()
        await self._close_studio()

    def customEvent(self, event: QEvent) -> None:
        if isinstance(event, Complaint):
            self._say(event.text, event.is_failure)

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and not self._may_close():
            event.ignore()
        else:
            self.closed.set()

    def _may_close(self) -> bool:
        if not len(self.studio.patchbay.streams):
            return True
        text = "The streams between your devices end when Firedesk quits."
        confirm(self, "Quit Firedesk", text, self.close)
        return False

    def _sidebar(self) -> QWidget:
        logo = QLabel()
        logo.setPixmap(self.windowIcon().pixmap(QSize(26, 26)))
        brand = row(logo, label("Firedesk", size=16, bold=True), STRETCH, spacing=8, margins=4)
        rescan = tool_button("rescan", "Look for devices again", self.scan)
        rescan.setShortcut(QKeySequence("Ctrl+R"))
        heading = row(4, label("DEVICES", size=10, bold=True, tone="dim"), STRETCH, rescan)
        for name, (_, icon_name, key) in _PAGES.items():
            button = tool_button(icon_name, name, partial(self._toggle_page, name), text=True)
            button.setShortcut(QKeySequence(key))
            button.setToolTip(key)
            self._page_buttons[name] = button
        self._log_button = tool_button("log", "Bus log", self._toggle_log, text=True)
        self._log_button.setShortcut(QKeySequence("Ctrl+L"))
        for button in (buttons := (*self._page_buttons.values(), self._log_button)):
            button.setCheckable(True)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        items: list[Item] = [brand, 4, heading, self.devices, *buttons]
        sidebar = panel("sidebar", column(*items, spacing=2, margins=7))
        sidebar.setFixedWidth(172)
        return sidebar

    def _build_status_bar(self) -> None:
        self.message = Caption("", size=12, colour=COLOURS.danger, align=Qt.AlignmentFlag.AlignLeft)
        self._message_timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._message_timer.timeout.connect(lambda: self.message.set_text(""))
        self._step = label("", size=11, tone="dim")
        self._progress = QProgressBar(textVisible=False, maximum=1000)
        self._progress.hide()
        self._progress.setFixedWidth(140)
        self.meter_source = SourceLabel()
        line = row(
            self.message, self.meter_source, self._step, self._progress, margins=(10, 0, 10, 0)
        )
        line.setStretch(0, 1)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addWidget(holder(line), 1)

    def _say(self, text: str, is_failure: bool = True) -> None:
        self.message.colour = COLOURS.danger if is_failure else COLOURS.text
        self.message.set_text(text)
        self._message_timer.start()

    def _adopt(self, bus: Bus) -> None:
        self.studio = Studio(bus)
        until_destroyed(self, [self.studio.changed.connect(self._show_studio)])
        until_destroyed(self, [self.studio.failed.connect(self._say)])
        while self._studio_pages:
            self._studio_pages.popitem()[1].deleteLater()
        self._log.deleteLater()
        self._log = BusLogPanel(self.studio, self._log_button.click)
        self._panes.addWidget(self._log)
        self._toggle_log()

    async def _close_studio(self) -> None:
        for page in self._studio_pages.values():
            page.stop()
        if self._watching:
            self._watching.cancel()
            self._watching = None
        await self.studio.close()

    async def _scan(self) -> None:
        await self.studio.scan()
        self._watching = self._watching or asyncio.ensure_future(self.studio.watch())
        if not self.studio.slots:
            self._show_studio()
        elif self._slot:
            self._slot.start()

    async def _open_demo(self) -> None:
        await self._close_studio()
        self._adopt(self._demo_bus())
        await self._scan()

    def _show_studio(self) -> None:
        """A device that arrives never takes the window away from one that is in use."""
        slots = self.studio.slots
        for slot in [slot for slot in self._pages if slot not in slots]:
            self._pages.pop(slot).deleteLater()
        self.devices.show_slots(slots)
        if self._stack.currentWidget() in self._studio_pages.values():
            return
        if slots:
            self.devices.choose(self._slot_to_show())
        else:
            self._show_notice(self.studio.problem or NO_DEVICE)

    def _slot_to_show(self) -> Slot:
        wanted, self._wanted = self._wanted, None
        try:
            if wanted:
                return self.studio.choose(wanted)
        except FiredeskError as error:
            self._say(str(error))
        return min(
            self.studio.slots, key=lambda slot: (slot.refusal is not None, slot is not self._slot)
        )

    def _show_notice(self, problem: BusUnavailableError) -> None:
        self._slot = None
        self._notice.deleteLater()
        actions: dict[str, Callable[[], object]] = {
            "Open the virtual studio": lambda: tasks.start(self, self._open_demo()),
            "Look again": self.scan,
        }
        self._notice = Notice("device", problem.cause, problem.remedy, actions)
        self._stack.setCurrentIndex(self._stack.addWidget(self._notice))

    def _show_slot(self, slot: Slot) -> None:
        self._slot = slot
        slot.start()
        if slot not in self._pages:
            self._pages[slot] = page = DevicePage(slot)
            until_destroyed(page, [slot.changed.connect(self._show_progress)])
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(self._pages[slot])
        self._mark_page(None)
        self._show_progress()

    def _toggle_page(self, name: str) -> None:
        if self._stack.currentWidget() is self._studio_pages.get(name):
            self._stack.setCurrentWidget(self._notice)
            self._mark_page(None)
            self._show_studio()
            return
        if name not in self._studio_pages:
            self._studio_pages[name] = _PAGES[name][0](self.studio)
            self._stack.addWidget(self._studio_pages[name])
        self._stack.setCurrentWidget(self._studio_pages[name])
        self._mark_page(name)

    def _mark_page(self, shown: str | None) -> None:
        for name, button in self._page_buttons.items():
            button.setChecked(name == shown)
        self.meter_source.follow(self._slot.signals.meters if self._slot and not shown else None)
        if shown:
            self.devices.setCurrentRow(-1)

    def _toggle_log(self) -> None:
        self._log.setVisible(self._log_button.isChecked())
        self._panes.setSizes([2 * self.height() // 3, self.height() // 3])

    def _show_progress(self) -> None:
        """Until the device is open, its page shows the progress instead."""
        self.setWindowTitle(f"{self._slot.identity.model} – Firedesk" if self._slot else "Firedesk")
        progress = self._slot.progress if self._slot and self._slot.console else None
        step, done = progress or ("", 0.0)
        self._step.setText(step)
        self._progress.setValue(round(done * self._progress.maximum()))
        self._progress.setVisible(progress is not None)
