"""Carries the user's comments from a TOML file into the text that is about to replace it.

The old file need not be valid TOML, since scenes may lack their quotes and preferences may have
flaws. tomlkit refuses such files, so this goes by lines, and only ever adds comments to new text.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from firedesk.wire.text import plain_text

#: The keys that lead to a line. A table in a list adds the values that tell it from the others.
_Place = tuple[str, ...]

#: A link, a surface and a mapping are known by these keys, wherever they have moved in their list.
_NAMING_KEYS = ("from", "to", "port", "control")
_MOST_DEPTH = 16
_STRING = r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'|[“„][^“”„\n]*+[“”]"""
_LONG_STRING = r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"*+' + r"|'''(?:[^']|'(?!''))*+'*+"
_LINE = re.compile(rf"(?!\Z)((?:[^\"'“„#\n]++|{_LONG_STRING}|{_STRING}|['“„])*+)([^\n]*+)\n?")
_KEY = re.compile(rf"((?:[^\"'“„=]|{_STRING})*+)=")
_KEY_PART = re.compile(rf"{_STRING}|[^\s.\[\]]++")
_TITLE = re.compile(r"#\[([^\[\]]*+)\]")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")


@dataclass
class _Line:
    """A line of TOML is split into its code and its comment, either of which may be empty."""

    code: str
    comment: str
    #: The steps to it. That of a table in a list is a list, which fills as the table is read.
    steps: list[str | list[str]] = field(default_factory=list)

    @property
    def place(self) -> _Place:
        return tuple(s if isinstance(s, str) else "\n".join(sorted(s)) for s in self.steps)


def title_comment(title: str) -> str:
    """The brackets mark it as Firedesk's own, so that a later save may bring it up to date."""
    return f"#[{plain_text(title).replace('[', '(').replace(']', ')')}]"


def with_comments_of(old: str, new: str) -> str:
    """Each comment stays with its key or table. Raises ValueError rather than change a value."""
    if "#" not in old or not any(line.comment for line in _split(old)):
        return new
    old_lines, lines = _placed(old), _placed(new)
    exact: dict[_Place, int] = {}
    within: dict[_Place, int] = {}
    for number, line in enumerate(lines):
        if place := line.place:
            exact.setdefault(place, number)
            for length in range(1, len(place) + 1):
                within.setdefault(place[:length], number)
    above: defaultdict[int, list[str]] = defaultdict(list)
    waiting: list[str] = []
    is_at_top = True
    for line in old_lines:
        if not line.code.strip():
            waiting += [line.comment] if line.comment or waiting else []
            continue
        if is_at_top and (waiting[-1:] == [""] or len(line.steps) == 1):
            above[0], waiting = waiting, []  # these are about the whole file
        is_at_top, place = False, line.place
        if (number := exact.pop(place, -1)) >= 0:
            lines[number].comment = _beside(line.comment, lines[number].comment)
        elif waiting or line.comment:
            nearest = (within.get(place[:length]) for length in range(len(place), 0, -1))
            number = next((found for found in nearest if found is not None), len(lines))
            if remark := _without_title(line.comment):  # it means nothing without its line
                waiting.append(f"# {line.code.strip()}  {remark}")
        above[number] += waiting
        waiting = []
    above[len(lines)] += waiting
    written: list[str] = []
    for number, line in enumerate([*lines, _Line("", "")]):
        written += map(_harmless, above[number])
        written.append(f"{line.code.rstrip()}  {_harmless(line.comment)}".rstrip())
    merged = "\n".join(written).rstrip() + "\n"
    if repr(tomllib.loads(merged)) != repr(tomllib.loads(new)):  # as text, nan equals itself
        raise ValueError("the comments would change a value")
    return merged


def _beside(old: str, new: str) -> str:
    """`new` is a title or nothing. Firedesk 0.1 wrote its titles without the brackets."""
    if not new or old.startswith(new[:-1]):
        return old
    return new if old == f"# {new[2:-1]}" else f"{new}  {_without_title(old)}"


def _without_title(comment: str) -> str:
    return comment[found.end() :].strip() if (found := _TITLE.match(comment)) else comment


def _harmless(comment: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", comment)


def _split(text: str) -> Iterator[_Line]:
    for found in _LINE.finditer(text):
        yield _Line(found[1], found[2].rstrip())


def _placed(text: str) -> list[_Line]:
    lines = list(_split(text))
    table: list[str | list[str]] = []
    last_key: list[str | list[str]] = []
    #: By the keys of its list: the names of the table that was last added to it.
    latest: dict[_Place, list[str]] = {}
    for line in lines:
        code = line.code.strip()
        if code.startswith("["):
            keys, table = _keys(code), []
            if code.startswith("[["):
                latest[keys] = []
            for length, key in enumerate(keys, 1):
                table += (key, latest[keys[:length]]) if keys[:length] in latest else (key,)
            line.steps = table
        elif code.startswith("{"):
            line.steps = [*last_key, _names_in(code.rstrip(","))]
        elif found := _KEY.match(code):
            keys = _keys(found[1])
            line.steps = last_key = [*table, *keys]
            if keys and keys[0] in _NAMING_KEYS and table and isinstance(table[-1], list):
                table[-1] += _names_in(f"{{{code}}}")[: len(_NAMING_KEYS) - len(table[-1])]
        elif code:
            line.steps = [*last_key, code.rstrip(",")]
    return lines


def _keys(code: str) -> _Place:
    """The formats take keys in any letter case."""
    parts = _KEY_PART.findall(code)[:_MOST_DEPTH]
    return tuple(part.strip("\"'“”„").strip().lower() for part in parts)


def _names_in(inline_table: str) -> list[str]:
    with suppress(ValueError, RecursionError):
        pairs = tomllib.loads(f"table = {inline_table}")["table"].items()
        return [f"{key}={value}".lower() for key, value in pairs if key.lower() in _NAMING_KEYS]
    return []
