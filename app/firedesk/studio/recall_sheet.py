"""The recall sheet: the studio's patches and levels, for paper or for a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterator
from typing import NamedTuple

from firedesk.console.console import Console
from firedesk.device.settings import Part, RemoteOutput
from firedesk.device.snapshot import fixed_routes
from firedesk.patchbay.units.wiring import UnitWiring
from firedesk.recall.plan import in_words, present_settings, title_of
from firedesk.studio.studio import Studio

HEADINGS = ("Device", "Strip", "Setting", "Value", "Unit", "Identifier", "GUID")
#: A spreadsheet takes a text that begins with one of these for a formula.
_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")


class SheetRow(NamedTuple):
    """A row is one setting on the recall sheet."""

    device: str
    strip: str
    setting: str
    value: str | float
    unit: str
    id: str
    guid: str


async def studio_rows(studio: Studio) -> list[SheetRow]:
    rows: list[SheetRow] = []
    for unit in studio.usable_units():
        rows += _rows(await unit.read_everything(), studio.wiring)
    return rows


def _rows(console: Console, wiring: UnitWiring) -> Iterator[SheetRow]:
    device, settings = console.device, present_settings(console, wiring)
    model, guid = device.identity.model, device.identity.guid
    owners = {
        c: console.name_of(s) for s in reversed(console.strips) for c in console.controls_of(s)
    }
    order = [control for strip in console.strips for control in console.controls_of(strip)]
    for control in dict.fromkeys([*order, *device.controls.values()]):
        if control.description.writable:
            value, unit = control.value, control.coding.unit
            shown: str | float = in_words(console, wiring, control.key, value)
            if not (value is None or isinstance(value, bool) or control.choices):
                shown = round(value, 3) if math.isfinite(value) else "−∞" if value < 0 else "∞"
            else:
                unit = ""
            strip = owners.get(control, "Device")
            yield SheetRow(model, strip, console.title(control), shown, unit, control.id, guid)
    fixed = fixed_routes(device)
    for key, source in settings.items():
        if key.part in (Part.PATCH, Part.ROUTE) and key not in fixed:
            text = in_words(console, wiring, key, source)
            if key.part is Part.PATCH and source and not isinstance(source, RemoteOutput):
                text = f"position {text}"
            yield SheetRow(model, "Patches", title_of(console, key), text, "", key.id, guid)


def as_csv(rows: list[SheetRow]) -> str:
    """With the mark by which spreadsheets know UTF-8."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(HEADINGS)
    writer.writerows(map(_as_text, row) for row in rows)
    return "\ufeff" + text.getvalue()


def _as_text(cell: str | float) -> str | float:
    is_risky = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell
