"""`get` and `set`."""

from collections.abc import Iterable

import click

from firedesk.cli.assignments import split_assignments
from firedesk.cli.output import json_option, json_value, print_json, print_text
from firedesk.cli.session import Session
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.wire.coding import format_value
from firedesk.wire.controls import CLOCK_SOURCE


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@json_option
@click.pass_obj
def get(session: Session, ids: tuple[str, ...], as_json: bool) -> None:
    """Read controls from the device."""

    async def read(device: Device) -> list[Control]:
        controls = [device.control(id.strip().lower()) for id in ids]
        await device.read(controls)
        device.check_connected()
        return controls

    _print_values(session.with_device(read), as_json)


@click.command("set")
@click.argument("assignments", metavar="ID=VALUE...", nargs=-1, required=True)
@json_option
@click.pass_obj
def set_values(session: Session, assignments: tuple[str, ...], as_json: bool) -> None:
    """Change controls, and print the values that the device confirms."""
    texts = split_assignments(assignments, "ID=VALUE", "values")

    async def write(device: Device) -> list[Control]:
        controls = {device.control(id): text for id, text in texts.items()}
        await device.read(controls)
        values, nudges = {}, {}
        for control, text in controls.items():
            await control.read_range()
            if text.lower() == "default":
                await control.read_default()
            if steps := control.parse_steps(text):
                nudges[control] = steps
            else:
                values[control] = control.parse(text)
        await device.apply(values)
        for control, steps in nudges.items():
            await control.nudge(steps)
        return list(controls)

    _print_values(session.with_device(write), as_json)


def _print_values(controls: Iterable[Control], as_json: bool) -> None:
    for control in controls:
        if control.problem:
            click.echo(f"firedesk: {control.id} cannot be read: {control.problem}", err=True)
    if as_json:
        print_json({control.id: json_value(control.value) for control in controls})
        return
    for control in controls:
        value = control.value
        name = (
            f" ({control.choices[value]})"
            if control.kind is CLOCK_SOURCE and value is not None
            else ""
        )
        print_text(f"{control.id} = {format_value(value, control.kind.coding.unit)}{name}")
