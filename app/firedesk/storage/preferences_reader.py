"""Reads a device's preferences as far as they can be read, and says what cannot be."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from firedesk.toml_table import NewerFormatError, TomlTable
from firedesk.wire.text import plain_text

VERSION = 1
#: Gives the checked value of a strip's key, or raises ValueError.
StripReader = Callable[[TomlTable, str], str | bool | float]
_SHOUTED_FLAG = re.compile(r"(?<==)(\s*)(true|false)\b", re.IGNORECASE)
_SAFE, _FLAGS = "safe", ("poll", "restore", "recall_phantom", "name_ports")


@dataclass
class PreferencesReading:
    """A reading is what could be made of a file. Keys of a later Firedesk are kept in it."""

    document: dict[str, Any] = field(default_factory=dict)
    flaws: list[str] = field(default_factory=list)
    #: A flaw that may hide a strip which is safe from recall.
    doubt: str | None = None

    def note(self, flaw: str, is_doubt: bool = False) -> None:
        self.flaws.append(flaw)
        self.doubt = self.doubt or (flaw if is_doubt else None)


def read_preferences(
    text: str, strip_keys: Mapping[str, object], read: StripReader
) -> PreferencesReading:
    """Raises only NewerFormatError."""
    reading = PreferencesReading()
    try:
        entries = list(_flattened(tomllib.loads(text)))
    except (tomllib.TOMLDecodeError, RecursionError):
        entries = list(_line_by_line(text, reading))
    for written, value in entries:
        path = tuple(plain_text(key).lower() for key in written)
        table = TomlTable({path[-1]: value}, path=path[:-1])
        is_of_a_strip = len(path) == 3 and path[0] == "strips" and path[2] in strip_keys
        try:
            if is_of_a_strip:
                _put(reading, path, read(table, path[2]))
            elif len(path) == 1 and path[0] in _FLAGS:
                _put(reading, path, table.flag(path[0]))
            elif path == ("version",):
                table.check_version(VERSION)
            elif path[0] in (*_FLAGS, "version") or (
                path[0] == "strips" and not strip_keys.keys().isdisjoint(path[2:-1])
            ):
                raise ValueError(f"{'.'.join(path[:-1])} must not be a table")
            elif _may_mean_safe(path[-1]):
                raise table.mistake("is not a known key. A strip's table takes safe", path[-1])
            elif path[0] == "strips" and len(path) < 3:
                raise table.mistake("must be a table", path[-1])
            else:
                _put(reading, written, value)
        except NewerFormatError:
            raise
        except ValueError as error:
            reading.note(str(error), any(map(_may_mean_safe, (*path[2:], path[-1], str(value)))))
    return reading


def _put(reading: PreferencesReading, path: tuple[str, ...], value: object) -> None:
    table = reading.document
    for key in path[:-1]:
        if not isinstance(table := table.setdefault(key, {}), dict):
            raise ValueError(f"{plain_text(key)} must be a table")
    if table.setdefault(path[-1], value) != value:
        raise ValueError(f"{plain_text('.'.join(path))} is there twice")


def _flattened(table: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], object]]:
    for key, value in table.items():
        if isinstance(value, dict) and (value or key.lower() != _SAFE):
            yield from (((key, *path), inner) for path, inner in _flattened(value))
        else:
            yield (key,), value


def _line_by_line(
    text: str, reading: PreferencesReading
) -> Iterator[tuple[tuple[str, ...], object]]:
    """Each line is read under its heading, so that a bad one spoils no other."""
    heading = ""
    for number, line in enumerate(text.split("\n"), 1):
        is_heading = line.lstrip().startswith("[")
        heading = line if is_heading else heading
        mended = _SHOUTED_FLAG.sub(lambda found: found[0].lower(), line)
        try:
            yield from list(
                _flattened(tomllib.loads(line if is_heading else f"{heading}\n{mended}"))
            )
        except (tomllib.TOMLDecodeError, RecursionError):
            if line.partition("#")[0].strip():
                is_garbage = not is_heading and "=" not in line
                flaw = f"line {number} cannot be read: {plain_text(line)[:60]}"
                reading.note(flaw, is_garbage or _may_mean_safe(line))


def _may_mean_safe(text: str) -> bool:
    words = re.findall(r"[a-z]{3,30}", text[:500].lower())
    return _SAFE in text.lower() or bool(difflib.get_close_matches(_SAFE, words, 1, cutoff=0.75))
