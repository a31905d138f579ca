"""`get` and `set`."""

from collections.abc import Iterable

from firedesk.console.desk_controls import DeskControl, DeskRole
from firedesk.device.controls.control import Control
from firedesk.remote.requests.caller import Caller, Document
from firedesk.studio.audio_server import rate_conflict, read_graph
from firedesk.studio.studio import Studio
from firedesk.wire.controls import CLOCK_RATE, CLOCK_SOURCE
from firedesk.words import json_value


async def get(studio: Studio, caller: Caller, device: str | None, addresses: list[str]) -> None:
    found = await studio.desk(studio.choose(device)).read(addresses)
    caller.show(_values(addresses, found))


async def set_values(
    studio: Studio, caller: Caller, device: str | None, texts: dict[str, str]
) -> None:
    found = await studio.desk(unit := studio.choose(device)).assign(texts)
    has_set_the_rate = any(each.control and each.control.kind is CLOCK_RATE for each in found)
    if (
        has_set_the_rate
        and unit.device
        and (conflict := rate_conflict(unit.device, await read_graph()))
    ):
        caller.say(f"warning: {conflict} {conflict.remedy}")
    for control in (each.control for each in found if each.control):
        if control.traits.doubt and control.traits.deliberate == control.value:
            caller.say(f"warning: {control.id}: {control.traits.doubt}")
    if not studio.is_watching and any(e.role is DeskRole.TALKBACK and e.value for e in found):
        caller.say("warning: the talkback ends with this command, unless the window or serve runs.")
    caller.show(_values(texts, found))


def _values(asked: Iterable[str], found: list[DeskControl]) -> list[Document]:
    """A desk address comes back as it was typed, because it has several spellings."""
    return [
        {
            "id": each.address if each.control else address.strip(),
            "value": json_value(each.value),
            "text": each.text + _name_of_choice(each) + _how_it_is_known(each),
            "problem": each.problem,
        }
        for address, each in zip(asked, found, strict=True)
    ]


def _name_of_choice(found: DeskControl) -> str:
    is_menu = found.role is DeskRole.SOURCE or (
        found.control and (found.control.kind is CLOCK_SOURCE or _is_vendors_menu(found.control))
    )
    name = found.parameter.choices.get(found.value) if is_menu and found.value is not None else None
    return f" ({name})" if name else ""


def _is_vendors_menu(control: Control) -> bool:
    return control.traits.is_vendors and control.kind is not CLOCK_RATE


def _how_it_is_known(found: DeskControl) -> str:
    is_remembered = any(control.back_end.remembers for control in found.parameter.controls)
    return " (last sent)" if is_remembered and found.value is not None else ""
