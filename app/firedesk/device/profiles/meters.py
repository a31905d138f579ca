"""Reads a profile's table of hardware meters."""

import re

from firedesk.device.profiles.grid import spread
from firedesk.toml_table import TomlTable
from firedesk.wire.text import plain_text
from firedesk.wire.vendor.map import MeterBlock
from firedesk.wire.vendor.words import Word

_POINT = re.compile(
    r"(selector|feature|processing|codec)/\d{1,3}|(in|play|out|phones|mix)/[a-z0-9.-]{1,30}"
)


def meter_block(table: TomlTable, word: Word) -> MeterBlock:
    if (width := table.whole("width", 4, 0, 4)) not in (1, 2, 4):
        raise table.mistake("needs a width of 1, 2 or 4")
    most = 0xFF if width == 1 else (1 << 8 * width - 1) - 1
    levels = [level for run in table.each("levels", _levels) for level in run]
    block = MeterBlock(
        word,
        width,
        table.whole("full_scale", most, 0, most) or most,
        ("-",) * table.whole("skip", 0, 0, word.size) + tuple(levels),
        table.flag("ends_with_clock"),
        table.number("range_db", 0, 0, 200),
    )
    table.finish()
    return block


def _levels(text: str) -> list[str]:
    word, _, rest = text.lower().partition(" ")
    if word in ("before", "after"):
        if not _POINT.fullmatch(rest.strip()):
            raise ValueError('must be a block, as in "before feature/3"')
        return spread(f"{word} {rest.strip()}")
    return [f"{word} {rest.strip()}" if word == "playback" else plain_text(text)]
