"""The models that a virtual unit can be made of. models.toml describes its own keys."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from firedesk.errors import FiredeskError
from firedesk.wire.config_rom import ConfigRom
from firedesk_resources import MODELS


@dataclass(frozen=True)
class Model:
    """A model is what a virtual unit needs to pass for one of a real product's units."""

    title: str
    id: str
    vendor: str
    name: str
    chip: str
    play: int
    capture: int
    rates: Sequence[int] = (44100, 48000, 88200, 96000)
    sync: Sequence[int] = ()
    has_blocks: bool = False
    routes_its_input: bool = False
    frames: Mapping[str, Any] = field(default_factory=dict)
    registers: Mapping[str, Any] = field(default_factory=dict)
    driver: Mapping[str, int] = field(default_factory=dict)
    fireworks: Mapping[str, Any] = field(default_factory=dict)

    @property
    def ids(self) -> tuple[int, int]:
        return int(self.id[:6], 16), int(self.id[7:], 16)


@cache
def all_models() -> tuple[Model, ...]:
    tables = tomllib.loads(MODELS.read_text(encoding="utf-8"))
    merged = {title: tables.get(table.get("like"), {}) | table for title, table in tables.items()}
    return tuple(
        Model(title, **{key: value for key, value in table.items() if key != "like"})
        for title, table in sorted(merged.items(), key=lambda each: _in_order(each[0]))
    )


def find_model(wanted: str) -> Model:
    """By its name or a part of that, whatever the case and the spaces, or by its id."""
    ranks = {model.title: _likeness(_folded(wanted), model) for model in all_models()}
    found = [model for model in all_models() if 0 < ranks[model.title] == max(ranks.values())]
    if len(found) == 1:
        return found[0]
    names = ", ".join(model.title for model in found or all_models())
    problem = "fits several models" if found else "is no model that Firedesk knows. There are"
    raise FiredeskError(f"{wanted[:80]!r} {problem}: {names}.")


def model_of(rom: ConfigRom) -> Model | None:
    alike = [model for model in all_models() if model.ids == (rom.vendor_id, rom.model_id)]
    return next((model for model in alike if model.name == rom.model), next(iter(alike), None))


def _likeness(wanted: str, model: Model) -> float:
    title = _folded(model.title)
    if wanted in (title, _folded(model.name), _folded(model.title.partition(" ")[2])):
        return 4
    if wanted == _folded(model.id):  # two may share one, and the plain one is then meant
        return 3 - (model is not model_of(ConfigRom(0, *model.ids, "", "", ())))
    if not wanted or wanted not in title:
        return 0
    return 2 if title.endswith(wanted) else 1 + (wanted in _folded(model.name)) / 2


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _in_order(title: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(5), title.casefold())
