"""An icon in the desktop's tray, with the monitors' level, dim and mute."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QMenu, QSystemTrayIcon, QWidget

from firedesk.errors import FiredeskError
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.buttons import add_check

#: Steps of about 1 dB.
_STEPS = {"Much louder": 6, "Louder": 2, "Quieter": -2, "Much quieter": -6}


class TrayIcon(QSystemTrayIcon):
    """It has only a menu, because that is all that every desktop's tray shows."""

    def __init__(
        self, window: QWidget, studio: Studio, chosen: Callable[[], StudioUnit | None]
    ) -> None:
        super().__init__(window.windowIcon(), window)
        self._window, self._studio, self._chosen = window, studio, chosen
        self.setToolTip("Firedesk")
        self.setContextMenu(menu := QMenu(window))
        menu.aboutToShow.connect(partial(self._fill, menu))
        self.activated.connect(self._act)
        self._fill(menu)

    def _fill(self, menu: QMenu) -> None:
        menu.clear()
        if (unit := self._chosen()) and unit.console:
            desk, monitors = self._studio.desk(unit), unit.console.monitors
            with suppress(FiredeskError):
                level = desk.find("monitor/level")
                text = f"Monitors: {level.parameter.scale.text_with_unit(level.value)}"
                menu.addAction(text).setEnabled(False)
                for name, steps in _STEPS.items():
                    menu.addAction(name, partial(self._step, unit, steps))
            menu.addSeparator()
            add_check(menu, "Dim", monitors.shows_dimmed, lambda on: unit.switch_monitors(dim=on))
            add_check(menu, "Mute", monitors.shows_muted, lambda on: unit.switch_monitors(mute=on))
            menu.addSeparator()
        menu.addAction("Show Firedesk", self._show_window)

    def _step(self, unit: StudioUnit, steps: int) -> None:
        tasks.start(self._window, self._studio.desk(unit).step("monitor/level", steps))

    def _act(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason == QSystemTrayIcon.ActivationReason.Trigger:
            self._show_window()

    def _show_window(self) -> None:
        self._window.showNormal()
        self._window.activateWindow()
