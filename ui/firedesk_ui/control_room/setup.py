"""Asks which outputs are the speakers and the phones, and which input is the talkback."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QWidget

from firedesk.console.console import Console
from firedesk.console.control_room.roles import MAIN, PHONES, SPEAKER_B, TALKBACK
from firedesk.console.strips import Strip
from firedesk.errors import FiredeskError
from firedesk.storage.preferences import LEVEL_RANGES, StripPreferences
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.dialogs import ask
from firedesk_ui.widgets.layout import column, holder


class _StripMenu(QComboBox):
    def __init__(self, console: Console, role: str, chosen: Strip | None) -> None:
        super().__init__()
        self._strips = list(dict.fromkeys([None, *console.roles.candidates(role), chosen]))
        self.addItems([console.name_of(strip) if strip else "None" for strip in self._strips])
        self.setCurrentIndex(self._strips.index(chosen))

    @property
    def chosen(self) -> list[Strip]:
        return list(filter(None, [self._strips[self.currentIndex()]]))


def ask_for_roles(parent: QWidget, console: Console) -> None:
    roles, preferences = console.roles, console.preferences

    def said(role: str) -> StripPreferences:
        return preferences.of_strip(strip.id) if (strip := roles.one(role)) else StripPreferences()

    menus = {
        role: _StripMenu(console, role, roles.one(role)) for role in (MAIN, SPEAKER_B, TALKBACK)
    }
    phones = {s: QCheckBox(console.name_of(s).replace("&", "&&")) for s in roles.candidates(PHONES)}
    for strip, box in phones.items():
        box.setChecked(strip in roles.all(PHONES))
    cued = (strip for strip in roles.all(PHONES) if preferences.of_strip(strip.id).cue)
    cue = _StripMenu(console, PHONES, next(cued, roles.one(PHONES)))
    trim, level = (
        _decibels("trim", said(SPEAKER_B).trim),
        _decibels("talk_level", said(TALKBACK).talk_level),
    )

    def tick_the_cued() -> None:
        for strip in phones.keys() & cue.chosen:
            phones[strip].setChecked(True)

    cue.activated.connect(tick_the_cued)

    def accept() -> None:
        chosen = {role: menu.chosen for role, menu in menus.items()}
        chosen[PHONES] = [strip for strip, box in phones.items() if box.isChecked()]
        if chosen[MAIN] == roles.all(MAIN)[:1]:  # the menu shows only the first of them
            others = chosen[SPEAKER_B] + chosen[PHONES]
            chosen[MAIN] += [strip for strip in roles.all(MAIN)[1:] if strip not in others]
        try:
            console.set_roles(chosen)
        except FiredeskError as error:
            complain(parent, str(error))
            return
        changes: dict[str, dict[str, str | bool | float]] = {
            s.id: {"cue": s in cue.chosen} for s in phones
        }
        for strip in chosen[SPEAKER_B]:
            changes[strip.id]["trim"] = trim.value()
        changes |= {strip.id: {"talk_level": level.value()} for strip in chosen[TALKBACK]}
        preferences.set_strips(changes)
        console.room.refresh()

    fields = {
        "Main monitors": menus[MAIN],
        "Speaker B": menus[SPEAKER_B],
        "Speaker B trim": trim,
        "Phones": holder(column(*phones.values(), spacing=2)),
        "Cue listens to": cue,
        "Talkback input": menus[TALKBACK],
        "Talkback level": level,
    }
    ask(parent, "Control room", fields, accept)


def _decibels(key: str, value: float) -> QDoubleSpinBox:
    low, high = LEVEL_RANGES[key]
    box = QDoubleSpinBox(
        minimum=low, maximum=high, value=value, singleStep=0.5, decimals=1, suffix=" dB"
    )
    box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
    return box
