"""A profile, and its TOML form. docs/profiles.md describes the format."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, TypeVar

from firedesk.device.controls.values import parse_value
from firedesk.device.graph import Role
from firedesk.wire.block_details import BlockType
from firedesk.wire.controls import LEVEL, kinds_of
from firedesk.wire.frame import MUSIC_0, UNIT
from firedesk.wire.general import MAX_PLUGS
from firedesk.wire.plugs import EXTERNAL, Plug
from firedesk.wire.text import plain_text

VERSION = 1

_MODEL = re.compile(r"[0-9a-f]{6}:[0-9a-f]{6}(:.+)?")
_BLOCK = re.compile(r"(selector|feature|processing|codec)/(\d{1,3})")
_SELECTOR, _SYNC_PLUG = re.compile(r"selector/\d{1,3}"), re.compile(r"music0/in/(\d{1,2})")
_FEATURE_KINDS = {kind.name for kind in kinds_of(BlockType.FEATURE, None)} - {"eq"}
_TYPE_NAMES = {
    str: "text",
    bool: "true or false",
    int: "a whole number",
    list: "a list",
    dict: "a table",
}
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Dangers:
    bootloader: bool = False
    #: It cannot be trusted until the kernel's driver has set it up.
    needs_driver: bool = False
    never_poll: bool = False
    #: Commands, by their first bytes after the ctype. If there are any, nothing else is sent.
    only_commands: tuple[bytes, ...] = ()
    #: Commands, by their first bytes, ctype included.
    never_commands: tuple[bytes, ...] = ()
    spacing_ms: int = 0
    timeout_ms: int = 0
    minimum_firmware: int = 0

    def allows(self, frame: bytes) -> bool:
        listed = not self.only_commands or frame[1:].startswith(self.only_commands)
        return listed and not frame.startswith(self.never_commands)

    def together_with(self, other: "Dangers") -> "Dangers":
        """The stricter of each."""
        stricter = {name: max(value, getattr(other, name)) for name, value in vars(self).items()}
        stricter["only_commands"] = self.only_commands or other.only_commands
        stricter["never_commands"] = self.never_commands + other.never_commands
        if self.only_commands and other.only_commands:
            pairs = product(self.only_commands, other.only_commands)
            if shared := [max(a, b) for a, b in pairs if a.startswith(b) or b.startswith(a)]:
                stricter["only_commands"] = tuple(dict.fromkeys(shared))
            else:  # an empty list would allow everything
                stricter["never_commands"] = (b"",)
        return Dangers(**stricter)


@dataclass(frozen=True)
class BlockProfile:
    type: BlockType
    id: int
    name: str = ""
    role: Role | None = None
    #: The sources disagree about it, and this says how.
    doubt: str = ""
    monitor: bool = False
    channels: int = 2
    #: The names of its input plugs, and of its pairs of channels.
    inputs: tuple[str, ...] = ()
    pairs: tuple[str, ...] = ()
    #: Kinds of control: on each channel, on the master, and those that must not be read.
    each: tuple[str, ...] = ()
    master: tuple[str, ...] = ()
    write_only: tuple[str, ...] = ()
    #: For a volume or crosspoint that has only a few settings: their names, by level.
    levels: Mapping[float, str] = field(default_factory=dict)
    #: A mixer's crosspoints: the names of its (plug, channel) rows and of its output columns.
    rows: Mapping[tuple[int, int], str] = field(default_factory=dict)
    columns: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ClockSource:
    name: str
    #: What selects it: a source for a sync plug, and inputs for selectors, by identifier.
    routes: Mapping[Plug, Plug]
    selectors: Mapping[str, int]

    @property
    def is_internal(self) -> bool:
        return self.name.lower().startswith("internal")


@dataclass(frozen=True)
class MeterBlock:
    address: int
    size: int
    #: Of each level, in bytes.
    width: int
    full_scale: int
    #: What the levels are, in order.
    levels: tuple[str, ...]


@dataclass(frozen=True)
class Profile:
    name: str = ""
    #: "vendor:model", or "vendor:model:name in the ROM", in lower case.
    models: tuple[str, ...] = ()
    family: str = ""
    notes: tuple[str, ...] = ()
    dangers: Dangers = field(default_factory=Dangers)
    blocks: tuple[BlockProfile, ...] = ()
    clock_sources: tuple[ClockSource, ...] = ()
    #: It is set on the unit itself.
    rate_is_fixed: bool = False
    meters: tuple[MeterBlock, ...] = ()


def parse_profile(text: str) -> Profile:
    """Raises ValueError, naming the key and what was expected."""
    top = _Table(tomllib.loads(text), "")
    if (version := top.number("version", VERSION, 1000)) != VERSION:
        raise ValueError(f"it is in format {version}, and this Firedesk reads {VERSION}")
    dangers, blocks = top.table("dangers"), top.table("blocks")
    clocks = top.table("clock_sources", keep_case=True)
    meters = top.table("meters")
    profile = Profile(
        meters=tuple(_meters(key, meters.table(key)) for key in meters.keys_left()),
        clock_sources=tuple(_clock_source(name, clocks.table(name)) for name in clocks.keys_left()),
        rate_is_fixed=top.flag("rate_is_fixed"),
        name=top.text("name"),
        models=top.each("models", _model),
        family=top.word("family", ("bebob", "oxfw", "avc")),
        notes=top.each("notes", lambda note: " ".join(map(plain_text, note.split()))),
        dangers=Dangers(
            bootloader=dangers.flag("bootloader"),
            needs_driver=dangers.flag("needs_driver"),
            never_poll=dangers.flag("never_poll"),
            only_commands=dangers.each("only_commands", _command),
            never_commands=dangers.each("never_commands", _command),
            spacing_ms=dangers.number("spacing_ms", 0, 1000),
            timeout_ms=dangers.number("timeout_ms", 0, 5000),
            minimum_firmware=dangers.number("minimum_firmware", 0, 0xFFFF_FFFF),
        ),
        blocks=tuple(_block(key, blocks.table(key)) for key in blocks.keys_left()),
    )
    dangers.finish()
    top.finish()
    if not profile.models:
        raise ValueError('models must list at least one "vendor:model"')
    return profile


def _meters(address: str, table: "_Table") -> MeterBlock:
    if not re.fullmatch(r"[0-9a-f]{12}", address):
        raise ValueError(f'meters has "{address}", which is not an address of 12 hex digits')
    size, width = table.number("bytes", 0, 512), table.number("width", 4, 4)
    if not size or size % 4 or width not in (2, 4):
        raise ValueError(f"meters.{address} needs bytes in whole quadlets, and a width of 2 or 4")
    most = (1 << 8 * width - 1) - 1
    full_scale = table.number("full_scale", most, most) or most
    block = MeterBlock(int(address, 16), size, width, full_scale, table.each("levels", _level))
    table.finish()
    return block


def _level(text: str) -> str:
    word, _, rest = text.lower().partition(" ")
    if word in ("before", "after") and not _BLOCK.fullmatch(rest.strip()):
        raise ValueError('a block, as in "before feature/3"')
    return f"{word} {rest.strip()}" if word in ("before", "after", "playback") else plain_text(text)


def _clock_source(name: str, table: "_Table") -> ClockSource:
    selectors = {
        f"audio0/{key}": table.number(key, 0, 254)
        for key in table.keys_left()
        if _SELECTOR.fullmatch(key)
    }
    routes = {
        Plug(MUSIC_0, int(found[1])): table.one(found[0], _clock_plug)
        for found in map(_SYNC_PLUG.fullmatch, table.keys_left())
        if found
    }
    table.finish()
    return ClockSource(plain_text(name), routes, selectors)


def _clock_plug(text: str) -> Plug:
    starts = {"music0/out": (MUSIC_0, 0), "ext/in": (UNIT, EXTERNAL), "iso/in": (UNIT, 0)}
    start, _, number = text.lower().rpartition("/")
    if start not in starts or not number.isdecimal() or int(number) >= MAX_PLUGS:
        raise ValueError('a plug such as "music0/out/1" or "ext/in/2"')
    return Plug(starts[start][0], starts[start][1] + int(number))


def _block(key: str, table: "_Table") -> BlockProfile:
    if not (found := _BLOCK.fullmatch(key)) or not 0 <= int(found[2]) < 0xFF:
        raise ValueError(f'blocks has "{key}", which is not a block such as "feature/3"')
    role = table.word("role", tuple(role.value for role in Role))
    block = BlockProfile(
        BlockType[found[1].upper()],
        int(found[2]),
        name=table.text("name"),
        role=Role(role) if role else None,
        doubt=table.text("doubt"),
        monitor=table.flag("monitor"),
        channels=table.number("channels", 2, 64),
        inputs=table.each("inputs", plain_text),
        pairs=table.each("pairs", plain_text),
        each=table.each("each", _kind),
        master=table.each("master", _kind),
        write_only=table.each("write_only", lambda name: "gain" if name == "gain" else _kind(name)),
        rows=table.names("rows", _row),
        columns=table.names("columns", lambda number: _byte(number, "an output channel")),
    )
    levels = table.table("levels", keep_case=True)
    block = replace(
        block, levels={levels.level(name): plain_text(name) for name in levels.keys_left()}
    )
    table.finish()
    return block


class _Table:
    """Takes keys out of a TOML table one by one, checking each."""

    def __init__(self, data: dict[str, Any], where: str, keep_case: bool = False) -> None:
        self._data = {
            key if keep_case else key.strip().lower(): value for key, value in data.items()
        }
        self._where = where

    def keys_left(self) -> list[str]:
        return list(self._data)

    def finish(self) -> None:
        for key in self._data:
            raise ValueError(f"{self._where}{key} is not a known key")

    def text(self, key: str) -> str:
        return plain_text(self._take(key, ""))

    def flag(self, key: str) -> bool:
        return self._take(key, False)

    def number(self, key: str, default: int, most: int) -> int:
        if isinstance(typed := self._data.get(key), str) and typed.strip().isdecimal():
            self._data[key] = int(typed)
        if not 0 <= (value := self._take(key, default)) <= most:
            raise ValueError(f"{self._where}{key} must be from 0 to {most}")
        return value

    def word(self, key: str, words: tuple[str, ...]) -> str:
        if (value := self._take(key, "").strip().lower()) not in ("", *words):
            raise ValueError(f"{self._where}{key} must be one of {', '.join(words)}")
        return value

    def level(self, key: str) -> float:
        value = parse_value(str(self._data.pop(key)), LEVEL)
        if value is None or not LEVEL.holds(value):
            raise ValueError(f"{self._where}{key} must be a level in dB")
        return LEVEL.decode(LEVEL.encode(value)) or 0.0

    def table(self, key: str, keep_case: bool = False) -> "_Table":
        return _Table(self._take(key, {}), f"{self._where}{key}.", keep_case)

    def each(self, key: str, read: Callable[[str], _Item]) -> tuple[_Item, ...]:
        items = (
            [self._data.pop(key)] if isinstance(self._data.get(key), str) else self._take(key, [])
        )
        return tuple(self._read(key, item, read) for item in items)

    def one(self, key: str, read: Callable[[str], _Item]) -> _Item:
        return self._read(key, self._data.pop(key), read)

    def names(self, key: str, read_key: Callable[[str], _Item]) -> dict[_Item, str]:
        table: dict[str, object] = self._take(key, {})
        return {
            self._read(key, k, read_key): self._read(key, v, plain_text) for k, v in table.items()
        }

    def _read(self, key: str, item: object, read: Callable[[str], _Item]) -> _Item:
        try:
            if not isinstance(item, str):
                raise ValueError("text in quotes")
            return read(item.strip())
        except ValueError as error:
            raise ValueError(f"{self._where}{key} has {item!r}, where it needs {error}") from error

    def _take(self, key: str, default: _Item) -> _Item:
        value = self._data.pop(key, default)
        if not isinstance(value, type(default)) or type(value) is not type(default):
            raise ValueError(f"{self._where}{key} must be {_TYPE_NAMES[type(default)]}")
        return value


def _model(text: str) -> str:
    if not _MODEL.fullmatch(text.lower()):
        raise ValueError('a vendor and a model of six hex digits each, as in "000aac:000003"')
    return text.lower()


def _command(text: str) -> bytes:
    if not re.fullmatch(r"([0-9a-fA-F]{2}\s*)+", text):
        raise ValueError("hex bytes")
    return bytes.fromhex(text)


def _kind(text: str) -> str:
    if text.lower() not in _FEATURE_KINDS:
        raise ValueError(f"one of {', '.join(sorted(_FEATURE_KINDS))}")
    return text.lower()


def _byte(text: str, what: str) -> int:
    if not text.isdecimal() or int(text) > 253:
        raise ValueError(what)
    return int(text)


def _row(text: str) -> tuple[int, int]:
    plug, _, channel = text.partition("/")
    return _byte(plug, '"PLUG/CHANNEL"'), _byte(channel, '"PLUG/CHANNEL"')
