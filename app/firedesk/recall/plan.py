"""What a recall would change, in values and in words."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from firedesk.console.console import Console
from firedesk.device.controls.values import BadValueError
from firedesk.device.settings import Key, Part, RemoteOutput, Setting, Settings
from firedesk.device.signal_points import daw_channels
from firedesk.device.snapshot import control_settings
from firedesk.errors import FiredeskError
from firedesk.patchbay.units.wiring import UnitWiring
from firedesk.recall.differences import Differences, as_value
from firedesk.storage.scene import KeptLink
from firedesk.wire.coding import format_value
from firedesk.wire.music_commands import Place
from firedesk.wire.text import plain_text

DELIBERATE = "it goes on only by hand, unless you allow a recall to switch phantom power on"


def present_settings(console: Console, wiring: UnitWiring) -> Settings:
    settings = (
        control_settings(console.device) | console.under_dim() | wiring.settings_of(console.device)
    )
    for strip in console.strips:
        chosen = console.preferences.of_strip(strip.id)
        settings[Key(Part.NAME, strip.id)] = chosen.name
        if len(console.levels.faders(strip)) == 2:
            settings[Key(Part.LINK, strip.id)] = chosen.linked
    return settings


def kept_from_recall(console: Console) -> dict[Key, str]:
    """With the reason for each."""
    if doubt := console.preferences.doubt or _safe_but_absent(console):
        raise FiredeskError(
            f"Nothing was recalled, because it is unknown which strips are safe. Mend {doubt}."
        )
    kept: dict[Key, str] = {}
    for strip in console.strips:
        if console.preferences.of_strip(strip.id).safe:
            keys = [control.key for control in console.controls_of(strip)]
            keys += (Key(part, strip.id) for part in (Part.NAME, Part.LINK))
            keys += (Key(Part.PATCH, id) for id in console.inputs_of(strip))
            keys.append(Key(Part.ROUTE, strip.id))
            kept |= dict.fromkeys(keys, f"{console.name_of(strip)} is safe from recall")
    return kept


def hazards_in(console: Console, wanted: Settings) -> dict[Key, str]:
    """What only a deliberate act may switch on, such as phantom power. With the reason for each."""
    found = {}
    for key, value in wanted.items():
        control = console.device.controls.get(key.id)
        if control and control.traits.deliberate is not None:
            with suppress(BadValueError):
                if as_value(control, value) == control.traits.deliberate:
                    found[key] = DELIBERATE
    return found


def _safe_but_absent(console: Console) -> str | None:
    """An identifier that is well formed may be that of a strip in another configuration."""
    device, ids = console.device, {strip.id for strip in console.strips}
    for id in console.preferences.safe_ids if device.is_complete else ():
        is_elsewhere = device.configuration_controls and re.fullmatch(r"\w+/(in|out)/[\d/]+", id)
        if id not in ids and not is_elsewhere:
            return f"{console.preferences.path}: there is no strip {plain_text(id)[:60]!r}"
    return None


def title_of(console: Console, key: Key) -> str:
    device = console.device
    if key.part is Part.CONTROL:
        return console.title(device.controls[key.id]) if key.id in device.controls else key.id
    if key.part in (Part.NAME, Part.LINK):
        name = next((strip.name for strip in console.strips if strip.id == key.id), key.id)
        return f"{name} {'name' if key.part is Part.NAME else 'link'}"
    return f"{device.graph[key.id].name} source" if key.id in device.graph else key.id


def in_words(console: Console, wiring: UnitWiring, key: Key, value: Setting) -> str:
    device = console.device
    if isinstance(value, RemoteOutput):
        for other in wiring.devices():
            if other.identity.guid == value.guid and value.output in other.patches.sockets:
                return f"{other.identity.model} {other.patches.sockets[value.output].name}"
    if key.part is Part.CONTROL and (control := device.controls.get(key.id)):
        number = value if isinstance(value, int | float) else None
        name = None if number is None else control.choices.get(number)
        return name or format_value(number, control.coding.unit)
    if key.part is Part.ROUTE and value in device.graph:
        return device.graph[str(value)].name
    if isinstance(value, Place) and (socket := device.patches.sockets.get(key.id)):
        number = daw_channels(device, [replace(socket, place=value)]).get(key.id)
        return f"{value} (channel {number})" if number else str(value)
    if isinstance(value, bool):
        return format_value(value)
    return str(value or ("the device's own" if key.part is Part.NAME else "nothing"))


@dataclass
class DevicePlan:
    console: Console
    present: Settings
    differences: Differences


@dataclass
class RecallPlan:
    """A plan lists what a recall would change on each device, and what it would leave out."""

    wiring: UnitWiring
    devices: list[DevicePlan] = field(default_factory=list)
    #: The scene's devices that are not there.
    absent: list[str] = field(default_factory=list)
    #: The links that it makes, and those that wait for a program.
    links: list[KeptLink] = field(default_factory=list)
    waiting: list[KeptLink] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(len(each.differences.changes) for each in self.devices) + len(self.links)

    def changes(self) -> Iterator[tuple[DevicePlan, Key, str, str, str]]:
        """With its title, and its value now and then."""
        for each in self.devices:
            for key, value in each.differences.changes.items():
                texts = [
                    in_words(each.console, self.wiring, key, v)
                    for v in (each.present.get(key), value)
                ]
                yield each, key, title_of(each.console, key), texts[0], texts[1]

    def skipped(self) -> Iterator[tuple[str, str, str]]:
        """The device, the identifier and the reason."""
        yield from ((name, "everything", "the device is not connected") for name in self.absent)
        for each in self.devices:
            model = each.console.device.identity.model
            yield from ((model, key.id, why) for key, why in each.differences.skipped.items())
