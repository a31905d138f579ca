"""`list` and `show`."""

import click

from firedesk.cli.output import json_option, json_value, print_json, print_table, print_text
from firedesk.cli.patch import place_json
from firedesk.cli.session import Session
from firedesk.device.controls.control import Control
from firedesk.device.controls.limits import Range
from firedesk.device.device import Device
from firedesk.device.graph import BLOCKS, GraphNode, Kind
from firedesk.device.topology.names import plain_name
from firedesk.studio.studio import NO_DEVICE, Studio
from firedesk.studio.unit import StudioUnit
from firedesk.wire.coding import Number, format_value


@click.command("list")
@json_option
@click.pass_obj
def list_devices(session: Session, as_json: bool) -> None:
    """List the devices on the bus. Sends them nothing."""

    async def scan(studio: Studio) -> list[StudioUnit]:
        return studio.units

    units = session.with_studio(scan)
    if as_json:
        print_json([_unit_json(unit) for unit in units])
    elif not units:
        print_text(str(NO_DEVICE))
    else:
        print_table(("GUID", "Vendor", "Model", "Family", "State"), map(_unit_row, units))


@click.command()
@json_option
@click.pass_obj
def show(session: Session, as_json: bool) -> None:
    """Show a device's blocks, plugs and controls."""

    async def load(device: Device) -> Device:
        await device.load()
        return device

    device = session.with_device(load)
    blocks = device.graph.of_kind(*BLOCKS)
    music_plugs = device.graph.of_kind(Kind.MUSIC_PLUG)
    plugs = device.graph.of_kind(*set(Kind) - BLOCKS - {Kind.MUSIC_PLUG})
    if as_json:
        print_json(
            {
                "blocks": [_node_json(node) for node in blocks],
                "controls": [_control_json(control) for control in device.controls.values()],
                "music_plugs": [
                    _node_json(node) | place_json(device.patches.sockets[node.id])
                    for node in music_plugs
                ],
                "plugs": [_node_json(node) for node in plugs],
                "warnings": device.warnings,
                "notes": device.notes,
                "chip": str(device.chip) if device.chip else None,
            }
        )
        return
    print_text(f"{device.identity.vendor} {device.identity.model} ({device.identity.guid})")
    print_text(f"{device.chip}\n" if device.chip else "")
    for heading, nodes in (("Plug", plugs), ("Music plug", music_plugs), ("Block", blocks)):
        print_table((heading, "Name", "Sources"), map(_node_row, nodes))
    print_table(("Control", "Value", "Range", "Note"), map(_control_row, device.controls.values()))
    for note in device.notes:
        print_text(f"Note: {note}")
    for warning in device.warnings:
        print_text(f"Warning: {warning}")


def _unit_json(unit: StudioUnit) -> dict[str, object]:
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


def _unit_row(unit: StudioUnit) -> tuple[str, ...]:
    identity = unit.identity
    state = unit.refusal or "Supported"
    return identity.guid, identity.vendor, identity.model, identity.family, state


def _node_json(node: GraphNode) -> dict[str, object]:
    return {
        "id": node.id,
        "name": node.name,
        "sources": node.sources,
        "channels": [channel.name for channel in node.channels],
        "type": node.type_name,
        "facts": dict(node.facts),
        "plain_name": plain_name(node),
        "role": node.hints.role.value if node.hints.role else None,
    }


def _node_row(node: GraphNode) -> tuple[str, ...]:
    sources = ", ".join(source or "-" for source in node.sources)
    facts = (f"{heading}: {text}" for heading, text in node.facts)
    return node.id, node.name, "; ".join(filter(None, (sources, *facts)))


def _control_json(control: Control) -> dict[str, object]:
    reported, choices = control.range or Range(), control.choices
    if choices:
        reported = Range(min(choices), max(choices), None if control.kind.coding.unit else 1)
    return {
        "id": control.id,
        "value": json_value(control.value),
        "unit": control.kind.coding.unit or None,
        "min": json_value(reported.minimum),
        "max": json_value(reported.maximum),
        "step": reported.step,
        "choices": {format_value(value): name for value, name in choices.items()} or None,
        "writable": control.description.writable,
        "readable": control.description.readable,
        "problem": control.problem,
    }


def _control_row(control: Control) -> tuple[str, ...]:
    coding, choices = control.kind.coding, control.choices
    note = control.problem or ("" if control.description.writable else "read-only")
    note = note or ("" if control.description.readable else "write-only")
    if control.value is not None:
        note = choices.get(control.value, note)
    reported = control.range not in (None, Range()) or choices or not isinstance(coding, Number)
    allowed = str(control.limits) if reported and control.description.writable else ""
    return control.id, format_value(control.value, coding.unit), allowed, note
