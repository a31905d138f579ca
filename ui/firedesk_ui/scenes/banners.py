"""Offers that wait above every page: a device's saved mix, and the rest of a recall."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from firedesk.recall.scenes import Unfinished
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk.words import counted
from firedesk_ui.scenes.changes import Changes
from firedesk_ui.scenes.outcome import told
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import push_button
from firedesk_ui.widgets.dialogs import show_dialog
from firedesk_ui.widgets.layout import Item, column, holder, panel, replace_child, row
from firedesk_ui.widgets.table import Table
from firedesk_ui.widgets.text import label


class Banners(QWidget):
    """The banners offer a saved mix, or the rest of a recall, above whichever page is on show."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio, self._scenes = studio, studio.scenes
        self._body = QWidget()
        self.setLayout(column(self._body))
        refresh = coalesced(self, self._refresh)
        until_destroyed(
            self, [e.connect(refresh) for e in (self._scenes.changed, studio.offers_changed)]
        )
        self._refresh()

    def _refresh(self) -> None:
        banners = list(self._banners())
        self._body = replace_child(self._body, holder(column(*banners, spacing=0)))
        self.setHidden(not banners)

    def _banners(self) -> Iterator[QWidget]:
        scenes = self._scenes
        if cut := scenes.unfinished:
            yield _banner(
                f"The recall of {cut.scene.name} was cut short: {cut.error}.",
                {
                    "Finish": lambda: tasks.start(self, scenes.finish()),
                    "Undo it": lambda: tasks.start(self, scenes.take_back()),
                    "Show what was applied": partial(self._show_applied, cut),
                    "Leave it": scenes.dismiss,
                },
            )
        for unit in (unit for unit in self._studio.units if unit.autosave.offer):
            always = QCheckBox("Always restore")
            always.setChecked(unit.preferences.restore)
            count = counted(unit.autosave.offer, "setting")
            yield _banner(
                f"{unit.identity.model} differs from its saved mix in {count}.",
                {
                    "Restore": partial(self._restore, unit, always),
                    "Show": partial(self._show_offer, unit),
                    "Keep as it is": unit.autosave.keep_present,
                },
                always,
            )

    def _restore(self, unit: StudioUnit, always: QCheckBox) -> None:
        if always.isChecked() != unit.preferences.restore:
            unit.preferences.set_restore(always.isChecked())
        tasks.start(self, told(self.window(), "Restored", self._studio.restorer.restore(unit)))

    def _show_offer(self, unit: StudioUnit) -> None:
        (changes := Changes("Saved")).show_plan(self._studio.restorer.preview(unit))
        title = f"The saved mix of {unit.identity.model}"
        show_dialog(self.window(), title, column(changes, margins=12), 720, 460)

    def _show_applied(self, cut: Unfinished) -> None:
        table = Table("Applied", ("Device", "Setting", "State"))
        names = {unit.identity.guid: unit.identity.model for unit in self._studio.units}
        applied = {(guid, key) for guid, keys in cut.error.applied.items() for key in keys}
        table.show_rows(
            [
                (names[guid], key.id, "Applied" if (guid, key) in applied else "Not confirmed")
                for guid, settings in cut.error.before.items()
                for key in settings
            ]
        )
        show_dialog(self.window(), cut.scene.name, column(table, margins=12), 620, 420)


def _banner(text: str, actions: Mapping[str, Callable[[], object]], extra: Item = None) -> QWidget:
    buttons = (push_button(name, action) for name, action in actions.items())
    line = row(
        label(text, tone="warning", wrap=True), extra, *buttons, spacing=8, margins=(12, 6, 8, 6)
    )
    line.setStretch(0, 1)
    return panel("banner", line)
