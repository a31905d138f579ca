"""The one validator of the stored formats: scenes, settings, preferences and profiles.

Every complaint is a ValueError that names the key and says what was expected, as in
`strips."audio0/in/1".hidden must be true or false`. A format adds rules of its own as readers. A
reader returns what a value means, or raises a ValueError with the rest of that sentence.
"""

import copy
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import TypeGuard, TypeVar

from firedesk.wire.text import plain_text

_Meaning = TypeVar("_Meaning")
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_DECIMAL = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


class NewerFormatError(ValueError):
    """This error says that a file is from a later Firedesk, so it must not be overwritten."""


class Keys(Enum):
    """This says how a format matches the keys in a file with the keys that it knows."""

    EXACT = auto()
    #: Letter case and stray spaces do not count. A key that is then there twice is refused.
    ANY_CASE = auto()
    #: The same, but the later of two such keys counts, as it always has in profiles.
    ANY_CASE_LAST_WINS = auto()


class TomlTable:
    """A TOML table hands out the values of a parsed TOML table, and checks each as it is taken.

    A key can be taken once. Iteration and `in` see the keys that are left, and `finish` refuses
    them. The parsed document is never changed, so a format may save unknown keys again.
    """

    def __init__(
        self,
        data: Mapping[str, object],
        keys: Keys = Keys.EXACT,
        *,
        path: tuple[str, ...] = (),
        keep_case: bool = False,
    ) -> None:
        """`path` leads to it in the file. `keep_case` spares its own keys, but no inner ones."""
        self._keys, self._path = keys, path
        self._left: dict[str, object] = {}
        for written, value in data.items():
            key = written if keep_case or keys is Keys.EXACT else plain_text(written).lower()
            if key in self._left and keys is Keys.ANY_CASE:
                raise self.mistake(f'has "{key}" twice')
            self._left[key] = value

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._left))  # A copy lets the caller take keys as it goes.

    def __contains__(self, key: str) -> bool:
        return key in self._left

    def check_version(self, known: int) -> None:
        """Call it first, since a newer format may differ in anything. The key is optional."""
        version = _unquoted(self._left.pop("version", known))
        if _is_number(version) and version > known:
            raise NewerFormatError(
                f"version is {version}, from a newer Firedesk. This one reads version {known}"
            )
        if not _is_number(version) or version not in range(1, known + 1):
            raise self.mistake(f"must be {' or '.join(map(str, range(1, known + 1)))}", "version")

    def take(self, key: str, read: Callable[[object], _Meaning], absent: object = None) -> _Meaning:
        """Returns what the reader makes of the value, or of `absent` if there is no such key."""
        try:
            return read(self._left.pop(key, absent))
        except ValueError as error:
            raise self.mistake(str(error), key) from error

    def flag(self, key: str, default: bool = False) -> bool:
        return self.take(key, _flag, default)

    def text(self, key: str, default: str = "") -> str:
        """Returns it as written. Text that will be shown must still go through `plain_text`."""
        return self.take(key, _text, default)

    def word(self, key: str, words: Sequence[str], default: str = "") -> str:
        """Takes one of the words or the default in any letter case, and spells it as given here."""
        typed = self.text(key, default).strip().lower()
        for word in (default, *words):
            if word.lower() == typed:
                return word
        raise self.mistake(f"must be one of {', '.join(words)}", key)

    def whole(self, key: str, default: int, least: int, most: int) -> int:
        """Takes a whole number, which may be in quotes."""
        value = self.take(key, _whole, default)
        self._check_range(key, value, least, most)
        return value

    def number(self, key: str, default: float, least: float, most: float) -> float:
        """Takes a number, which may be in quotes."""
        value = self.take(key, _number, default)
        self._check_range(key, value, least, most)
        return value

    def each(self, key: str, read: Callable[[str], _Meaning]) -> tuple[_Meaning, ...]:
        """Takes a list of texts, each trimmed for the reader. A lone text is a list of one."""
        return tuple(self._item(item, read, key) for item in self.take(key, _list, []))

    def table(self, key: str, keep_case: bool = False) -> "TomlTable":
        """Takes an inner table, which is empty if there is no such key."""
        data = self.take(key, _table, {})
        return TomlTable(data, self._keys, path=(*self._path, key), keep_case=keep_case)

    def tables(self, key: str, named_by: str) -> list["TomlTable"]:
        """Takes a list of tables. A complaint names one by that key of its own, or by its place."""
        listed = self.take(key, _tables, [])
        names = (str(data.get(named_by, place))[:80] for place, data in enumerate(listed, 1))
        return [
            TomlTable(data, self._keys, path=(*self._path, key, name))
            for data, name in zip(listed, names, strict=True)
        ]

    def copy(self) -> "TomlTable":
        """The keys that are left can be taken from each of the two."""
        other = copy.copy(self)
        other._left = dict(self._left)
        return other

    def flags(self, key: str) -> dict[str, bool]:
        """Takes a table with any keys, whose values are true or false."""
        table = self.table(key)
        return {name: table.flag(name) for name in table}

    def levels(self, key: str) -> dict[str, float]:
        """Takes a table with any keys, whose values are in dB. Silence is -inf."""
        table = self.table(key)
        return {name: table.take(name, _level) for name in table}

    def read_key(self, key: str, read: Callable[[str], _Meaning]) -> _Meaning:
        """Returns what a key itself means, in a table whose keys are data."""
        return self._item(key, read)

    def finish(self) -> None:
        """Refuses any key that has not been taken."""
        for key in self._left:
            raise self.mistake("is not a known key", key)

    def mistake(self, complaint: str, *key: str) -> ValueError:
        """Makes the error about a key of this table or, without a key, about the table."""
        path = (*self._path, *key)
        names = (name if _BARE_KEY.fullmatch(name) else f'"{plain_text(name)}"' for name in path)
        return ValueError(f"{'.'.join(names) or 'the file'} {complaint}")

    def _item(self, item: object, read: Callable[[str], _Meaning], *key: str) -> _Meaning:
        try:
            return read(_text(item).strip())
        except ValueError as error:
            raise self.mistake(f"has {item!r}, which {error}", *key) from error

    def _check_range(self, key: str, value: float, least: float, most: float) -> None:
        if not least <= value <= most:
            raise self.mistake(f"must be from {least:.10g} to {most:.10g}", key)


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _unquoted(value: object) -> object:
    return int(value) if isinstance(value, str) and value.strip().isdecimal() else value


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false")
    return value


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text in quotes")
    return value


def _whole(value: object) -> int:
    if type(number := _unquoted(value)) is not int:
        raise ValueError("must be a whole number")
    return number


def _number(value: object) -> float:
    if isinstance(value, str) and _DECIMAL.fullmatch(value.strip()):
        return float(value)
    if not _is_number(value):
        raise ValueError("must be a number")
    return value


def _level(value: object) -> float:
    # This comparison also refuses nan, and a whole number that is too large for a float.
    if not _is_number(value) or not (value == -math.inf or abs(value) <= sys.float_info.max):
        raise ValueError("must be a level in dB, or -inf")
    return float(value)


def _list(value: object) -> list[object]:
    if not isinstance(value, list | str):
        raise ValueError("must be a list")
    return [value] if isinstance(value, str) else value


def _tables(value: object) -> list[dict[str, object]]:
    if not (isinstance(value, list) and all(isinstance(each, dict) for each in value)):
        raise ValueError("must be a list of tables")
    return value


def _table(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise ValueError("must be a table")
    return value
