"""A profile, and its TOML form. docs/profiles.md describes the format."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from firedesk.device.controls.values import parse_value
from firedesk.device.graph import Role
from firedesk.device.profiles.dangers import Dangers, dangers_in
from firedesk.device.profiles.meters import meter_block
from firedesk.device.profiles.vendor.places import address
from firedesk.device.profiles.vendor.reader import VendorReader
from firedesk.toml_table import Keys, TomlTable
from firedesk.wire.block_details import BlockType
from firedesk.wire.controls import LEVEL, kinds_of
from firedesk.wire.frame import MUSIC_0, UNIT
from firedesk.wire.general import MAX_PLUGS
from firedesk.wire.plugs import EXTERNAL, Plug
from firedesk.wire.stream_format import SFC_RATES
from firedesk.wire.text import plain_text
from firedesk.wire.vendor.map import MeterBlock, VendorMap
from firedesk.wire.vendor.words import RegisterWord

VERSION = 2

_MODEL = re.compile(r"[0-9a-f]{6}:[0-9a-f]{6}(:.+)?")
_BLOCK = re.compile(r"(selector|feature|processing|codec)/(\d{1,3})")
_SELECTOR, _SYNC_PLUG = re.compile(r"selector/\d{1,3}"), re.compile(r"music0/in/(\d{1,2})")
_FEATURE_KINDS = {kind.name for kind in kinds_of(BlockType.FEATURE, None)} - {"eq"}
_Item = TypeVar("_Item")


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
    #: For a selector that chooses where its signal goes: the block that each setting feeds.
    leads_to: tuple[str, ...] = ()
    #: Kinds of control: on each channel, on the master, and those that must not be read.
    each: tuple[str, ...] = ()
    master: tuple[str, ...] = ()
    write_only: tuple[str, ...] = ()
    #: For a volume or crosspoint that has only a few settings: their names, by level.
    levels: Mapping[float, str] = field(default_factory=dict)
    #: Other levels that stand for those settings, as in an older scene.
    formerly: Mapping[float, str] = field(default_factory=dict)
    #: If the unit tells the ends of such a volume, they count as Off and On.
    prefers_own_ends: bool = False
    #: The block that is turned down while such a volume is switched.
    turns_down: str = ""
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
    #: Its sync plugs have other numbers in each of its modes, so they are found by their type.
    sync_plugs_move: bool = False
    #: By model: the sample rates of one that must not be asked which it has.
    rates: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    #: As in the file. It is large, and so is only read for a unit that is opened.
    vendor_table: Mapping[str, object] = field(default_factory=dict)

    def vendor_reader(self, model_id: str) -> VendorReader:
        return VendorReader(self.vendor_table, model_id, self.dangers)

    def vendor_map(self, model_id: str) -> VendorMap:
        """It is read once, however often a unit of that model is opened."""
        if model_id not in self._vendor_maps:
            self._vendor_maps[model_id] = self.vendor_reader(model_id).read()
        return self._vendor_maps[model_id]

    @cached_property
    def _vendor_maps(self) -> dict[str, VendorMap]:
        return {}


def parse_profile(text: str) -> Profile:
    """Raises ValueError, naming the key and what was expected."""
    top = TomlTable(tomllib.loads(text), Keys.ANY_CASE_LAST_WINS)
    top.check_version(VERSION)
    dangers, blocks = top.table("dangers"), top.table("blocks")
    clocks = top.table("clock_sources", keep_case=True)
    meters, rates = top.table("meters"), top.table("rates")
    profile = Profile(
        meters=tuple(_meters(meters, key) for key in meters),
        clock_sources=tuple(_clock_source(name, clocks.table(name)) for name in clocks),
        rate_is_fixed=top.flag("rate_is_fixed"),
        name=plain_text(top.text("name")),
        models=top.each("models", _model),
        family=top.word("family", ("bebob", "oxfw", "fireworks", "avc")),
        notes=top.each("notes", lambda note: " ".join(map(plain_text, note.split()))),
        dangers=dangers_in(dangers),
        sync_plugs_move=top.flag("sync_plugs_move"),
        rates={rates.read_key(key, _model): rates.take(key, _rates) for key in rates},
        vendor_table=top.take("vendor", _as_table, {}),
        blocks=tuple(_block(blocks, key) for key in blocks),
    )
    top.finish()
    if not profile.models:
        raise ValueError('models must list at least one "vendor:model"')
    return profile


def _meters(meters: TomlTable, key: str) -> MeterBlock:
    at, table = meters.read_key(key, address), meters.table(key)
    if not (size := table.whole("bytes", 0, 0, 512)) or size % 4:
        raise table.mistake("needs bytes in whole quadlets")
    return meter_block(table, RegisterWord(at, size))


def _as_table(value: object) -> Mapping[str, object]:
    if not isinstance(value, dict):
        raise ValueError("must be a table")
    return value


def _rates(value: object) -> tuple[int, ...]:
    if not (isinstance(value, list) and all(rate in SFC_RATES for rate in value)):
        raise ValueError("must list sample rates in Hz")
    return tuple(map(int, value))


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
        leads_to=table.each("leads_to", _block_name),
        each=table.each("each", _kind),
        master=table.each("master", _kind),
        write_only=table.each("write_only", lambda name: "gain" if name == "gain" else _kind(name)),
        levels=_levels(table, "levels"),
        formerly=_levels(table, "formerly"),
        prefers_own_ends=table.flag("prefers_own_ends"),
        turns_down=table.text("turns_down").strip().lower(),
        rows=_names(table, "rows", _row),
        columns=_names(table, "columns", lambda number: _byte(number, "an output channel")),
    )
    table.finish()
    return block


def _levels(block: TomlTable, key: str) -> dict[float, str]:
    table = block.table(key, keep_case=True)
    return {table.take(name, _decibels): plain_text(name) for name in table}


def _block_id(text: str) -> tuple[BlockType, int]:
    if not (found := _BLOCK.fullmatch(text)) or not 0 <= int(found[2]) < 0xFF:
        raise ValueError('is not a block such as "feature/3"')
    return BlockType[found[1].upper()], int(found[2])


def _block_name(text: str) -> str:
    type, id = _block_id(text.lower())
    return f"{type.name.lower()}/{id}"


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
