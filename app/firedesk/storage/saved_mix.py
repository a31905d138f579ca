"""The file of a device's last mix."""

from collections.abc import Callable

from firedesk.device.identity import Identity
from firedesk.device.settings import Settings
from firedesk.events import Event
from firedesk.storage.scene import MAX_BYTES, Scene, SceneEntry, format_scene, parse_scene
from firedesk.storage.stored_file import state_file


class SavedMix:
    """A saved mix is the scene in which Firedesk keeps one device's settings as they change."""

    def __init__(self, identity: Identity, is_real: bool, may_save: Callable[[], bool]) -> None:
        self.failed: Event[[str]] = Event()
        name = f"{'mixes' if is_real else 'virtual-mixes'}/{identity.guid}.toml"
        self._file = state_file(name, self._parse, "The mix", MAX_BYTES)
        self.path = self._file.path
        self._identity, self._may_save = identity, may_save
        self._said: str | None = None
        #: The text that was last written. Parsing it again at each save would hold up a drag.
        self._written: dict[str, Scene] = {}

    @property
    def problem(self) -> str | None:
        return self._file.problem

    @property
    def exists(self) -> bool:
        return self._file.exists

    def read(self) -> Settings:
        scene = self._file.load()
        self._tell()
        return dict(scene.entries[0].settings) if scene and scene.entries else {}

    def change(self, edit: Callable[[Settings], Settings]) -> None:
        if (settings := edit(saved := self.read())) != saved and self._may_save():
            identity = self._identity
            entry = SceneEntry(identity.guid, identity.model_id, identity.model, settings)
            text = format_scene(scene := Scene("Last mix", (entry,)))
            self._written = {text: scene}
            self._file.save(text)
            self._tell()

    def _parse(self, text: str) -> Scene:
        return self._written.get(text) or parse_scene(text)

    def _tell(self) -> None:
        if self.problem not in (None, self._said):
            self.failed.emit(self.problem or "")
        self._said = self.problem
