"""A profile, and its TOML form. docs/profiles.md describes the format."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TypeVar

from firedesk.device.controls.values import parse_value
from firedesk.device.graph import Role
from firedesk.toml_table import Keys, TomlTable
from firedesk.wire.block_details import BlockType
from firedesk.wire.controls import LEVEL, kinds_of
from firedesk.wire.frame import MUSIC_0, UNIT, Ctype
from firedesk.wire.general import MAX_PLUGS
from firedesk.wire.plugs import EXTERNAL, Plug
from firedesk.wire.text import plain_text

VERSION = 1

_MODEL = re.compile(r"[0-9a-f]{6}:[0-9a-f]{6}(:.+)?")
_BLOCK = re.compile(r"(selector|feature|processing|codec)/(\d{1,3})")
_SELECTOR, _SYNC_PLUG = re.compile(r"selector/\d{1,3}"), re.compile(r"music0/in/(\d{1,2})")
_FEATURE_KINDS = {kind.name for kind in kinds_of(BlockType.FEATURE, None)} - {"eq"}
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Dangers:
    """Dangers are the limits on what may be sent to a fragile model, and when."""

    bootloader: bool = False
    #: The unit cannot be trusted until the kernel's driver has set it up.
    needs_driver: bool = False
    never_poll: bool = False
    #: If there are any, only STATUS and CONTROL commands that go on with these bytes are sent.
    only_commands: tuple[bytes, ...] = ()
    #: Commands that start with these bytes, ctype included, are never sent.
    never_commands: tuple[bytes, ...] = ()
    spacing_ms: int = 0
    timeout_ms: int = 0
    minimum_firmware: int = 0

    def allows(self, frame: bytes) -> bool:
        is_plain = frame[0] in (Ctype.STATUS, Ctype.CONTROL)
        listed = not self.only_commands or (is_plain and frame[1:].startswith(self.only_commands))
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
    """A BlockProfile names one function block of a model, and lists its controls."""

    type: BlockType
    id: int
    name: str = ""
    role: Role | None = None
    #: If the sources of the profile disagree about the block, this says how.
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
    """A ClockSource is one of a model's clock choices, with the settings that select it."""

    name: str
    #: What selects it: a source for a sync plug, and inputs for selectors, by identifier.
    routes: Mapping[Plug, Plug]
    selectors: Mapping[str, int]

    @property
    def is_internal(self) -> bool:
        return self.name.lower().startswith("internal")


@dataclass(frozen=True)
class MeterBlock:
    """A MeterBlock is a run of registers from which a model's own level meters are read."""

    address: int
    size: int
    #: The size of each level, in bytes.
    width: int
    full_scale: int
    #: The point in the unit that each level measures, in order.
    levels: tuple[str, ...]
    #: Its last two bytes are the code of the sample rate, and 0 unless the clock is locked.
    ends_with_clock: bool = False


@dataclass(frozen=True)
class Profile:
    """A Profile holds what is known about a model that its units do not say themselves."""

    name: str = ""
    #: "vendor:model", or "vendor:model:name in the ROM", in lower case.
    models: tuple[str, ...] = ()
    family: str = ""
    notes: tuple[str, ...] = ()
    dangers: Dangers = field(default_factory=Dangers)
    blocks: tuple[BlockProfile, ...] = ()
    clock_sources: tuple[ClockSource, ...] = ()
    #: The sample rate can only be set on the unit itself.
    rate_is_fixed: bool = False
    meters: tuple[MeterBlock, ...] = ()


def parse_profile(text: str) -> Profile:
    """Raises ValueError, naming the key and what was expected."""
    top = TomlTable(tomllib.loads(text), Keys.ANY_CASE_LAST_WINS)
    top.check_version(VERSION)
    dangers, blocks = top.table("dangers"), top.table("blocks")
    clocks = top.table("clock_sources", keep_case=True)
    meters = top.table("meters")
    profile = Profile(
        meters=tuple(_meters(meters, key) for key in meters),
        clock_sources=tuple(_clock_source(name, clocks.table(name)) for name in clocks),
        rate_is_fixed=top.flag("rate_is_fixed"),
        name=plain_text(top.text("name")),
        models=top.each("models", _model),
        family=top.word("family", ("bebob", "oxfw", "avc")),
        notes=top.each("notes", lambda note: " ".join(map(plain_text, note.split()))),
        dangers=Dangers(
            bootloader=dangers.flag("bootloader"),
            needs_driver=dangers.flag("needs_driver"),
            never_poll=dangers.flag("never_poll"),
            only_commands=dangers.each("only_commands", _command),
            never_commands=dangers.each("never_commands", _command),
            spacing_ms=dangers.whole("spacing_ms", 0, 0, 1000),
            timeout_ms=dangers.whole("timeout_ms", 0, 0, 5000),
            minimum_firmware=dangers.whole("minimum_firmware", 0, 0, 0xFFFF_FFFF),
        ),
        blocks=tuple(_block(blocks, key) for key in blocks),
    )
    dangers.finish()
    top.finish()
    if not profile.models:
        raise ValueError('models must list at least one "vendor:model"')
    return profile


