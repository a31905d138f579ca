"""Each device's clock source, rate and lock, and who follows whom."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QFrame, QWidget

from firedesk.console.parameter import Single
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.intent import BY_HAND, Intent
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.host.pipewire.graph import PipeWireGraph
from firedesk.studio.audio_server import RateConflict, rate_conflict, read_graph
from firedesk.studio.clocking import clock_warnings, following, lock_state
from firedesk.studio.studio import Studio
from firedesk.wire.coding import Value
from firedesk.wire.plug_registers import payload_quadlets
from firedesk.wire.stream_format import in_khz
from firedesk_ui.clock.rate_plug import RatePlugRow
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.buttons import ChoiceBox, push_button
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.widgets.layout import (
    STRETCH,
    Item,
    captioned,
    column,
    holder,
    page_header,
    panel,
    row,
    scrolling,
)
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.widgets.text import LEFT, Caption, label

_LOCKS = {
    True: ("Locked", "playback"),
    False: ("Not locked", "danger"),
    None: ("Not reported", "faint"),
}


class _Rate(Single):
    """Asks first where the change is known to hang some units."""

    def __init__(self, device: Device, control: Control, parent: QWidget) -> None:
        super().__init__(f"{device.identity.model} sample rate", control)
        self._is_bebob, self._parent = device.family == "bebob", parent

    def set(self, value: Value, intent: Intent = BY_HAND) -> None:
        change = partial(super().set, intent=intent)
        bands = {payload_quadlets(1, int(rate or 0)) for rate in (value, self.value)}
        if self._is_bebob and len(bands) > 1 and not self.controls[0].traits.caution:
            text = (
                "Some units of this kind hang when they go between the 48, 96 and 192 kHz bands,"
                "\nand must then be unplugged."
            )
            confirm(self._parent, "Change the sample rate", text, lambda: change(value))
            self.controls[0].changed.emit()  # the menu goes back meanwhile
        else:
            change(value)


class _Card(QFrame):
    def __init__(self, device: Device, page: StudioPage) -> None:
        super().__init__()
        self.setObjectName("card")
        model, clock = device.identity.model, device.clock
        self.follows = label("", tone="dim")
        self.lock = Caption("", size=12, bold=True, align=LEFT)
        self.lock.setMinimumHeight(24)
        source = ChoiceBox(Single(f"{model} clock source", clock.source)) if clock.source else None
        rate = ChoiceBox(_Rate(device, clock.rate, page)) if clock.rate else None
        settings = {"Clock source": source, "Sample rate": rate, "Lock": self.lock}
        fields = (
            captioned(name, widget or label("Not reported", tone="dim"), 170)
            for name, widget in settings.items()
        )
        heading = row(label(model, size=13, bold=True), self.follows, STRETCH, spacing=14)
        streams = (
            RatePlugRow(device, plug, page.studio.history) for plug in device.rate_plugs or ()
        )
        self._conflict: RateConflict | None = None
        self._warning = label("", tone="warning", wrap=True)
        self._hold = push_button("", lambda: self._settle(page))
        self._hold.setToolTip("For every program on PipeWire, until PipeWire restarts")
        self._pipewire = holder(notice := row(self._warning, self._hold, spacing=14))
        notice.setStretch(0, 1)
        rows: list[Item] = [heading, row(*fields, STRETCH, spacing=14), self._pipewire, *streams]
        self.setLayout(column(*rows, spacing=10, margins=14))

    def show_conflict(self, conflict: RateConflict | None) -> None:
        self._conflict = conflict
        self._pipewire.setVisible(conflict is not None)
        if conflict:
            is_ours = conflict.can_be_settled
            self._warning.setText(str(conflict) if is_ours else f"{conflict} {conflict.remedy}")
            self._hold.setVisible(is_ours)
            self._hold.setText(f"Run PipeWire at {in_khz(conflict.own)}")

    def _settle(self, page: StudioPage) -> None:
        async def settle(conflict: RateConflict) -> None:
            await conflict.settle()
            await page.look()

        if self._conflict:
            tasks.start(page, settle(self._conflict))


class ClockPage(StudioPage):
    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self._cards: dict[Device, _Card] = {}
        self._built_for: object = None
        self._pipewire: PipeWireGraph | None = None
        self.warnings = label("", tone="warning", wrap=True)
        self._banner = panel("banner", column(self.warnings, margins=(14, 8, 14, 8)))
        self._body = scrolling(column())
        self.setLayout(column(page_header("Clock", STRETCH), self._banner, self._body, spacing=0))

    def events_of(self, device: Device) -> Iterator[Event[[]]]:
        yield from (device.streams.changed, device.clock.lock_changed)
        yield from (each.changed for each in (*device.clock.controls, *(device.rate_plugs or ())))

    def refresh(self) -> None:
        devices, streams = self.studio.devices(), self.studio.wiring.streams
        wanted = [
            (d, [(c.description, c.offered) for c in d.clock.controls], list(d.rate_plugs or ()))
            for d in devices
        ]
        if wanted != self._built_for:
            self._built_for = wanted
            self._cards = {device: _Card(device, self) for device in devices}
            cards: list[Item] = [*self._cards.values()] or [label("No device is open.", tone="dim")]
            self._body.setWidget(holder(column(*cards, STRETCH, spacing=10, margins=10)))
        for device, card in self._cards.items():
            card.show_conflict(rate_conflict(device, self._pipewire))
            card.follows.setText(following(device, streams).text)
            text, role = _LOCKS[lock_state(device, streams)]
            card.lock.colour = COLOURS.named(role)
            card.lock.set_text(text)
        self.warnings.setText("\n".join(clock_warnings(devices, streams)))
        self._banner.setVisible(bool(self.warnings.text()))

    async def look(self) -> None:
        self._pipewire = await read_graph() if self.studio.bus.is_real else None
        for device in self.studio.devices():
            with suppress(FiredeskError):
                if device.rate_plugs is None or device.bears_polling:
                    await device.explore_rate_plugs()
                    await device.streams.read_all()
                    await device.clock.read_status()
                    await device.read(c for c in device.clock.controls if c.target is None)
                    for plug in device.rate_plugs or ():
                        await plug.read()
        self.refresh_soon()
