"""A device's settings as plain values, for scenes, for undo and for the saved mix."""

import re
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from firedesk.wire.coding import Value
from firedesk.wire.music_commands import Place
from firedesk.words import json_value

PLACE_LIMITS = {"plug": 30, "position": 254, "index": 7}
_PLACE = re.compile(r"(?:music\d/in/)?(\d{1,9})(?::(\d{1,9})(?:\.(\d{1,9}))?)?")


class Part(Enum):
    """A part is one sort of setting. Each has its table in a scene's file."""

    CONTROL = "controls"
    PATCH = "patches"
    ROUTE = "routes"
    NAME = "name"
    LINK = "linked"


class Key(NamedTuple):
    """A key names one setting of a device."""

    part: Part
    #: Of a control, a music input, a plug or a strip.
    id: str


@dataclass(frozen=True)
class RemoteOutput:
    """A remote output is another device's music output, as the source of a patch."""

    guid: str
    output: str
    #: The listener's plug at which it arrives now. Redo asks for that one again; files lack it.
    plug: int | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return f"{self.guid}:{self.output}"


#: Text is a name, a route's source, or a control's value as it was typed. None is unconnected.
Setting = Value | str | Place | RemoteOutput | None
Settings = dict[Key, Setting]


def setting_as_json(value: Setting) -> object:
    return json_value(value) if value is None or isinstance(value, int | float) else str(value)


def parse_place(text: str) -> Place | None:
    """None if it has another form. Raises ValueError if a number is too large."""
    if not (found := _PLACE.fullmatch(text.replace(" ", "").lower())):
        return None
    numbers = [None if part is None else int(part) for part in found.groups()]
    for (name, most), number in zip(PLACE_LIMITS.items(), numbers, strict=True):
        if number is not None and number > most:
            raise ValueError(f"the {name} must be from 0 to {most}")
    return Place(int(found[1]), *numbers[1:])
