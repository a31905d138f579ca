"""A device's settings as plain values, for scenes, for undo and for the saved mix."""

import re
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.wire.coding import Value
from firedesk.wire.music_commands import Place
from firedesk.wire.plugs import Plug, PlugAddress

PLACE_LIMITS = {"plug": 30, "position": 254, "index": 7}
_PLACE = re.compile(r"(?:music\d/in/)?(\d{1,9})(?::(\d{1,9})(?:\.(\d{1,9}))?)?")


class Part(Enum):
    """As in a scene's file."""

    CONTROL = "controls"
    PATCH = "patches"
    ROUTE = "routes"
    NAME = "name"
    LINK = "linked"


class Key(NamedTuple):
    part: Part
    #: Of a control, a music input, a plug or a strip.
    id: str


@dataclass(frozen=True)
class RemoteOutput:
    """As a patch: the output of another device."""

    guid: str
    output: str

    def __str__(self) -> str:
        return f"{self.guid}:{self.output}"


#: Text is a name, a route's source, or a control's value as it was typed. None is unconnected.
Setting = Value | str | Place | RemoteOutput | None
Settings = dict[Key, Setting]


def parse_place(text: str) -> Place | None:
    """None if it has another form. Raises ValueError if a number is too large."""
    if not (found := _PLACE.fullmatch(text.replace(" ", "").lower())):
        return None
    numbers = [None if part is None else int(part) for part in found.groups()]
    for (name, most), number in zip(PLACE_LIMITS.items(), numbers, strict=True):
        if number is not None and number > most:
            raise ValueError(f"the {name} must be from 0 to {most}")
    return Place(int(found[1]), *numbers[1:])


def is_settable(control: Control) -> bool:
    return control.description.writable and not control.steps_only


def control_settings(device: Device) -> Settings:
    """Those that are known."""
    known = (c for c in device.controls.values() if is_settable(c) and c.value is not None)
    return {Key(Part.CONTROL, control.id): control.value for control in known}


def route_ends(device: Device) -> dict[str, Plug]:
    """By identifier. The clock's are not among them: `clock/source` stands for those."""
    routes = device.routes
    return {
        str(PlugAddress.of_destination(plug)): plug
        for plug in routes.destinations
        if plug not in routes.sync_plugs
    }


def fixed_routes(device: Device) -> set[Key]:
    """Those for which no other source has been found so far."""
    ends = route_ends(device).items()
    return {Key(Part.ROUTE, id) for id, plug in ends if plug not in device.routes.options}


def wiring_settings(device: Device) -> Settings:
    """Its patches and routes, as the device itself has them."""
    settings: Settings = {Key(Part.PATCH, s.id): s.place for s in device.patches.inputs}
    for id, plug in route_ends(device).items():
        source = device.routes.sources.get(plug)
        settings[Key(Part.ROUTE, id)] = str(PlugAddress.of_source(source)) if source else None
    return settings
