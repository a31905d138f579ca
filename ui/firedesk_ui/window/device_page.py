"""Whatever there is to show of one device: why it is unusable, how far it is read, or its views."""

from collections.abc import Callable

from PySide6.QtWidgets import QStackedWidget, QWidget

from firedesk.console.console import Console
from firedesk.console.studio import Slot
from firedesk.device.control import MoveFailedError
from firedesk.errors import FiredeskError
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.value_field import Complaint
from firedesk_ui.window.workspace import Workspace


class DevicePage(QStackedWidget):
    def __init__(self, slot: Slot, look_again: Callable[[], object]) -> None:
        super().__init__()
        self._slot = slot
        self._look_again = look_again
        self._showing: object = None
        until_destroyed(self, [slot.changed.connect(self._refresh)])
        self._refresh()

    def _refresh(self) -> None:
        slot = self._slot
        state = slot.refusal or slot.failure or slot.device or "opening"
        if state != self._showing:
            self._showing = state
            if earlier := self.currentWidget():
                self.removeWidget(earlier)
                earlier.deleteLater()
            self.addWidget(self._page())
        if isinstance(page := self.currentWidget(), Notice) and slot.progress:
            page.show_progress(*slot.progress)

    def _page(self) -> QWidget:
        slot = self._slot
        name = slot.identity.model
        if slot.refusal:
            return Notice("warning", f"{name} cannot be controlled", slot.refusal)
        if slot.failure:
            return Notice("warning", name, slot.failure, {"Try again": self._look_again})
        if slot.device is None:
            return Notice("device", f"Opening {name}", "")
        workspace = Workspace(Console(slot.device), slot.node.location)
        until_destroyed(workspace, [slot.device.change_failed.connect(self._complain)])
        return workspace

    def _complain(self, error: FiredeskError) -> None:
        text = str(error)
        if isinstance(error, MoveFailedError) and self._slot.device:
            plan = error.control.plan
            block = self._slot.device.graph[plan.node_id].name
            text = f"{block}, {plan.label}, did not move: {error.cause}"
        Complaint(text).send(self.window())
