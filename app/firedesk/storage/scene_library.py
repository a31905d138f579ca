"""The scenes that the user has stored: one file each, in a folder of their own."""

import itertools
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from platformdirs import user_data_path

from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.folders import toml_files
from firedesk.storage.scene import Scene, read_scene, write_scene
from firedesk.wire.text import plain_text

MAX_SCENES = 1000


class SceneLibrary:
    """A scene that is deleted or replaced goes to the folder `deleted`."""

    def __init__(self) -> None:
        self.folder = user_data_path("firedesk") / "scenes"
        self.deleted = self.folder / "deleted"
        self.changed: Event[[]] = Event()
        #: About the files that cannot be read, which are left as they are.
        self.problems: list[str] = []
        self._read: dict[Path, tuple[object, Scene | str]] = {}

    def scenes(self) -> list[Scene]:
        """Those on keys first. Another program may have changed them, so the folder is read."""
        read = {}
        paths, left_out = toml_files(self.folder, MAX_SCENES, "scenes")
        for path in paths:
            try:
                stamp = (status := path.stat()).st_ctime_ns, status.st_ino, status.st_size
                is_known = self._read.get(path, (None,))[0] == stamp
                read[path] = self._read[path] if is_known else (stamp, _scene_or_problem(path))
            except OSError as error:
                read[path] = None, f"{path} cannot be read: {error.strerror}."
        self._read = read
        self.problems = left_out + [found for _, found in read.values() if isinstance(found, str)]
        scenes = (found for _, found in read.values() if isinstance(found, Scene))
        return sorted(scenes, key=lambda scene: (scene.key or 99, scene.name.casefold()))

    def find(self, name_or_key: str | int) -> Scene | None:
        wanted = name_or_key.strip().casefold() if isinstance(name_or_key, str) else name_or_key
        return next((s for s in self.scenes() if wanted in (s.key, s.name.casefold())), None)

    def free_name(self) -> str:
        return next(name for n in itertools.count(1) if not self.find(name := f"Scene {n}"))

    def store(self, scene: Scene) -> Scene:
        """It replaces one of the same name, and takes its key from any other."""
        name = _checked(scene.name)
        if earlier := self.find(name):
            self._keep_a_copy(earlier)
        elif len(self._read) >= MAX_SCENES:
            raise FiredeskError(f"There are {MAX_SCENES} scenes already. Delete some first.")
        path = Path(earlier.origin) if earlier else _free_path(self.folder, name)
        key = scene.key or (earlier.key if earlier else None)
        return self._write(replace(scene, name=name, key=key, origin=str(path)))

    def rename(self, scene: Scene, name: str) -> Scene:
        if (other := self.find(name := _checked(name))) and other.origin != scene.origin:
            raise FiredeskError(f"There is a scene called {other.name} already.")
        return self._write(replace(scene, name=name))

    def put_on_key(self, scene: Scene, key: int | None) -> Scene:
        return self._write(replace(scene, key=key))

    def delete(self, scene: Scene) -> None:
        self._keep_a_copy(scene)
        with _explained(scene):
            Path(scene.origin).unlink()
        self.changed.emit()

    def take_in(self, path: Path) -> Scene:
        """Under a name of its own, and on no key, so that it displaces nothing."""
        scene = read_scene(path)
        names = itertools.chain(
            [scene.name], (f"{scene.name[:180]} {n}" for n in itertools.count(2))
        )
        return self.store(replace(scene, name=next(n for n in names if not self.find(n)), key=None))

    def _write(self, scene: Scene) -> Scene:
        holders = [s for s in self.scenes() if scene.key and s.key == scene.key]
        write_scene(scene, Path(scene.origin))
        for other in (other for other in holders if other.origin != scene.origin):
            write_scene(replace(other, key=None), Path(other.origin))
        self.changed.emit()
        return scene

    def _keep_a_copy(self, scene: Scene) -> None:
        with _explained(scene):
            self.deleted.mkdir(exist_ok=True)
            shutil.copy(scene.origin, _free_path(self.deleted, scene.name))


@contextmanager
def _explained(scene: Scene) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FiredeskError(f"{scene.origin} cannot be moved away: {error.strerror}.") from error


def _scene_or_problem(path: Path) -> Scene | str:
    try:
        return read_scene(path)
    except FiredeskError as error:
        return str(error)


def _checked(name: str) -> str:
    if not (plain := plain_text(name).rstrip()):
        raise FiredeskError("A scene needs a name.")
    return plain


def _free_path(folder: Path, name: str) -> Path:
    encoding = sys.getfilesystemencoding()
    spelt = name.encode(encoding, "replace").decode(encoding)
    stem = re.sub(r"\W+", "-", spelt).strip("-")[:50] or "scene"
    paths = (folder / f"{stem}{f'-{n}' * (n > 1)}.toml" for n in itertools.count(1))
    try:
        return next(path for path in paths if not path.exists())
    except OSError as error:
        raise FiredeskError(f"{folder} cannot be written: {error.strerror}.") from error
