"""What the user has said about a device, kept in a file named by its GUID."""

import itertools
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import tomli_w
from platformdirs import user_config_path

from firedesk.events import Event
from firedesk.text_files import read_settings_text, write_atomically
from firedesk.wire.text import plain_text

VERSION = 1
COLOUR_NAMES = ("red", "orange", "yellow", "green", "teal", "blue", "violet", "pink", "grey")
GROUPS = ("A", "B", "C", "D")


@dataclass(frozen=True)
class StripPreferences:
    """Empty and None leave the choice to Firedesk."""

    name: str = ""
    colour: str = ""
    group: str = ""
    hidden: bool = False
    linked: bool = True
    monitor: bool | None = None


_DEFAULTS = {field.name: field.default for field in fields(StripPreferences)}
_WORDS = {"colour": COLOUR_NAMES, "group": GROUPS}


class Preferences:
    def __init__(self, guid: str) -> None:
        self.path = user_config_path("firedesk") / "devices" / f"{guid}.toml"
        self.changed: Event[[]] = Event()
        #: What went wrong when the file was last read or written.
        self.problem: str | None = None
        self._document: dict[str, Any] = {}
        self._may_write = True
        self._load()

    @property
    def poll(self) -> bool | None:
        """None unless the user has chosen."""
        return self._document.get("poll")

    def of_strip(self, id: str) -> StripPreferences:
        table = self._document.get("strips", {}).get(id, {})
        return StripPreferences(**{key: table[key] for key in _DEFAULTS if key in table})

    def set_poll(self, poll: bool) -> None:
        self._refresh()
        self._document["poll"] = poll
        self._save()

    def set_strip(self, id: str, **changes: str | bool) -> None:
        self._refresh()
        table = self._document.setdefault("strips", {}).setdefault(id, {})
        for key, value in changes.items():
            table[key] = _checked(id, key, value)
            if table[key] == _DEFAULTS[key]:
                del table[key]
        self._save()

    def _refresh(self) -> None:
        """Another window may have saved since."""
        if self.problem is None:
            self._load()

    def _load(self) -> None:
        try:
            self._document = self._parse(read_settings_text(self.path))
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            self._leave_alone(f"cannot be read: {error.strerror}")
        except (ValueError, RecursionError) as error:
            self._set_aside(str(error))

    def _parse(self, text: str) -> dict[str, Any]:
        document = tomllib.loads(text)
        version, strips = document.get("version", VERSION), document.get("strips", {})
        if isinstance(version, int) and version > VERSION:
            self._leave_alone("is from a newer Firedesk")
            return {}
        if version != VERSION:
            raise ValueError(f"version must be {VERSION}")
        if not isinstance(document.get("poll", True), bool):
            raise ValueError("poll must be true or false")
        if not isinstance(strips, dict) or not all(isinstance(t, dict) for t in strips.values()):
            raise ValueError("strips must be a table of tables")
        for id, table in strips.items():
            table |= {key: _checked(id, key, table[key]) for key in _DEFAULTS if key in table}
        return document

    def _leave_alone(self, reason: str) -> None:
        self._may_write = False
        self.problem = f"{self.path} {reason}. Names and colours will not be saved."

    def _set_aside(self, reason: str) -> None:
        names = (self.path.with_suffix(f".damaged-{number}") for number in itertools.count(1))
        aside: Path = next(name for name in names if not name.exists())
        try:
            self.path.rename(aside)
            self.problem = f"{self.path} is damaged ({reason}), and was kept as {aside.name}."
        except OSError:
            self._leave_alone(f"is damaged ({reason})")

    def _save(self) -> None:
        if self._may_write:
            try:
                write_atomically(self.path, tomli_w.dumps({"version": VERSION} | self._document))
                self.problem = None
            except OSError as error:
                self.problem = f"{self.path} cannot be saved: {error.strerror}."
        self.changed.emit()


def _checked(id: str, key: str, value: object) -> str | bool:
    if not isinstance(_DEFAULTS[key], str):
        if isinstance(value, bool):
            return value
        raise ValueError(f"{key} of {id} must be true or false")
    if not isinstance(value, str):
        raise ValueError(f"{key} of {id} must be text")
    if key not in _WORDS:
        return plain_text(value.encode(errors="replace")).replace("\ufffd", "?")
    for word in ("", *_WORDS[key]):
        if word.lower() == value.strip().lower():
            return word
    raise ValueError(f"{key} of {id} must be one of {', '.join(_WORDS[key])}")