def _meters(meters: TomlTable, key: str) -> MeterBlock:
    address, table = meters.read_key(key, _address), meters.table(key)
    size, width = table.whole("bytes", 0, 0, 512), table.whole("width", 4, 0, 4)
    if not size or size % 4 or width not in (2, 4):
        raise table.mistake("needs bytes in whole quadlets, and a width of 2 or 4")
    most = (1 << 8 * width - 1) - 1
    full_scale = table.whole("full_scale", most, 0, most) or most
    levels = table.each("levels", _level)
    block = MeterBlock(address, size, width, full_scale, levels, table.flag("ends_with_clock"))
    table.finish()
    return block


def _address(text: str) -> int:
    if not re.fullmatch(r"[0-9a-f]{12}", text):
        raise ValueError("is not an address of 12 hex digits")
    return int(text, 16)


def _level(text: str) -> str:
    word, _, rest = text.lower().partition(" ")
    if word in ("before", "after") and not _BLOCK.fullmatch(rest.strip()):
        raise ValueError('must be a block, as in "before feature/3"')
    return f"{word} {rest.strip()}" if word in ("before", "after", "playback") else plain_text(text)


def _clock_source(name: str, table: TomlTable) -> ClockSource:
    selectors = {
        f"audio0/{key}": table.whole(key, 0, 0, 254) for key in table if _SELECTOR.fullmatch(key)
    }
    routes = {
        Plug(MUSIC_0, int(found[1])): table.take(found[0], _clock_plug)
        for found in map(_SYNC_PLUG.fullmatch, table)
        if found
    }
    table.finish()
    return ClockSource(plain_text(name), routes, selectors)


def _clock_plug(value: object) -> Plug:
    starts = {"music0/out": (MUSIC_0, 0), "ext/in": (UNIT, EXTERNAL), "iso/in": (UNIT, 0)}
    start, _, number = str(value).strip().lower().rpartition("/")
    if start not in starts or not number.isdecimal() or int(number) >= MAX_PLUGS:
        raise ValueError('must be a plug such as "music0/out/1" or "ext/in/2"')
    return Plug(starts[start][0], starts[start][1] + int(number))


def _block(blocks: TomlTable, key: str) -> BlockProfile:
    (type, id), table = blocks.read_key(key, _block_id), blocks.table(key)
    role = table.word("role", [role.value for role in Role])
    levels = table.table("levels", keep_case=True)
    block = BlockProfile(
        type,
        id,
        name=plain_text(table.text("name")),
        role=Role(role) if role else None,
        doubt=plain_text(table.text("doubt")),
        monitor=table.flag("monitor"),
        channels=table.whole("channels", 2, 0, 64),
        inputs=table.each("inputs", plain_text),
        pairs=table.each("pairs", plain_text),
        each=table.each("each", _kind),
        master=table.each("master", _kind),
        write_only=table.each("write_only", lambda name: "gain" if name == "gain" else _kind(name)),
        levels={levels.take(name, _decibels): plain_text(name) for name in levels},
        rows=_names(table, "rows", _row),
        columns=_names(table, "columns", lambda number: _byte(number, "an output channel")),
    )
    table.finish()
    return block


def _block_id(text: str) -> tuple[BlockType, int]:
    if not (found := _BLOCK.fullmatch(text)) or not 0 <= int(found[2]) < 0xFF:
        raise ValueError('is not a block such as "feature/3"')
    return BlockType[found[1].upper()], int(found[2])


def _names(block: TomlTable, key: str, read_key: Callable[[str], _Item]) -> dict[_Item, str]:
    table = block.table(key, keep_case=True)
    return {table.read_key(each, read_key): plain_text(table.text(each)) for each in table}


def _decibels(typed: object) -> float:
    value = parse_value(str(typed), LEVEL)
    if value is None or not LEVEL.holds(value):
        raise ValueError("must be a level in dB")
    return LEVEL.decode(LEVEL.encode(value)) or 0.0


def _model(text: str) -> str:
    if not _MODEL.fullmatch(text.lower()):
        raise ValueError('must be a vendor and a model, six hex digits each, as in "000aac:000003"')
    return text.lower()


def _command(text: str) -> bytes:
    if not re.fullmatch(r"([0-9a-fA-F]{2}\s*)+", text):
        raise ValueError("must be hex bytes")
    return bytes.fromhex(text)


def _kind(text: str) -> str:
    if text.lower() not in _FEATURE_KINDS:
        raise ValueError(f"must be one of {', '.join(sorted(_FEATURE_KINDS))}")
    return text.lower()


def _byte(text: str, what: str) -> int:
    if not text.isdecimal() or int(text) > 253:
        raise ValueError(f"must be {what}")
    return int(text)


def _row(text: str) -> tuple[int, int]:
    plug, _, channel = text.partition("/")
    return _byte(plug, '"PLUG/CHANNEL"'), _byte(channel, '"PLUG/CHANNEL"')
