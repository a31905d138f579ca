"""`list` and `show`."""

from firedesk.console.addresses import Addresses
from firedesk.console.desk_controls import DeskControl, DeskRole
from firedesk.device.controls.control import Control
from firedesk.device.controls.limits import Range
from firedesk.device.graph import BLOCKS, GraphNode, Kind
from firedesk.device.topology.names import plain_name
from firedesk.remote.requests.caller import Caller, Document
from firedesk.remote.requests.patch import place_json
from firedesk.studio.studio import NO_DEVICE, Studio
from firedesk.studio.unit import StudioUnit
from firedesk.wire.coding import Number, format_value
from firedesk.words import json_value


async def list_devices(studio: Studio, caller: Caller) -> None:
    units = studio.present_units()
    rows = list(map(_unit_row, units))
    caller.show({"json": list(map(_unit_json, units)), "rows": rows, "if_none": str(NO_DEVICE)})


async def show(studio: Studio, caller: Caller, device: str | None) -> None:
    unit = studio.choose(device)
    was_open = unit.device is not None
    opened = (console := await unit.open_afresh()).device
    if was_open:
        await opened.read(opened.controls.values())
    await opened.load()
    identity, graph, controls = opened.identity, opened.graph, opened.controls.values()
    desk = list(Addresses(console).of_the_desk())
    blocks, music_plugs = graph.of_kind(*BLOCKS), graph.of_kind(Kind.MUSIC_PLUG)
    plugs = graph.of_kind(*set(Kind) - BLOCKS - {Kind.MUSIC_PLUG})
    nodes = {"Plug": plugs, "Music plug": music_plugs, "Block": blocks}
    caller.show(
        {
            "json": {
                "blocks": list(map(_node_json, blocks)),
                "controls": list(map(_control_json, controls)),
                "music_plugs": [
                    _node_json(node) | place_json(opened.patches.sockets[node.id])
                    for node in music_plugs
                ],
                "plugs": list(map(_node_json, plugs)),
                "warnings": list(opened.warnings),
                "notes": list(opened.notes),
                "chip": str(opened.chip) if opened.chip else None,
                "desk": list(map(_desk_json, desk)),
            },
            "concerns": opened.concerns,
            "title": f"{identity.vendor} {identity.model} ({identity.guid})",
            "tables": [
                [["Desk", "Value", "By number"], *map(_desk_row, desk)],
                *(
                    [[name, "Name", "Sources"], *map(_node_row, each)]
                    for name, each in nodes.items()
                ),
                [["Control", "Value", "Range", "Note"], *map(_control_row, controls)],
            ],
        }
    )


def _desk_json(found: DeskControl) -> Document:
    scale = found.parameter.scale
    has_scale = not (found.is_switch or found.parameter.choices)
    return {
        "address": found.address,
        "by_number": found.numbered_address,
        "role": found.role.value,
        "value": json_value(found.value),
        "unit": found.unit or None,
        "min": json_value(scale.low) if has_scale else None,
        "max": json_value(scale.high) if has_scale else None,
        "choices": {format_value(n): name for n, name in found.parameter.choices.items()} or None,
    }


def _desk_row(found: DeskControl) -> list[str]:
    is_named = found.role is DeskRole.SOURCE and found.value in found.parameter.choices
    text = found.parameter.choices[found.value or 0] if is_named else found.text
    by_number = "" if found.numbered_address == found.address else found.numbered_address
    return [found.address, text, by_number]


def _unit_json(unit: StudioUnit) -> Document:
    identity = unit.identity
    return {
        "guid": identity.guid,
        "vendor": identity.vendor,
        "model": identity.model,
        "model_id": identity.model_id,
        "family": identity.family,
        "supported": unit.refusal is None,
        "reason": unit.refusal,
    }


def _unit_row(unit: StudioUnit) -> list[str]:
    identity = unit.identity
    state = unit.refusal or "Supported"
    return [identity.guid, identity.vendor, identity.model, identity.family, state]


def _node_json(node: GraphNode) -> Document:
    return {
        "id": node.id,
        "name": node.name,
        "sources": list(node.sources),
        "channels": [channel.name for channel in node.channels],
        "type": node.type_name,
        "facts": dict(node.facts),
        "plain_name": plain_name(node),
        "role": node.hints.role.value if node.hints.role else None,
    }


def _node_row(node: GraphNode) -> list[str]:
    sources = ", ".join(source or "-" for source in node.sources)
    facts = (f"{heading}: {text}" for heading, text in node.facts)
    return [node.id, node.name, "; ".join(filter(None, (sources, *facts)))]


def _control_json(control: Control) -> Document:
    reported, choices = control.range or Range(), control.offered
    if choices:
        reported = Range(min(choices), max(choices), None if control.coding.unit else 1)
    return {
        "id": control.id,
        "value": json_value(control.value),
        "unit": control.coding.unit or None,
        "min": json_value(reported.minimum),
        "max": json_value(reported.maximum),
        "step": reported.step,
        "choices": {format_value(value): name for value, name in choices.items()} or None,
        "writable": control.description.writable,
        "readable": control.description.readable,
        "problem": control.problem,
        **(_vendor_json(control) if control.traits.is_vendors else {}),
    }


def _vendor_json(control: Control) -> Document:
    return {
        "last_sent": control.back_end.remembers and control.value is not None,
        "doubt": control.traits.doubt or None,
    }


def _control_row(control: Control) -> list[str]:
    coding, choices = control.coding, control.choices
    note = control.problem or ("" if control.description.writable else "read-only")
    note = note or ("" if control.description.readable else "write-only")
    if control.value is not None:
        note = choices.get(control.value, note)
        if control.back_end.remembers:
            note = ", ".join(filter(None, (choices.get(control.value), "last sent")))
    note = ". ".join(filter(None, (note, control.traits.doubt)))
    reported = control.range not in (None, Range()) or choices or not isinstance(coding, Number)
    allowed = str(control.limits) if reported and control.description.writable else ""
    return [control.id, format_value(control.value, coding.unit), allowed, note]
