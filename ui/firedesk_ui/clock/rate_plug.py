"""The RATE settings of one source plug. It offers only what the plug says that it can combine."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from firedesk.device.clock.rate_plug import RatePlug
from firedesk.device.device import Device
from firedesk.recall.history import History
from firedesk.recall.history_feed import set_rate_state
from firedesk.wire.rate import Flow, RateSubfunction, Sync
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.layout import STRETCH, captioned, column, row
from firedesk_ui.widgets.text import label

_NAMES: dict[RateSubfunction, dict[int, str]] = {
    RateSubfunction.SYNC_SELECT: {
        Sync.INTERNAL: "Internal",
        Sync.EXTERNAL: "External",
        Sync.FLOW_CONTROL: "Flow control",
    },
    RateSubfunction.BASE_CONFIGURE: {base: f"×{base + 1}" for base in range(16)},
    RateSubfunction.FLOW_CONTROL: {
        Flow.STANDARD: "Standard",
        Flow.FAST: "Fast (+1 %)",
        Flow.SLOW: "Slow (−1 %)",
    },
}
_TITLES = dict(zip(_NAMES, ("Stream sync", "Stream speed", "Stream flow"), strict=True))


class RatePlugRow(QWidget):
    def __init__(self, device: Device, plug: RatePlug, history: History) -> None:
        super().__init__()
        self._device, self._plug, self._history = device, plug, history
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
            is_steered = subfunction is RateSubfunction.FLOW_CONTROL and plug.is_steered
            menu.setEnabled(not (plug.is_anothers or is_steered) and menu.count() > 1)
        owner = "Another controller has its flow control. " if plug.is_anothers else ""
        if plug.is_steered:
            owner += "The receiver's buffer steers its flow. "
        self._remark.setText(f"{owner}The stream is {'; '.join(plug.remarks.values())}.")

    def _choose(self, subfunction: RateSubfunction, index: int) -> None:
        state = self._menus[subfunction].itemData(index)
        title = f"{self._device.identity.model} {_TITLES[subfunction].lower()}"
        tasks.start(
            self,
            set_rate_state(
                self._history, self._device.identity.guid, self._plug, subfunction, state, title
            ),
        )
        self._show()  # until the device says otherwise
