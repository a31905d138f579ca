"""The window. It opens and closes the studio, and remembers how it was left."""

import asyncio
from collections.abc import Callable

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow

from firedesk.bus.protocol import Bus
from firedesk.errors import FiredeskError
from firedesk.metering.meter import Meter
from firedesk.remote.owner.errand import say_on_stderr
from firedesk.remote.owner.owner import Owner
from firedesk.studio.studio import Studio
from firedesk_ui.theme import apply_theme
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.complaint import Complaint
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.window.device_list import DeviceList
from firedesk_ui.window.ownership import WindowOwnership
from firedesk_ui.window.remote_control import RemoteControl
from firedesk_ui.window.sidebar import Sidebar
from firedesk_ui.window.status_line import StatusLine
from firedesk_ui.window.studio_view import StudioView
from firedesk_ui.window.welcome import VirtualBuses, ask_for_a_model


class MainWindow(QMainWindow):
    """The main window shows one studio, and owns its bus if that is the real one."""

    def __init__(self, bus: Bus, virtual: VirtualBuses) -> None:
        super().__init__()
        self.setWindowTitle("Firedesk")
        self.closed = asyncio.Event()
        self.status = StatusLine()
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addWidget(self.status, 1)
        self._virtual = virtual
        self._watching: asyncio.Task[None] | None = None
        self._ownership = WindowOwnership(self._tell_of_ownership, self._come_forward)
        self._opening = asyncio.Lock()
        self._deposition: asyncio.Task[None] | None = None
        self._follow_options_soon = coalesced(self, self._follow_options, 0)
        self._adopt(bus)
        QShortcut(QKeySequence("Ctrl+Q"), self, lambda: self._may_close() and self.close())
        self.resize(QSize(1366, 768).boundedTo(self.screen().availableSize()))
        self.restoreGeometry(QByteArray.fromHex(self.studio.options.now.geometry.encode()))

    @property
    def devices(self) -> DeviceList:
        return self._view.sidebar.devices

    def scan(self, wanted: str | None = None) -> None:
        """From here on, the window follows devices as they come and go."""
        tasks.start(self, self._scan(wanted))

    async def shut_down(self) -> None:
        """Lets the last moves reach the device."""
        self.closed.set()
        self._ownership.give_up_waiting()
        self.studio.recaller.turns.close()
        self.studio.analyzed_streams.stop_reading()
        await tasks.all_finished()
        await self._close_studio()

    def customEvent(self, event: QEvent) -> None:
        if isinstance(event, Complaint):
            self.status.say(event.text, event.is_failure)

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and not self._may_close():
            event.ignore()
        elif not self.closed.is_set():
            self._remember_layout()
            self.closed.set()

    def _may_close(self) -> bool:
        owner = self._ownership.owner
        if not len(self.studio.wiring.streams) or (owner and owner.has_heir):
            return True
        text = "The streams between your devices end when Firedesk quits."
        confirm(self, "Quit Firedesk", text, self.close)
        return False

    def _adopt(self, bus: Bus) -> None:
        self.studio = studio = Studio(bus, lambda: not bus.is_real or self._ownership.is_held())
        self.remote_control = RemoteControl(studio, self, lambda: self._view.unit)
        until_destroyed(
            self,
            [
                studio.failed.connect(self.status.say),
                studio.announced.connect(lambda text: self.status.say(text, False)),
                studio.options.changed.connect(self._follow_options_soon),
            ],
        )
        self._build()

    def _build(self) -> None:
        """Widgets take their colours as they are made, so another theme needs new ones."""
        self._theme = self.studio.options.now.theme
        apply_theme(self._theme)
        remedies: dict[str, Callable[[], object]] = {
            "Open the virtual studio": lambda: self._show_virtual(None),
            "Look at a model…": lambda: ask_for_a_model(self, self._virtual, self._show_virtual),
            "Look again": self.scan,
        }
        sidebar = Sidebar(self.studio, self.scan, self.remote_control)
        self._view = StudioView(self.studio, sidebar, self.status, remedies)
        self.setCentralWidget(self._view)
        self.devices.setFocus()

    def _follow_options(self) -> None:
        if self.closed.is_set() or not self._watching:
            return
        options = self.studio.options
        Meter.hold_seconds = options.now.peak_hold
        self.remote_control.follow_options()
        self.status.osc.setText(self.remote_control.status)
        if options.now.theme != self._theme:
            self._remember_layout()
            self._view.stop()
            self._build()
            self._view.show_studio()
            self._view.toggle_page(options.now.page)
        if options.file.problem:
            self.status.say(options.file.problem)

    def _remember_layout(self) -> None:
        geometry = bytes(self.saveGeometry().data()).hex()
        self.studio.options.set(geometry=geometry, **self._view.remember())

    async def _close_studio(self) -> None:
        self._view.stop()
        await self.remote_control.close()
        for task in filter(None, (self._watching, self._deposition)):
            task.cancel()
        self._watching = self._deposition = None
        await self._ownership.leave(self.studio)

    async def _scan(self, wanted: str | None = None) -> None:
        studio = self.studio
        async with self._opening:
            if studio.bus.is_real and not self._ownership.owner and not await self._own(wanted):
                return
        await studio.scan()
        if not studio.units:
            self._view.show_studio()
        elif wanted:
            self._choose(wanted)
        if self._view.unit:
            self._view.unit.start()
        if not self._watching:
            self._watching = asyncio.ensure_future(studio.watch())
            self._follow_options()
            if studio.units and not wanted and studio.options.now.page:
                self._view.toggle_page(studio.options.now.page)

    async def _own(self, wanted: str | None) -> bool:
        owner = None if self.closed.is_set() else await self._ownership.take(self.studio, wanted)
        if owner:
            self._deposition = asyncio.ensure_future(self._start_afresh_if_deposed(owner))
        else:
            self.hide()
            self.closed.set()
        return owner is not None

    async def _start_afresh_if_deposed(self, owner: Owner) -> None:
        """Another program takes the bus from a window that hangs. What it knew is then stale."""

        async def start_afresh() -> None:
            self._remember_layout()
            await self._close_studio()
            self._adopt(self.studio.bus)
            self.status.say(
                "Another Firedesk took the devices over, so they are read again.", False
            )
            await self._scan()

        await owner.must_leave.wait()
        self._deposition = None
        if not self.closed.is_set():
            tasks.start(self, start_afresh())

    def _tell_of_ownership(self, text: str) -> None:
        say_on_stderr(text)
        self.status.say(text[:1].upper() + text[1:], False)

    def _come_forward(self, wanted: str | None) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.raise_()
        self.activateWindow()
        if wanted:
            self._choose(wanted)

    def _choose(self, wanted: str) -> None:
        try:
            self.devices.choose(self.studio.choose(wanted))
        except FiredeskError as error:
            self.status.say(str(error))

    def _show_virtual(self, model: str | None) -> None:
        async def show() -> None:
            await self._close_studio()
            self._adopt(self._virtual.make(model))
            await self._scan()

        tasks.start(self, show())
