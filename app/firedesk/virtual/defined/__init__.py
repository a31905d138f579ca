"""Virtual units that are defined as data. docs/architecture.md describes the format."""

from firedesk.virtual.defined.definition import parse_definition
from firedesk.virtual.defined.unit import DefinedUnit
from firedesk_resources import UNITS


def virtual_studio() -> list[DefinedUnit]:
    files = sorted(UNITS.glob("*.toml"))
    return [DefinedUnit(parse_definition(file.read_text(encoding="utf-8"))) for file in files]
