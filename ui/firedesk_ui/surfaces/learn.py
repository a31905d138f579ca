"""MIDI learn: a click picks a fader, knob or button, and the next move of a controller takes it."""

import asyncio
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QWidget

from firedesk.errors import FiredeskError
from firedesk.remote.midi.surfaces import Surfaces
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.surfaces.learnable import address_of, is_learnable
from firedesk_ui.widgets.complaint import complain, inform

_MOUSE = (
    QEvent.Type.MouseButtonPress,
    QEvent.Type.MouseButtonRelease,
    QEvent.Type.MouseButtonDblClick,
    QEvent.Type.MouseMove,
)
_INVITATION = "Click a fader, knob or button to learn. Esc ends MIDI learn."


class LearnMode(QObject):
    """While it is on, a click on a control changes nothing."""

    def __init__(
        self, window: QWidget, studio: Studio, chosen: Callable[[], StudioUnit | None]
    ) -> None:
        super().__init__(window)
        self.is_on = False
        self._window, self._studio, self._chosen = window, studio, chosen
        self._listening: asyncio.Task[None] | None = None

    def switch(self, on: bool) -> None:
        self.is_on = on
        if application := QApplication.instance():
            (application.installEventFilter if on else application.removeEventFilter)(self)
        self._window.setCursor(Qt.CursorShape.CrossCursor) if on else self._window.unsetCursor()
        self._stop_listening()
        inform(self._window, _INVITATION if on else "MIDI learn has ended.")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self.switch(False)
            return True
        if event.type() not in _MOUSE or not (
            isinstance(watched, QWidget) and is_learnable(watched)
        ):
            return False
        if event.type() == QEvent.Type.MouseButtonPress:
            self._stop_listening()
            self._listening = asyncio.ensure_future(self._learn(watched))
        return True

    def _stop_listening(self) -> None:
        if self._listening:
            self._listening.cancel()

    async def _learn(self, widget: QWidget) -> None:
        if not ((unit := self._chosen()) and unit.console):
            return
        try:
            address = address_of(widget, unit.console)
            found, name = self._studio.desk(unit).find(address), widget.accessibleName()
            hint = (
                "Press a button"
                if found.is_switch
                else "Move a fader, or turn a knob slowly to the left,"
            )
            inform(self._window, f"{hint} for {name}.")
            mapping = await Surfaces.of(self._studio).learn(
                unit.identity.guid, address, found.is_switch
            )
            inform(self._window, f"{name} is now on {mapping.control}. {_INVITATION}")
        except FiredeskError as error:
            complain(self._window, str(error))
