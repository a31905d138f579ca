"""OSC in the window: its settings, and the server that follows them."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from firedesk.errors import FiredeskError
from firedesk.remote.osc import NO_AUTHENTICATION, is_loopback
from firedesk.studio.studio import Studio
from firedesk_ui.widgets.buttons import set_style_flag
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.dialogs import ask
from firedesk_ui.widgets.text import label

if TYPE_CHECKING:
    from firedesk.remote.osc.server import OscServer


class RemoteControl:
    def __init__(self, studio: Studio, window: QWidget) -> None:
        self.server: OscServer | None = None
        self._studio, self._window = studio, window
        self._wanted: tuple[str, int] | None = None

    @property
    def status(self) -> str:
        port = self.server.port if self.server else None
        return f"OSC on {port.address} port {port.number}" if port else ""

    def follow_options(self) -> None:
        now = self._studio.options.now
        if (wanted := (now.osc_address, now.osc_port) if now.osc else None) == self._wanted:
            return
        self.close()
        if wanted:
            from firedesk.remote.osc.port import bind
            from firedesk.remote.osc.server import OscServer

            try:
                self.server, self._wanted = OscServer(self._studio, bind(*wanted)), wanted
                if self.server.warning:
                    complain(self._window, self.server.warning)
            except FiredeskError as error:
                complain(self._window, str(error))

    def close(self) -> None:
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
