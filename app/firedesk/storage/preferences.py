"""What the user has said about a device, kept in a file named by its GUID."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import tomli_w
from platformdirs import user_config_path

from firedesk.events import Event
from firedesk.storage.stored_file import StoredFile
from firedesk.toml_table import TomlTable
from firedesk.wire.text import plain_text

VERSION = 1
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


_DEFAULTS = {field.name: field.default for field in fields(StripPreferences)}
_WORDS = {"colour": COLOUR_NAMES, "group": GROUPS}


class Preferences:
    """Preferences are the user's choices for one device, which are saved at every change."""

    def __init__(self, guid: str) -> None:
        self.path = user_config_path("firedesk") / "devices" / f"{guid}.toml"
        self.changed: Event[[]] = Event()
        #: This is not saved: the groups work again at each start.
        self.groups_enabled = True
        self._file = StoredFile(self.path, _parse, "Names and colours")
        self._document = self._file.load() or {}

    @property
    def problem(self) -> str | None:
        return self._file.problem

    @property
    def poll(self) -> bool | None:
        """None unless the user has chosen."""
        return self._document.get("poll")

    @property
    def restore(self) -> bool:
        """Its saved mix is restored without asking."""
        return bool(self._document.get("restore"))

    def of_strip(self, id: str) -> StripPreferences:
        table = self._document.get("strips", {}).get(id, {})
        return StripPreferences(**{key: table[key] for key in _DEFAULTS if key in table})

    def enable_groups(self, enabled: bool) -> None:
        self.groups_enabled = enabled

    def set_poll(self, poll: bool) -> None:
        self._set("poll", poll)

    def set_restore(self, restore: bool) -> None:
        self._set("restore", restore)

    def set_strip(self, id: str, **changes: str | bool) -> None:
        self.set_strips({id: changes})

    def set_strips(self, strips: Mapping[str, Mapping[str, str | bool]]) -> None:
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
        """Another window may have saved since."""
        if self.problem is None:
            self._document = self._file.load() or self._document

    def _save(self) -> None:
        self._file.save(tomli_w.dumps({"version": VERSION} | self._document))
        self.changed.emit()


def _parse(text: str) -> dict[str, Any]:
    """Returns the whole document, so that keys of a later Firedesk are saved again."""
    top = TomlTable(document := tomllib.loads(text))
    top.check_version(VERSION)
    for key in ("poll", "restore"):
        top.flag(key)
    for id in (strips := top.table("strips")):
        own = strips.table(id)
        document["strips"][id] |= {key: _strip_value(own, key) for key in _DEFAULTS if key in own}
    return document


def _strip_value(strip: TomlTable, key: str) -> str | bool:
    if key in _WORDS:
        return strip.word(key, _WORDS[key])
    if isinstance(_DEFAULTS[key], str):
        return plain_text(strip.text(key)).replace("\ufffd", "?")
    return strip.flag(key)
