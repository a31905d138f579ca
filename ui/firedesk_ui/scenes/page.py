"""The stored scenes, and what the chosen one would change."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QCheckBox, QComboBox, QMenu, QStackedWidget

from firedesk.device.device import Device
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.recall.recaller import RecallOptions
from firedesk.recall.unit import Recallable
from firedesk.storage.scene import KEYS, Scene
from firedesk.studio.studio import Studio
from firedesk_ui.scenes.actions import SceneActions
from firedesk_ui.scenes.changes import Changes
from firedesk_ui.scenes.sheet import fill_sheet_menu
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import (
    add_check,
    menu_button,
    push_button,
    seconds_menu,
    tool_button,
)
from firedesk_ui.widgets.layout import STRETCH, column, holder, page_header, panel, row
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.widgets.table import Table
from firedesk_ui.widgets.text import LEFT, Caption, label

_FADES = (0.0, 0.5, 1.0, 2.0, 5.0, 10.0)
_INTRODUCTION = (
    "A scene holds the controls, patches, links and names of one device or of the whole studio. "
    "F1 to F8 recall eight of them."
)


class ScenesPage(StudioPage):
    period = 3.0

    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self._library, self._actions = studio.scenes.library, SceneActions(studio, self)
        self._scenes: list[Scene] = []
        self._fitting: list[Recallable] = []
        self.list = Table("Scenes", ("Key", "Scene", "Of"))
        self.list.currentItemChanged.connect(lambda *_: self.refresh_soon())
        self.changes = Changes("In the scene")
        self._title = Caption("", size=15, bold=True, colour=COLOURS.text, align=LEFT)
        self._problems = label("", tone="warning", wrap=True)
        self._banner = panel("banner", column(self._problems, margins=(14, 8, 14, 8)))
        self._target, self._with_clock = QComboBox(), QCheckBox("With clock and rate")
        self._target.setAccessibleName("Recall to")
        self._target.activated.connect(lambda _: self.refresh_soon())
        self._with_clock.toggled.connect(lambda _: self.refresh_soon())
        self._recall = push_button("Recall", self._recall_chosen, "primary")
        fade = seconds_menu(
            "Fade", _FADES, studio.options.now.fade, lambda fade: studio.options.set(fade=fade)
        )

        heading = row(self._title, menu_button("more", "Scene", self._fill_menu), spacing=8)
        heading.setStretch(0, 1)
        footer = row(self._with_clock, STRETCH, self._target, fade, self._recall, spacing=10)
        scenes = panel("card", column(self.list, margins=6))
        scenes.setFixedWidth(380)
        self._body = QStackedWidget()
        offers = {"Store the present mix": self._actions.store, "Import…": self._actions.take_in}
        self._body.addWidget(Notice("scene", "No scenes yet", _INTRODUCTION, offers))
        self._body.addWidget(
            holder(row(scenes, column(heading, self.changes, footer), spacing=12, margins=12))
        )
        header = page_header(
            "Scenes",
            STRETCH,
            tool_button("add", "Store…", self._actions.store, text=True),
            tool_button("open", "Import", self._actions.take_in, text=True),
            menu_button("sheet", "Recall sheet", partial(fill_sheet_menu, studio, self)),
        )
        self.setLayout(column(header, self._banner, self._body, spacing=0))
        until_destroyed(self, [self._library.changed.connect(self.refresh_soon)])

    @property
    def chosen(self) -> Scene | None:
        number = self.list.currentIndex().row()
        return self._scenes[number] if 0 <= number < len(self._scenes) else None

    def events_of(self, device: Device) -> Iterator[Event[[]]]:
        yield device.rewired
        yield from (control.changed for control in device.controls.values())
        for unit in (unit for unit in self.studio.units if unit.device is device):
            yield from (unit.changed, unit.preferences.changed)

    async def look(self) -> None:
        for unit in self.studio.units:
            with suppress(FiredeskError):
                await unit.look_at_everything()
        self.refresh_soon()

    def refresh(self) -> None:
        self._show_list()
        self._problems.setText("\n".join(self._library.problems[:5]))
        self._banner.setVisible(bool(self._library.problems))
        self._body.setCurrentIndex(bool(self._scenes))
        if scene := self.chosen:
            self._title.set_text(scene.name)
            self._show_targets(scene)
            try:
                how = RecallOptions(self._with_clock.isChecked())
                self.changes.show_plan(self.studio.scenes.preview(scene, self._unit, how))
                self._recall.setEnabled(True)
            except FiredeskError as error:
                self.changes.show_problem(str(error))
                self._recall.setEnabled(False)

    @property
    def _unit(self) -> Recallable | None:
        return self._fitting[self._target.currentIndex()] if self._fitting else None

    def _show_list(self) -> None:
        """A scene that has just come is chosen. Otherwise the choice stays on its scene."""
        chosen, known = self.chosen, {scene.origin for scene in self._scenes}
        self._scenes = scenes = self._library.scenes()
        self.list.show_rows([(f"F{s.key}" if s.key else "", s.name, _scope(s)) for s in scenes])
        origins = [scene.origin for scene in scenes]
        wanted = [o for o in origins if o not in known] or [chosen.origin if chosen else ""]
        if item := self.list.topLevelItem(origins.index(wanted[0]) if wanted[0] in origins else 0):
            self.list.setCurrentItem(item)

    def _show_targets(self, scene: Scene) -> None:
        fitting = [] if scene.is_studio else self.studio.scenes.alike(scene)
        if fitting != self._fitting:
            self._fitting = fitting
            self._target.clear()
            self._target.addItems([f"{s.identity.model} ({s.identity.guid[-4:]})" for s in fitting])
        self._target.setVisible(len(fitting) > 1)

    def _recall_chosen(self) -> None:
        if scene := self.chosen:
            self._actions.recall(scene, self._unit, self._with_clock.isChecked())
            self._with_clock.setChecked(False)

    def _fill_menu(self, menu: QMenu) -> None:
        if not (scene := self.chosen):
            return
        actions, keys = self._actions, menu.addMenu("Key")
        for key in (None, *range(1, KEYS + 1)):
            put = partial(actions.attempt, partial(self._library.put_on_key, scene, key))
            add_check(
                keys, f"F{key}" if key else "None", key == scene.key, lambda _, put=put: put()
            )
        update = partial(actions.update, scene, self._unit)
        menu.addAction("Update from the present mix…", partial(actions.attempt, update))
        menu.addAction("Rename…", partial(actions.rename, scene))
        menu.addAction("Export…", partial(actions.export, scene))
        menu.addAction("Delete…", partial(actions.delete, scene))


def _scope(scene: Scene) -> str:
    return "Studio" if scene.is_studio else scene.entries[0].model or "Any device"
