"""The window: a device list, the chosen device, and a status bar."""

import asyncio
from collections.abc import Callable, Coroutine

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QLabel, QMainWindow, QProgressBar, QStackedWidget, QWidget

from firedesk.bus.protocol import Bus, BusUnavailableError
from firedesk.console.slot import Slot
from firedesk.console.studio import NO_DEVICE, Studio
from firedesk.errors import FiredeskError
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.complaint import Complaint
from firedesk_ui.widgets.layout import STRETCH, column, holder, panel, row
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.text import Caption, label
from firedesk_ui.window.device_list import DeviceList
from firedesk_ui.window.device_page import DevicePage

_MESSAGE_MS = 10_000


class MainWindow(QMainWindow):
    def __init__(self, bus: Bus, demo_bus: Callable[[], Bus]) -> None:
        super().__init__()
        self.setWindowTitle("Firedesk")
        self.studio = Studio(bus)
        self.closed = asyncio.Event()
        self._demo_bus = demo_bus
        self._slot: Slot | None = None
        self._pages: dict[Slot, DevicePage] = {}
        self._notice: Notice | None = None
        self._task: asyncio.Task[None] | None = None

        self.devices = DeviceList()
        self.devices.chosen.connect(self._show_slot)
        self._stack = QStackedWidget()
        self.setCentralWidget(holder(row(self._sidebar(), self._stack, spacing=0)))
        self._build_status_bar()
        QShortcut(QKeySequence("Ctrl+Q"), self, self.close)
        self.resize(QSize(1366, 768).boundedTo(self.screen().availableSize()))

    def scan(self, wanted: str | None = None) -> None:
        self._start(self._scan(wanted))

    async def shut_down(self) -> None:
        """Lets the last moves reach the device."""
        if self._task:
            await self._task
        await self.studio.close()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, Complaint):
            self._say(event.text)
            return True
        return super().event(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closed.set()

    def _sidebar(self) -> QWidget:
        logo = QLabel()
        logo.setPixmap(self.windowIcon().pixmap(QSize(26, 26)))
        brand = row(logo, label("Firedesk", size=16, bold=True), STRETCH, spacing=8, margins=4)
        rescan = tool_button("rescan", "Look for devices again", self.scan)
        rescan.setShortcut(QKeySequence("Ctrl+R"))
        heading = row(4, label("DEVICES", size=10, bold=True, tone="dim"), STRETCH, rescan)
        sidebar = panel("sidebar", column(brand, 4, heading, self.devices, spacing=2, margins=7))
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
        line = row(self.message, self._step, self._progress, margins=(10, 0, 10, 0))
        line.setStretch(0, 1)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addWidget(holder(line), 1)

    def _say(self, text: str) -> None:
        self.message.set_text(text)
        self._message_timer.start()

    def _start(self, work: Coroutine[object, object, None]) -> None:
        if self._task is None or self._task.done():
            self._task = asyncio.ensure_future(work)
        else:
            work.close()

    async def _scan(self, wanted: str | None) -> None:
        problem = NO_DEVICE
        try:
            await self.studio.scan()
        except BusUnavailableError as error:
            problem = error
        slots = self.studio.slots
        for slot in [slot for slot in self._pages if slot not in slots]:
            self._pages.pop(slot).deleteLater()
        self.devices.show_slots(slots)
        if slots:
            self.devices.choose(self._slot_to_show(wanted))
            for locked in self.studio.unidentified:
                self._say(str(locked))
            return
        self._slot = None
        if self._notice:
            self._notice.deleteLater()
        actions = {
            "Open the virtual studio": lambda: self._start(self._open_demo()),
            "Look again": self.scan,
        }
        self._notice = Notice("device", problem.cause, problem.remedy, actions)
        self._stack.setCurrentIndex(self._stack.addWidget(self._notice))

    def _slot_to_show(self, wanted: str | None) -> Slot:
        slots = self.studio.slots
        try:
            if wanted:
                return self.studio.choose(wanted)
        except FiredeskError as error:
            self._say(str(error))
        guid = self._slot.identity.guid if self._slot else None
        return min(slots, key=lambda slot: (slot.identity.guid != guid, slot.refusal is not None))

    async def _open_demo(self) -> None:
        await self.studio.close()
        self.studio = Studio(self._demo_bus())
        await self._scan(None)

    def _show_slot(self, slot: Slot) -> None:
        self._slot = slot
        slot.start()
        if slot not in self._pages:
            self._pages[slot] = page = DevicePage(slot, self.scan)
            until_destroyed(page, [slot.changed.connect(self._show_progress)])
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(self._pages[slot])
        self.setWindowTitle(f"{slot.identity.model} – Firedesk")
        self._show_progress()

    def _show_progress(self) -> None:
        """Until the device is open, its page shows the progress instead."""
        progress = self._slot.progress if self._slot and self._slot.console else None
        step, done = progress or ("", 0.0)
        self._step.setText(step)
        self._progress.setValue(round(done * self._progress.maximum()))
        self._progress.setVisible(progress is not None)
