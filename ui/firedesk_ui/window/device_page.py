"""Whatever there is to show of one device: why it is unusable, how far it is read, or its views."""

from collections.abc import Callable

from PySide6.QtWidgets import QStackedWidget, QWidget

from firedesk.console.slot import Slot
from firedesk.device.controls.control import MoveFailedError
from firedesk.errors import FiredeskError
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.notice import Notice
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
        state = slot.refusal or slot.failure or slot.console or "opening"
        if state != self._showing:
            self._showing = state
            slot.visible = tuple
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
        if (console := slot.console) is None:
            return Notice("device", f"Opening {name}", "")
        workspace = Workspace(console, slot.node.location)
        slot.visible = workspace.visible_controls
        until_destroyed(
            workspace,
            [
                console.device.change_failed.connect(self._explain),
                console.preferences.changed.connect(self._check_preferences),
            ],
        )
        self._check_preferences()
        return workspace

    def _check_preferences(self) -> None:
        if self._slot.console and (problem := self._slot.console.preferences.problem):
            complain(self, problem)

    def _explain(self, error: FiredeskError) -> None:
        text = str(error)
        if isinstance(error, MoveFailedError) and self._slot.console:
            text = f"{self._slot.console.title(error.control)} did not move: {error.cause}"
        complain(self, text)
