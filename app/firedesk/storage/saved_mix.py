"""The file of a device's last mix."""

import os
from collections.abc import Callable
from contextlib import suppress

from firedesk.device.identity import Identity
from firedesk.device.settings import Key, Part, Setting, Settings
from firedesk.events import Event
from firedesk.storage.mix_journal import MixJournal
from firedesk.storage.scene import MAX_BYTES, Scene, SceneEntry, format_scene, parse_scene
from firedesk.storage.stored_file import state_file

#: As its time of change, this marks a mix that lacks a move. Marking takes no room on a full disk.
_STALE = 1_000_000_000
#: More settings than this are saved at once, and not through the journal.
_MOST_LINES = 64


class SavedMix:
    """A saved mix is the scene in which Firedesk keeps one device's settings as they change."""

    def __init__(
        self, identity: Identity, is_real: bool, may_save: Callable[[], bool], shelf: str = ""
    ) -> None:
        """`shelf` ends the file's name, for a configuration that is not the mix's own."""
        self.failed: Event[[str]] = Event()
        self._is_real = is_real
        name = f"{'mixes' if is_real else 'virtual-mixes'}/{identity.guid}{shelf}.toml"
        self._file = state_file(name, self._parse, "The mix", MAX_BYTES)
        self.path = self._file.path
        self._journal = MixJournal(self.path.with_name(f".{identity.guid}{shelf}.journal"))
        self._identity, self._may_save = identity, may_save
        self._shelves: dict[str, SavedMix] = {}
        self._settings: Settings | None = None
        self._is_unsaved = self._is_stale = self._has_failed = False
        self._said: str | None = None
        #: The text that was last written. Parsing it again at each save would hold up a drag.
        self._written: dict[str, Scene] = {}

    @property
    def problem(self) -> str | None:
        shelved = (shelf.problem for shelf in self._shelves.values())
        return self._file.problem or next(filter(None, shelved), None)

    @property
    def has_failed(self) -> bool:
        """The last save has failed, and there has been no good one since."""
        return self._has_failed or any(shelf.has_failed for shelf in self._shelves.values())

    @property
    def exists(self) -> bool:
        return bool(self._file.changed_at or self._is_unsaved or self._journal.read(0))

    @property
    def is_unsaved(self) -> bool:
        return self._is_unsaved

    @property
    def is_stale(self) -> bool:
        """A move was lost to a failed save, so a level in it may be higher than it was left."""
        self.known()
        return self._is_stale

    def known(self) -> Settings:
        """As it was last read or changed. It must not be altered."""
        return self.read() if self._settings is None else self._settings

    def read(self) -> Settings:
        """From the file, which the user may have edited, unless there is something to save."""
        if self._settings is None or not self._is_unsaved:
            scene, changed_at = self._file.load(), self._file.changed_at
            moves = {Key(Part.CONTROL, id): v for id, v in self._journal.read(changed_at).items()}
            self._settings = {
                **(scene.entries[0].settings if scene and scene.entries else {}),
                **moves,
            }
            self._is_unsaved = bool(moves) or self._file.is_in_spare
            self._is_stale = changed_at == _STALE
            self._tell()
        return self._settings

    def note(self, news: Settings) -> None:
        """They outlast this process from now on, though the file may wait for `save`."""
        known = self.known()
        news = {
            key: value for key, value in news.items() if key not in known or known[key] != value
        }
        if news:
            self._settings, self._is_unsaved = self.read() | news, True
            moves = {k.id: v for k, v in news.items() if isinstance(v, int | float)}
            is_small = len(moves) == len(news) <= _MOST_LINES and not self._is_stale
            if not (is_small and self._may_save() and self._journal.add(moves)):
                self.save()

    def shelve(self, switch: Key, configuration: Setting, settings: Settings) -> None:
        """Keeps settings of a configuration that is not the mix's own, for when it comes back."""
        shelf = self._shelf(switch, configuration)
        shelf.note({key: value for key, value in settings.items() if _belongs_to(switch, key)})
        shelf.save()

    def change_configuration(self, switch: Key, configuration: Setting) -> None:
        """An identifier means another control in each, so the mix holds only one at a time."""
        known = self.read()
        self.shelve(switch, known[switch], known)
        rest = {key: value for key, value in known.items() if not _belongs_to(switch, key)}
        self._settings = {**rest, **self._shelf(switch, configuration).read()}
        self._settings[switch], self._is_unsaved = configuration, True
        self.save()

    def vouch(self) -> None:
        """It has been seen to be the device's whole mix, whatever was lost before."""
        if self.is_stale:
            self._is_stale, self._is_unsaved = False, True
            self.save()

    def mark_stale(self) -> None:
        with suppress(OSError):
            os.utime(self.path, ns=(_STALE, _STALE))

    def save(self) -> None:
        if self._settings is None and (self._file.has_spare or self._journal.read(0)):
            self.read()  # an earlier owner has left that unsaved
        for shelf in self._shelves.values():
            shelf.save()
        if not (self._is_unsaved and self._may_save() and self._file.may_write):
            return
        identity = self._identity
        entry = SceneEntry(identity.guid, identity.model_id, identity.model, self.known())
        text = format_scene(scene := Scene("Last mix", (entry,)))
        self._written = {text: scene}
        is_kept = self._file.save(text)
        self._is_unsaved = self._has_failed = not is_kept or self._file.is_in_spare
        if is_kept:
            self._journal.clear()
        # The spare is lost when the computer is switched off, so the file is marked even then.
        if self._has_failed or self._is_stale:
            self.mark_stale()
        self._tell()

    def _shelf(self, switch: Key, configuration: Setting) -> "SavedMix":
        number = int(configuration) if isinstance(configuration, int | float) else 0
        ending = f".{switch.id.partition('/')[0]}-configuration-{number}"
        if ending not in self._shelves:
            self._shelves[ending] = SavedMix(self._identity, self._is_real, self._may_save, ending)
            self._shelves[ending].failed.connect(self.failed.emit)
        return self._shelves[ending]

    def _parse(self, text: str) -> Scene:
        return self._written.get(text) or parse_scene(text)

    def _tell(self) -> None:
        if (problem := self._file.problem) and problem != self._said:
            self.failed.emit(problem)
        self._said = problem


def _belongs_to(switch: Key, key: Key) -> bool:
    return key.id.partition("/")[0] == switch.id.partition("/")[0]
