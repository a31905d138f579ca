"""Whatever there is to show of one device: why it is unusable, how far it is read, or its views."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.scenes.outcome import told
from firedesk_ui.support.dump import save_dump
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.window.workspace import Workspace


class DevicePage(QStackedWidget):
    def __init__(self, unit: StudioUnit, view: str, studio: Studio) -> None:
        super().__init__()
        self._unit, self._studio = unit, studio
        self._showing: object = None
        self._view = view
        self._stop_watching: Callable[[], object] = lambda: None
        #: They outlive a workspace, or the faders would change to another mix unnoticed.
        self._choices: dict[str, str] = {}
        self._refresh_soon = coalesced(self, self._refresh, 200)
        until_destroyed(self, [e.connect(self._refresh) for e in (unit.changed, unit.advanced)])
        self._refresh()

    @property
    def view(self) -> str:
        page = self.currentWidget()
        return page.view_name if isinstance(page, Workspace) else self._view

    @property
    def workspace(self) -> Workspace | None:
        return page if isinstance(page := self.currentWidget(), Workspace) else None

    def show_view(self, name: str) -> None:
        self._view = name
        if self.workspace:
            self.workspace.show_view(name)

    def _refresh(self) -> None:
        unit, earlier = self._unit, self.currentWidget()
        state = unit.present and (unit.refusal or unit.failure or unit.console or "opening")
        if state != self._showing:
            if isinstance(earlier, Workspace):
                if state is unit.console and QApplication.mouseButtons():  # not under the hand
                    self._refresh_soon()
                    return
                self._view = earlier.view_name
            self._showing = state
            self._stop_watching()
            if earlier:
                self.removeWidget(earlier)
                earlier.deleteLater()
            self.addWidget(self._page())
        if isinstance(page := self.currentWidget(), Notice) and unit.progress:
            page.show_progress(*unit.progress)

    def _page(self) -> QWidget:
        unit = self._unit
        name, dump = unit.identity.model, partial(save_dump, self, unit)
        if not unit.present:
            return Notice(
                "plug", f"{name} is disconnected", "It opens here again when it comes back."
            )
        if unit.refusal:
            return Notice("warning", f"{name} cannot be controlled", unit.refusal)
        if unit.failure:
            return Notice(
                "warning", name, unit.failure, {"Try again": unit.start, "Save a dump…": dump}
            )
        if (console := unit.console) is None:
            return Notice("device", f"Opening {name}", "")
        workspace = Workspace(
            console, unit, self._studio, self._view, self._choices, self._send_whole, self
        )
        self._stop_watching = unit.watch(workspace.visible_controls)
        checking = console.preferences.changed.connect(self._check_preferences)
        until_destroyed(workspace, [checking, self._stop_watching])
        self._check_preferences()
        return workspace

    def _send_whole(self) -> None:
        tasks.start(
            self,
            told(self.window(), "Sent the whole mix", self._studio.restorer.send_whole(self._unit)),
        )

    def _check_preferences(self) -> None:
        if self._unit.console and (problem := self._unit.console.preferences.problem):
            complain(self, problem)
