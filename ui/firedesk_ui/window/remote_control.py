"""Working the studio from outside the window: OSC, MIDI surfaces and the tray icon."""

import asyncio
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from firedesk.errors import FiredeskError
from firedesk.remote.osc import NO_AUTHENTICATION, is_loopback
from firedesk.storage.surfaces import surfaces_path
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.control_room.tray import TrayIcon
from firedesk_ui.widgets.buttons import set_style_flag
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.dialogs import ask
from firedesk_ui.widgets.text import label

if TYPE_CHECKING:
    from firedesk.remote.osc.server import OscServer
    from firedesk_ui.surfaces.learn import LearnMode


class RemoteControl:
    def __init__(
        self, studio: Studio, window: QWidget, chosen: Callable[[], StudioUnit | None]
    ) -> None:
        self.server: OscServer | None = None
        self._studio, self._window = studio, window
        self._chosen = chosen
        self._surfaces: asyncio.Task[None] | None = None
        self._learning: LearnMode | None = None
        self.tray: TrayIcon | None = None
        self._wanted: tuple[str, int] | None = None

    @property
    def status(self) -> str:
        port = self.server.port if self.server else None
        return f"OSC on {port.address} port {port.number}" if port else ""

    def follow_options(self) -> None:
        now = self._studio.options.now
        self._show_tray(now.tray)
        if os.access(surfaces_path(), os.F_OK):  # `exists` raises if the folder is closed to us
            self._run_surfaces()
        if (wanted := (now.osc_address, now.osc_port) if now.osc else None) == self._wanted:
            return
        self._close_osc()
        if wanted:
            from firedesk.remote.osc.port import bind
            from firedesk.remote.osc.server import OscServer

            try:
                self.server, self._wanted = OscServer(self._studio, bind(*wanted)), wanted
                if self.server.warning:
                    complain(self._window, self.server.warning)
            except FiredeskError as error:
                complain(self._window, str(error))

    @property
    def is_learning(self) -> bool:
        return self._learning is not None and self._learning.is_on

    def learn(self, on: bool) -> None:
        from firedesk_ui.surfaces.learn import LearnMode

        self._learning = self._learning or LearnMode(self._window, self._studio, self._chosen)
        self._learning.switch(on)

    def show_surfaces(self) -> None:
        from firedesk_ui.surfaces.dialog import show_surfaces

        self._run_surfaces()
        show_surfaces(
            self._window, self._studio, unit.identity.guid if (unit := self._chosen()) else ""
        )

    async def close(self) -> None:
        self._close_osc()
        self._show_tray(False)
        if self.is_learning:
            self.learn(False)
        if surfaces := self._surfaces:
            self._surfaces = None
            surfaces.cancel()
            await asyncio.wait([surfaces])

    def _run_surfaces(self) -> None:
        async def run() -> None:
            from firedesk.remote.midi.surfaces import Surfaces

            async with Surfaces.of(self._studio).running():
                await asyncio.Event().wait()

        self._surfaces = self._surfaces or asyncio.ensure_future(run())

    def _show_tray(self, is_shown: bool) -> None:
        if is_shown and not self.tray:
            self.tray = TrayIcon(self._window, self._studio, self._chosen)
            self.tray.show()
            if not self.tray.isSystemTrayAvailable():
                complain(self._window, "This desktop has no tray for the icon.")
        elif self.tray and not is_shown:
            self.tray.hide()
            self.tray.deleteLater()
            self.tray = None

    def _close_osc(self) -> None:
        if self.server:
            self.server.close()
        self.server = self._wanted = None

    def ask_for_settings(self) -> None:
        options = self._studio.options
        on, address = QCheckBox("Take OSC messages"), QLineEdit(options.now.osc_address)
        on.setChecked(options.now.osc)
        port = QSpinBox(minimum=1, maximum=65535, value=options.now.osc_port)
        port.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        remark = label("", tone="warning", wrap=True)
        remark.setMinimumHeight(50)

        def show_remark() -> None:
            is_local = is_loopback(address.text().strip())
            remark.setText(
                "Only this computer can reach that address." if is_local else NO_AUTHENTICATION
            )
            set_style_flag(remark, "tone", "dim" if is_local else "warning")

        def accept() -> None:
            options.set(
                osc=on.isChecked(), osc_address=address.text().strip(), osc_port=port.value()
            )

        address.textChanged.connect(show_remark)
        show_remark()
        fields = {"": on, "Address": address, "UDP port": port, " ": remark}
        ask(self._window, "Remote control", fields, accept)
