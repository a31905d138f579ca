"""A scene, and its TOML form. docs/files.md describes the format."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from firedesk.device.controls.values import parse_value
from firedesk.device.settings import Key, Part, RemoteOutput, Setting, Settings, parse_place
from firedesk.errors import FiredeskError
from firedesk.storage.comments import title_comment
from firedesk.storage.stored_file import write_toml
from firedesk.text_files import read_settings_text
from firedesk.toml_table import Keys, TomlTable
from firedesk.wire.coding import Switch
from firedesk.wire.music_commands import Place
from firedesk.wire.text import plain_text

#: Only a scene with links is written as version 2, so that Firedesk 0.1 still reads the others.
VERSION = 2
MAX_LINKS = 10_000
KEYS = 8
MAX_BYTES = 16 * 1024 * 1024

_GUID, _MODEL = re.compile(r"[0-9a-f]{16}"), re.compile(r"[0-9a-f]{6}:[0-9a-f]{6}")
_REMOTE = re.compile(r"([0-9a-f]{16}):(music\d/[\w/-]+)")
_CHANNEL = re.compile(r"[0-9a-f]{16}:(midi-)?(capture|playback)/\d+")
_PLUG = re.compile(r"(iso|ext|audio\d|music\d)/(in|out)/\d{1,3}")
# No part gives back what it has taken, or a long run of spaces would be tried in every division.
_ASSIGNMENT = re.compile(r"""\s*+("[^"]*+"|[\w/.-]++)\s*+=\s*+("[^"]*+"|[^"'#\[{]*+)\s*+(#.*)?""")
_STRAIGHT_QUOTES = str.maketrans("“”„", '"""')
_NOTHING = "none"


@dataclass(frozen=True)
class SceneEntry:
    """A SceneEntry holds a scene's settings for one device.

    `guid`, `model_id` and `model` are empty if the scene does not give them.
    """

    guid: str
    model_id: str
    model: str
    settings: Settings
    #: The settings' names for people, which are written beside them as comments.
    titles: Mapping[Key, str] = field(default_factory=dict, compare=False)


class KeptLink(NamedTuple):
    """A kept link joins two ports by name: "GUID:capture/7", or a program's "ardour:in 1"."""

    output: str
    input: str

    def __str__(self) -> str:
        return plain_text(f"{self.output} -> {self.input}")


@dataclass(frozen=True)
class Scene:
    """A Scene is a named set of settings to recall, for one device or for the whole studio."""

    name: str
    entries: tuple[SceneEntry, ...]
    is_studio: bool = False
    #: The function key that recalls it, from 1.
    key: int | None = None
    #: The file that it was read from, for messages.
    origin: str = field(default="", compare=False)
    #: The links on the audio server. None if the scene has no say in them.
    links: tuple[KeptLink, ...] | None = None


def read_scene(path: Path) -> Scene:
    return scene_in(read_scene_text(path), path)


def read_scene_text(path: Path, legacy: Callable[[str], object] | None = None) -> str:
    """`legacy` is told if the text is taken for Windows-1252."""
    try:
        return read_settings_text(path, MAX_BYTES, legacy)
    except OSError as error:
        raise FiredeskError(f"{path} cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise FiredeskError(f"{path}: {error}.") from error


def scene_in(text: str, path: Path) -> Scene:
    """The path names the scene if the text does not, and stands in any complaint about it."""
    try:
        scene = parse_scene(text)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise FiredeskError(f"{path}: {cause}.") from error
    return replace(scene, name=scene.name or name_of_file(path), origin=str(path))


def name_of_file(path: Path) -> str:
    """A file from an old disk may have its name in Latin-1, which `plain_text` reads from bytes."""
    return plain_text(path.stem.encode(errors="surrogateescape"))


def write_scene(scene: Scene, path: Path) -> None:
    write_scene_text(format_scene(scene), path)


def write_scene_text(text: str, path: Path) -> None:
    """A scene that could not be read again is refused."""
    try:
        parse_scene(text)
        write_toml(path, text, MAX_BYTES)
    except ValueError as error:
        raise FiredeskError(f"{path} was not written, because {error}.") from error
    except OSError as error:
        raise FiredeskError(f"{path} cannot be written: {error.strerror}.") from error


def parse_scene(text: str) -> Scene:
    """Raises ValueError, naming the key and what was expected."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        document = _as_typed(text.split("\n"))
    top = TomlTable(document, Keys.ANY_CASE)
    top.check_version(VERSION)
    name, key = plain_text(top.text("name")), top.take("key", _function_key)
    links = _links(top) if "links" in top else None
    if "devices" not in top:
        if links is None and not any(
            part in top for part in ("controls", "patches", "routes", "strips")
        ):
            raise ValueError("it is no scene: it has no [controls] table")
        return Scene(name, (_entry(top),), key=key, links=links)
    devices = top.table("devices")
    _finish(top)
    entries = tuple(_entry(devices.table(guid), guid) for guid in devices)
    return Scene(name, entries, True, key, links=links)


def format_scene(scene: Scene) -> str:
    heading = {
        "version": 1 if scene.links is None else VERSION,
        "name": scene.name,
        "key": scene.key,
    }
    lines = [tomli_w.dumps({key: value for key, value in heading.items() if value}).rstrip()]
    if scene.links == ():
        lines.append("links = []")
    if scene.is_studio and not scene.entries:
        lines.append("\n[devices]")
    for entry in scene.entries:
        prefix, about = "", {"device": entry.model, "model": entry.model_id}
        if scene.is_studio:
            prefix = f"devices.{entry.guid}."
            lines.append(f"\n[devices.{entry.guid}]")
        else:
            about["guid"] = entry.guid
        lines += (_line(key, value) for key, value in about.items() if value)
        lines += _tables(entry, prefix)
    for link in scene.links or ():
        lines += ("\n[[links]]", _line("from", link.output), _line("to", link.input))
    return "\n".join(lines) + "\n"


def _tables(entry: SceneEntry, prefix: str) -> Iterator[str]:
    strips: dict[str, list[str]] = {}
    tables: dict[Part, list[str]] = {Part.CONTROL: []}
    for key, value in entry.settings.items():
        if key.part in (Part.NAME, Part.LINK):
            strips.setdefault(key.id, []).append(_line(key.part.value, value))
        else:
            title = f"  {title_comment(entry.titles[key])}" if key in entry.titles else ""
            tables.setdefault(key.part, []).append(_line(key.id, value) + title)
    for part, lines in tables.items():
        yield from (f"\n[{prefix}{part.value}]", *lines)
    if strips:
        yield f"\n[{prefix}strips]"
    yield from (f"{_line(id, 0)[:-1]}{{ {', '.join(pairs)} }}" for id, pairs in strips.items())


def _line(key: str, value: Setting) -> str:
    written = (
        _NOTHING
        if value is None
        else str(value)
        if isinstance(value, Place | RemoteOutput)
        else value
    )
    return tomli_w.dumps({key: written}).rstrip("\n")


def _as_typed(lines: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(map(_as_toml, lines)))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+), column \d+\)$", str(error))
        line = lines[int(found[1]) - 1] if found else lines[-1]
        raise ValueError(f"{error}: {plain_text(line)[:80]}".rstrip(": ")) from error


def _as_toml(line: str) -> str:
    """Puts in the quotes that a person leaves out, or that a word processor has curled."""
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        if found := _ASSIGNMENT.fullmatch(line.translate(_STRAIGHT_QUOTES)):
            key, value = (part.rstrip().strip('"') for part in found.groups()[:2])
            return _line(key, value) if value else line
    return line


def _entry(table: TomlTable, listed_as: str = "") -> SceneEntry:
    guid = table.text("guid", listed_as).strip().lower()
    if guid and not _GUID.fullmatch(guid):
        raise table.mistake(f"must be 16 hex digits, not {guid!r}", "guid")
    model_id = table.text("model").strip().lower()
    if model_id and not _MODEL.fullmatch(model_id):
        raise table.mistake(f'must be as in "000aac:000003", not {model_id!r}', "model")
    settings: Settings = {}
    for part, read in ((Part.CONTROL, _value), (Part.PATCH, _patch), (Part.ROUTE, _route)):
        values = table.table(part.value)
        settings |= {Key(part, id): values.take(id, read) for id in values}
    for id in (strips := table.table("strips")):
        own = strips.table(id)
        if "name" in own:
            settings[Key(Part.NAME, id)] = plain_text(own.text("name"))
        if "linked" in own:
            settings[Key(Part.LINK, id)] = own.take("linked", _switch)
        _finish(own)
    model = plain_text(table.text("device"))
    _finish(table)
    return SceneEntry(guid, model_id, model, settings)


def _links(top: TomlTable) -> tuple[KeptLink, ...]:
    links = []
    for table in top.tables("links", ""):
        links.append(KeptLink(table.take("from", _port), table.take("to", _port)))
        table.finish()
    if len(links) > MAX_LINKS:
        raise top.mistake(f"must be at most {MAX_LINKS:,}", "links")
    return tuple(links)


def _port(value: object) -> str:
    if not isinstance(value, str) or ":" not in value or len(value) > 1000:
        raise ValueError('must be a port, such as "ardour:Vocal/audio_in 1" or "GUID:capture/1"')
    return value.strip().lower() if _CHANNEL.fullmatch(value.strip().lower()) else value


def _finish(table: TomlTable) -> None:
    for key in table:
        if "/" in key:
            raise table.mistake("is not a known key; a control belongs under [controls]", key)
    table.finish()


def _function_key(value: object) -> int | None:
    if value is None:
        return None
    if (number := str(value).lower().removeprefix("f")) not in map(str, range(1, KEYS + 1)):
        raise ValueError(f"must be from 1 to {KEYS}")
    return int(number)


def _switch(value: object) -> Setting:
    if (is_on := parse_value(str(value), Switch())) is None:
        raise ValueError("must be true or false")
    return is_on


def _value(value: object) -> Setting:
    if not isinstance(value, str | int | float) or value != value or len(str(value)) > 200:
        raise ValueError("must be a number, true, false, or a short text")
    return value


def _patch(value: object) -> Setting:
    text = str(value).strip().lower()
    if found := _REMOTE.fullmatch(text):
        return RemoteOutput(found[1], found[2])
    try:
        if text == _NOTHING or (not isinstance(value, float) and parse_place(text)):
            return parse_place(text)
    except ValueError as error:
        raise ValueError(f"is {text}, but {error}") from error
    raise ValueError(f'must be "PLUG:POSITION", "GUID:OUTPUT" or "none", not {plain_text(text)!r}')


def _route(value: object) -> Setting:
    if (text := str(value).strip().lower()) != _NOTHING and not _PLUG.fullmatch(text):
        raise ValueError(f'must be a plug such as "ext/in/2", or "none", not {plain_text(text)!r}')
    return None if text == _NOTHING else text
