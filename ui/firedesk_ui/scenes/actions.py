"""What can be done with scenes, from their page and from the function keys."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from firedesk.errors import FiredeskError
from firedesk.recall.recaller import RecallOptions
from firedesk.recall.unit import Recallable
from firedesk.storage.scene import KEYS, Scene, write_scene
from firedesk.studio.studio import Studio
from firedesk_ui.scenes.outcome import told
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.complaint import complain, inform
from firedesk_ui.widgets.dialogs import ask, ask_what_to_open, ask_where_to_save, confirm


class SceneActions:
    """These actions store, recall and manage scenes, and ask the user what they need to know."""

    def __init__(self, studio: Studio, window: QWidget) -> None:
        self._studio, self._window = studio, window
        self._scenes, self._library = studio.scenes, studio.scenes.library

    def bind_keys(self, shown: Callable[[], Recallable | None]) -> None:
        """`shown` gives the device on screen, for a scene that would fit several."""
        for key in range(1, KEYS + 1):
            for keys, action in (
                (f"F{key}", partial(self._recall_key, key, shown)),
                (f"Shift+F{key}", partial(self.store, key)),
            ):
                QShortcut(QKeySequence(keys), self._window, action).setAutoRepeat(False)

    def recall(self, scene: Scene, unit: Recallable | None, with_clock: bool = False) -> None:
        window = self._window.window()  # another theme replaces all the rest

        how = RecallOptions(with_clock, self._studio.options.now.fade)
        recall = self._scenes.recall(scene, unit, how)
        tasks.start(self._window, told(window, f"Recalled {scene.name}", recall))

    def store(self, key: int | None = None) -> None:
        units = self._studio.usable_units()
        holder = self._library.find(key) if key else None
        name, scope = QLineEdit(holder.name if holder else self._library.free_name()), QComboBox()
        name.selectAll()
        scope.addItems(["The whole studio", *(unit.identity.model for unit in units)])

        (keys := QComboBox()).addItems(["None", *(f"F{n}" for n in range(1, KEYS + 1))])
        keys.setCurrentIndex(key or 0)
        (links := QComboBox()).addItems(["Leave out", "Keep the links to programs"])

        def store() -> None:
            key = keys.currentIndex() or None
            chosen = units[scope.currentIndex() - 1 :][:1] if scope.currentIndex() else units
            work = partial(
                self._capture,
                name.text(),
                chosen,
                not scope.currentIndex(),
                key,
                bool(links.currentIndex()),
            )
            if earlier := self._library.find(name.text()):
                confirm(self._window, "Replace a scene", f"Replace {earlier.name}?", work)
            else:
                work()

        fields: dict[str, QWidget] = {"Name": name, "Of": scope, "Key": keys, "Links": links}
        ask(self._window, "Store a scene", fields, store)

    def update(self, scene: Scene, unit: Recallable | None) -> None:
        if unit:
            units = [unit]
        else:
            targets, absent = self._scenes.targets(scene, None)
            if absent:
                raise FiredeskError(
                    f"Connect {', '.join(absent)} first, or its share would be lost."
                )
            units = [each for each in self._studio.usable_units() if each.identity.guid in targets]
        work = partial(
            self._capture, scene.name, units, scene.is_studio, scene.key, scene.links is not None
        )
        confirm(self._window, "Update a scene", f"Replace {scene.name} with the present mix?", work)

    def rename(self, scene: Scene) -> None:
        name = QLineEdit(scene.name)
        name.selectAll()
        ask(
            self._window,
            "Rename a scene",
            {"Name": name},
            lambda: self.attempt(lambda: self._library.rename(scene, name.text())),
        )

    def delete(self, scene: Scene) -> None:
        text = f"Delete {scene.name}? A copy stays in {self._library.deleted}."
        confirm(
            self._window,
            "Delete a scene",
            text,
            partial(self.attempt, partial(self._library.delete, scene)),
        )

    def take_in(self) -> None:
        def load(path: Path) -> None:
            self.attempt(
                lambda: inform(self._window, f"Imported {self._library.take_in(path).name}.")
            )

        ask_what_to_open(self._window, "Import a scene", load, "*.toml")

    def export(self, scene: Scene) -> None:
        def write(path: Path) -> None:
            write_scene(replace(scene, key=None), path)
            inform(self._window, f"Saved {path}.")

        ask_where_to_save(
            self._window,
            "Export a scene",
            f"{scene.name}.toml",
            lambda to: self.attempt(partial(write, to)),
        )

    def attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except FiredeskError as error:
            complain(self._window, str(error))

    def _recall_key(self, key: int, shown: Callable[[], Recallable | None]) -> None:
        if scene := self._library.find(key):
            self.attempt(
                lambda: self.recall(
                    scene, None if scene.is_studio else self._scenes.fitting(scene, shown())
                )
            )
        else:
            inform(self._window, f"No scene is on F{key}. Shift+F{key} stores one.")

    def _capture(
        self,
        name: str,
        units: Sequence[Recallable],
        is_studio: bool,
        key: int | None,
        with_links: bool,
    ) -> None:
        window = self._window.window()

        async def run() -> None:
            if not units:
                raise FiredeskError("There is no device to store a scene of.")
            scene = await self._scenes.capture(name, units, is_studio, with_links)
            inform(window, f"Stored {self._library.store(replace(scene, key=key)).name}.")
            if gaps := self._scenes.gaps_in(units):
                raise FiredeskError(f"Stored. {' '.join(gaps)}")

        tasks.start(self._window, run())
