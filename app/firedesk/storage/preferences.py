"""What the user has said about a device, kept in a file named by its GUID."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, fields

import tomli_w
from platformdirs import user_config_path

from firedesk.events import Event
from firedesk.storage.preferences_reader import VERSION, PreferencesReading, read_preferences
from firedesk.storage.stored_file import name_for_damaged, write_toml
from firedesk.text_files import read_settings_text
from firedesk.toml_table import NewerFormatError, TomlTable
from firedesk.wire.text import plain_text
from firedesk.words import counted

COLOUR_NAMES = ("red", "orange", "yellow", "green", "teal", "blue", "violet", "pink", "grey")
GROUPS = ("A", "B", "C", "D")


@dataclass(frozen=True)
class StripPreferences:
    """These are the user's choices for one strip, such as its name and colour.

    Empty text and None leave the choice to Firedesk.
    """

    name: str = ""
    colour: str = ""
    group: str = ""
    hidden: bool = False
    linked: bool = True
    #: Whether dim and mute-all work on this strip.
    monitor: bool | None = None
    #: A recalled scene leaves this strip as it is.
    safe: bool = False
    #: Its part in the control room, and whether CUE listens to these phones.
    role: str = ""
    cue: bool = False
    #: In dB: the main monitors' reference level, speaker B's trim, and the talkback's level.
    reference: float | None = None
    trim: float = 0.0
    talk_level: float = -10.0


_DEFAULTS = {field.name: field.default for field in fields(StripPreferences)}
_WORDS = {"group": GROUPS, "role": ("main", "b", "phones", "talkback", "none")}
LEVEL_RANGES = {"reference": (-200, 200), "trim": (-24, 12), "talk_level": (-60, 6)}


class Preferences:
    """Preferences are the user's choices for one device, which are saved at every change."""

    def __init__(self, guid: str) -> None:
        self.path = user_config_path("firedesk") / "devices" / f"{guid}.toml"
        self.changed: Event[[]] = Event()
        #: This is not saved: the groups work again at each start.
        self.groups_enabled = True
        #: It counts up whenever they may have changed.
        self.revision = 0
        self._reading = self._read()
        self._document = self._reading.document
        self._save_problem: str | None = None

    @property
    def problem(self) -> str | None:
        if self._save_problem or not (flaws := self._reading.flaws):
            return self._save_problem
        more = f", and {counted(len(flaws) - 1, 'more flaw')}" if flaws[1:] else ""
        return f"{self.path}: {flaws[0]}{more}. The rest of it is used."

    @property
    def doubt(self) -> str | None:
        """Why it is unknown which strips are safe from recall, if it is."""
        return self._reading.doubt and f"{self.path}: {self._reading.doubt}"

    @property
    def poll(self) -> bool | None:
        """None unless the user has chosen."""
        return self._document.get("poll")

    @property
    def restore(self) -> bool:
        """Its saved mix is restored without asking."""
        return bool(self._document.get("restore"))

    @property
    def recall_phantom(self) -> bool:
        """A recall or a restore may switch phantom power on."""
        return bool(self._document.get("recall_phantom"))

    @property
    def name_ports(self) -> bool:
        """Its ports on the audio server are named after its strips."""
        return bool(self._document.get("name_ports"))

    def of_strip(self, id: str) -> StripPreferences:
        table = self._document.get("strips", {}).get(id, {})
        return StripPreferences(**{key: table[key] for key in _DEFAULTS if key in table})

    @property
    def safe_ids(self) -> list[str]:
        return [id for id in self._document.get("strips", {}) if self.of_strip(id).safe]

    def enable_groups(self, enabled: bool) -> None:
        self.groups_enabled = enabled

    def set_poll(self, poll: bool) -> None:
        self._set("poll", poll)

    def set_restore(self, restore: bool) -> None:
        self._set("restore", restore)

    def set_recall_phantom(self, allowed: bool) -> None:
        self._set("recall_phantom", allowed)

    def set_name_ports(self, on: bool) -> None:
        self._set("name_ports", on)

    def set_strip(self, id: str, **changes: str | bool | float) -> None:
        self.set_strips({id: changes})

    def set_strips(self, strips: Mapping[str, Mapping[str, str | bool | float]]) -> None:
        self._refresh()
        for id, changes in strips.items():
            table = self._document.setdefault("strips", {}).setdefault(id, {})
            wanted = TomlTable(changes, path=("strips", id))
            for key in wanted:
                table[key] = _strip_value(wanted, key)
                if table[key] == _DEFAULTS[key]:
                    del table[key]
        self._save()

    def reload(self) -> None:
        """The user may have edited the file."""
        before = self._document
        self._refresh()
        if self._document != before:
            self.changed.emit()

    def _set(self, key: str, value: bool) -> None:
        self._refresh()
        self._document[key] = value
        self._save()

    def _refresh(self) -> None:
        """Changes that could not be saved are kept, unless the file has been mended since."""
        reading = self._read()
        self.revision += 1
        if not self._save_problem or reading.flaws != self._reading.flaws:
            self._reading, self._document, self._save_problem = reading, reading.document, None

    def _read(self) -> PreferencesReading:
        """The file is never moved or changed by reading, so that the user can mend it."""
        reading = PreferencesReading()
        try:
            text = read_settings_text(self.path, legacy=lambda flaw: reading.note(flaw))
            flaws, reading = reading.flaws, read_preferences(text, _DEFAULTS, _strip_value)
            reading.flaws[:0] = flaws
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            reading.note(f"it cannot be read: {error.strerror}", is_doubt=True)
        except NewerFormatError:
            reading.note("it is from a newer Firedesk", is_doubt=True)
        except (ValueError, RecursionError) as error:
            reading.note(str(error), is_doubt=True)
        return reading

    def _save(self) -> None:
        """Writing over a doubt would forget it, and a recall would then move a safe strip."""
        self.revision += 1
        self._save_problem = self.doubt and f"{self.doubt}. Names and colours will not be saved."
        try:
            if not self.doubt:
                if self._reading.flaws:
                    shutil.copy(self.path, name_for_damaged(self.path))
                write_toml(self.path, tomli_w.dumps({"version": VERSION} | self._document))
                self._reading = PreferencesReading(self._document)
        except OSError as error:
            self._save_problem = f"{self.path} cannot be saved: {error.strerror}."
        self.changed.emit()


def _strip_value(strip: TomlTable, key: str) -> str | bool | float:
    if key in LEVEL_RANGES:
        return strip.number(key, 0, *LEVEL_RANGES[key])
    if key == "colour":
        return strip.word(key, (*COLOUR_NAMES, "gray")).replace("gray", "grey")
    if key in _WORDS:
        return strip.word(key, _WORDS[key])
    if isinstance(_DEFAULTS[key], str):
        return plain_text(strip.text(key))
    return strip.flag(key)
