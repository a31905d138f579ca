"""The RATE settings of one source plug. It offers only what the plug says that it can combine."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from firedesk.device.clock.rate_plug import RateError, RatePlug
from firedesk.device.device import Device
from firedesk.wire.rate import NO_DESTINATION, Flow, Subfunction, Sync
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.layout import STRETCH, captioned, column, row
from firedesk_ui.widgets.text import label

_NAMES: dict[Subfunction, dict[int, str]] = {
    Subfunction.SYNC_SELECT: {
        Sync.INTERNAL: "Internal",
        Sync.EXTERNAL: "External",
        Sync.FLOW_CONTROL: "Flow control",
    },
    Subfunction.BASE_CONFIGURE: {base: f"×{base + 1}" for base in range(16)},
    Subfunction.FLOW_CONTROL: {
        Flow.STANDARD: "Standard",
        Flow.FAST: "Fast (+1 %)",
        Flow.SLOW: "Slow (−1 %)",
    },
}
_TITLES = dict(zip(_NAMES, ("Stream sync", "Stream speed", "Stream flow"), strict=True))


class RatePlugRow(QWidget):
    def __init__(self, device: Device, plug: RatePlug) -> None:
        super().__init__()
        self._device, self._plug = device, plug
        self._menus = {subfunction: QComboBox() for subfunction in plug.states}
        for subfunction, menu in self._menus.items():
            menu.setAccessibleName(f"{device.identity.model} {_TITLES[subfunction].lower()}")
            menu.activated.connect(partial(self._choose, subfunction))
        self._remark = label("", size=11, tone="dim", wrap=True)
        menus = (
            captioned(_TITLES[subfunction], menu, 170) for subfunction, menu in self._menus.items()
        )
        self.setLayout(column(row(*menus, STRETCH, spacing=14), self._remark))
        until_destroyed(self, [plug.changed.connect(self._show)])
        self._show()

    def _show(self) -> None:
        plug = self._plug
        for subfunction, menu in self._menus.items():
            state = plug.states[subfunction]
            menu.clear()
            for each in sorted({state, *plug.offered(subfunction)}):
                menu.addItem(_NAMES[subfunction].get(each, f"State {each:02X}"), each)
            menu.setCurrentIndex(menu.findData(state))
            menu.setEnabled(not plug.is_anothers and menu.count() > 1)
        owner = "Another controller has its flow control. " * plug.is_anothers
        self._remark.setText(f"{owner}The stream is {'; '.join(plug.remarks.values())}.")

    def _choose(self, subfunction: Subfunction, index: int) -> None:
        tasks.start(self, self._change(subfunction, self._menus[subfunction].itemData(index)))
        self._show()  # until the device says otherwise

    async def _change(self, subfunction: Subfunction, state: int) -> None:
        if subfunction is Subfunction.BASE_CONFIGURE:
            await self._plug.configure(state)
        elif subfunction is Subfunction.FLOW_CONTROL:
            self._plug.steer(Flow(state))
        else:
            await self._plug.select(
                Sync(state), self._clock_plug() if state == Sync.EXTERNAL else NO_DESTINATION
            )

    def _clock_plug(self) -> int:
        for plug in self._device.routes.sync_plugs:
            if plug.subunit == self._plug.plug.subunit:
                return plug.number
        raise RateError("The device names no plug at which an external clock arrives.")
