"""The monitor level, and the switches for mono, speaker B, cue, reference and talkback."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from firedesk.console import room_actions
from firedesk.console.console import Console
from firedesk.console.control_room.plans import Function
from firedesk.console.control_room.roles import MAIN
from firedesk.console.scale import scale_of
from firedesk.studio.unit import StudioUnit
from firedesk.wire.controls import INPUT
from firedesk_ui.surfaces.learnable import learnable
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import small_button
from firedesk_ui.widgets.complaint import inform
from firedesk_ui.widgets.knob import Knob
from firedesk_ui.widgets.layout import column, replace_child, row
from firedesk_ui.widgets.text import Caption, plain_tooltip
from firedesk_ui.widgets.value_field import ValueField

TALK_KEY = "Ctrl+T"
_LOOKS = {
    Function.MONO: ("MONO", "Hear the monitors' mix in mono"),
    Function.SPEAKER_B: ("SPK B", "Listen on the other pair of speakers"),
    Function.CUE: ("CUE", "Hear the phones' mix on the monitors"),
    Function.TALKBACK: ("TALK", f"Speak to the phones. Hold it, or tap to latch ({TALK_KEY})"),
}


def room_button(text: str, name: str, role: str) -> QPushButton:
    button = small_button(text, name, role)
    button.setCheckable(True)
    button.setFixedHeight(24)
    return button


class MonitorLevel(QWidget):
    """While speaker B is on, the knob moves both pairs, so that going back is no surprise."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console, self._strips = console, console.level_strips()
        self._body = self._build()
        self.setLayout(column(self._body))
        events = console.room.changed, console.preferences.changed
        until_destroyed(self, [event.connect(self._review) for event in events])

    def _review(self) -> None:
        if self._strips != (strips := self._console.level_strips()):
            self._strips, self._body = strips, replace_child(self._body, self._build())

    def _build(self) -> QWidget:
        body = QWidget()
        if level := self._console.levels.as_one_fader("Monitor level", self._strips):
            knob = learnable(Knob(level, COLOURS.outputs, size=46), "monitor/level")
            words = column(Caption("LEVEL", size=9), ValueField(knob, with_unit=True), spacing=1)
            body.setLayout(line := row(knob, words, spacing=6))
            line.setStretch(1, 1)
        return body


class RoomSwitches(QWidget):
    """What the unit cannot do is greyed, and the tooltip has the reason."""

    def __init__(self, unit: StudioUnit, console: Console) -> None:
        super().__init__()
        self._console, self._room = console, console.room
        self._buttons = {
            function: learnable(
                room_button(
                    text, function.label, "mute" if function is Function.TALKBACK else "switch"
                ),
                f"monitor/{function.value}",
            )
            for function, (text, _) in _LOOKS.items()
        }
        mono, other, cue, self.talk = self._buttons.values()
        for function in (Function.MONO, Function.SPEAKER_B, Function.CUE):
            self._buttons[function].clicked.connect(partial(self._toggle, function))
        self.talk.pressed.connect(partial(self.press_talkback, True))
        self.talk.released.connect(partial(self.press_talkback, False))
        self._reference = room_button("REF", "Reference level", "switch")
        learnable(self._reference, "monitor/reference")
        self._reference.clicked.connect(self._use_reference)
        #: The talkback was opened in this window, and so ends when that loses the focus.
        self._is_talking = False
        rows = row(mono, other, spacing=4), row(cue, self._reference, spacing=4)
        self.setLayout(column(*rows, self.talk, spacing=4))
        review = coalesced(self, self._review, 60)
        watched = [c for c in console.device.controls.values() if c.kind is INPUT]
        events = [c.changed for c in (*watched, *console.monitors.controls)]
        events += console.preferences.changed, unit.changed, self._room.changed
        until_destroyed(
            self,
            [
                *(e.connect(review) for e in events),
                self._room.changed.connect(self._light),
                self._stop_talking,
            ],
        )
        if isinstance(application := QApplication.instance(), QApplication):
            application.applicationStateChanged.connect(self._note_focus)
        review()

    def press_talkback(self, is_down: bool) -> None:
        self._room.press_talkback(is_down)
        self._is_talking = Function.TALKBACK in self._room.functions
        self._light()

    def _note_focus(self, state: Qt.ApplicationState) -> None:
        if state != Qt.ApplicationState.ApplicationActive:
            self._stop_talking()

    def _stop_talking(self) -> None:
        if self._is_talking:
            self._is_talking = False
            self._room.switch(Function.TALKBACK, False)

    def _toggle(self, function: Function) -> None:
        self._room.switch(function, function not in self._room.functions)

    def _use_reference(self) -> None:
        async def store() -> None:
            await room_actions.store_reference(self._console)
            inform(window, "The present level is now the reference.")

        window = self.window()
        is_storing = (
            QApplication.keyboardModifiers() or room_actions.reference_level(self._console) is None
        )
        tasks.start(self, store() if is_storing else room_actions.go_to_reference(self._console))
        self._review()

    def _light(self) -> None:
        self._is_talking &= Function.TALKBACK in self._room.functions
        for function, button in self._buttons.items():
            button.setChecked(function in self._room.functions)

    def _review(self) -> None:
        self._light()
        for function, button in self._buttons.items():
            reason = self._room.why_not(function)
            button.setEnabled(reason is None)
            text = f"{function.label} cannot be used: {reason}" if reason else _LOOKS[function][1]
            button.setToolTip(plain_tooltip(text))
            button.setAccessibleDescription(text)
        level, now = (
            room_actions.reference_level(self._console),
            room_actions.present_level(self._console),
        )
        self._reference.setEnabled(now is not None)
        self._reference.setChecked(level is not None and level == now)
        main, stored = self._console.roles.one(MAIN), "Store"
        if level is not None and main and main.faders:
            stored = (
                f"Glide to {scale_of(main.faders[0]).text_with_unit(level)}. Shift+click stores"
            )
        self._reference.setToolTip(plain_tooltip(f"{stored} the present level as the reference"))
