"""Whatever there is to show of one device: why it is unusable, how far it is read, or its views."""

from functools import partial

from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from firedesk.console.slot import Slot
from firedesk_ui.support.dump import save_dump
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.window.workspace import Workspace


class DevicePage(QStackedWidget):
    def __init__(self, slot: Slot, view: str) -> None:
        super().__init__()
        self._slot = slot
        self._showing: object = None
        self._view = view
        #: They outlive a workspace, or the faders would change to another mix unnoticed.
        self._choices: dict[str, str] = {}
        self._refresh_soon = coalesced(self, self._refresh, 200)
        until_destroyed(self, [slot.changed.connect(self._refresh)])
        self._refresh()

    @property
    def view(self) -> str:
        page = self.currentWidget()
        return page.view_name if isinstance(page, Workspace) else self._view

    def _refresh(self) -> None:
        slot, earlier = self._slot, self.currentWidget()
        state = slot.present and (slot.refusal or slot.failure or slot.console or "opening")
        if state != self._showing:
            if isinstance(earlier, Workspace):
                if state is slot.console and QApplication.mouseButtons():  # not under the hand
                    self._refresh_soon()
                    return
                self._view = earlier.view_name
            self._showing = state
            slot.visible = tuple
            if earlier:
                self.removeWidget(earlier)
                earlier.deleteLater()
            self.addWidget(self._page())
        if isinstance(page := self.currentWidget(), Notice) and slot.progress:
            page.show_progress(*slot.progress)

    def _page(self) -> QWidget:
        slot = self._slot
        name, dump = slot.identity.model, partial(save_dump, self, slot)
        if not slot.present:
            return Notice(
                "plug", f"{name} is disconnected", "It opens here again when it comes back."
            )
        if slot.refusal:
            return Notice("warning", f"{name} cannot be controlled", slot.refusal)
        if slot.failure:
            return Notice(
                "warning", name, slot.failure, {"Try again": slot.start, "Save a dump…": dump}
            )
        if (console := slot.console) is None:
            return Notice("device", f"Opening {name}", "")
        workspace = Workspace(console, slot, self._view, self._choices)
        slot.visible = visible = workspace.visible_controls

        def stop_showing() -> None:
            if slot.visible is visible:
                slot.visible = tuple

        checking = console.preferences.changed.connect(self._check_preferences)
        until_destroyed(workspace, [checking, stop_showing])
        self._check_preferences()
        return workspace

    def _check_preferences(self) -> None:
        if self._slot.console and (problem := self._slot.console.preferences.problem):
            complain(self, problem)
