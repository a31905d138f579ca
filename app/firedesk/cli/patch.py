"""`patch`."""

import re
from functools import partial
from typing import Any

import click

from firedesk.cli.assignments import split_assignments
from firedesk.cli.output import json_option, print_json, print_table, print_text
from firedesk.cli.session import Session
from firedesk.errors import FiredeskError

_REMOTE = re.compile(r"(.+):(music\d/[^:]+)")


@click.group()
def patch() -> None:
    """Show and change where a device's music input plugs take their signals from."""


@patch.command("list")
@click.option(
    "--at", metavar="PLUG:POSITION[.INDEX]", help="Ask the device which input takes that position."
)
@json_option
@click.pass_obj
def list_patches(session: Session, at: str | None, as_json: bool) -> None:
    """List the connected inputs."""
    at = _checked_place(at) if at else None
    session.ask("patch list", partial(_print, as_json), device=session.device, at=at)


@patch.command()
@click.argument("assignments", metavar="INPUT=PLUG:POSITION[.INDEX]...", nargs=-1, required=True)
@json_option
@click.pass_obj
def connect(session: Session, assignments: tuple[str, ...], as_json: bool) -> None:
    """Patch inputs to stream positions, or with INPUT=DEVICE:OUTPUT, to other devices' outputs."""
    places, talkers, outputs = {}, {}, {}
    for id, text in split_assignments(assignments, "INPUT=PLUG:POSITION", "sources").items():
        if found := _REMOTE.fullmatch(text):
            talkers[id.lower()], outputs[id.lower()] = found.groups()
        else:
            places[id.lower()] = _checked_place(text)
    session.change(
        "patch connect",
        partial(_print, as_json),
        device=session.device,
        places=places,
        talkers=talkers,
        outputs=outputs,
    )


@patch.command()
@click.argument("ids", metavar="INPUT...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Disconnect every input.")
@json_option
@click.pass_obj
def disconnect(session: Session, ids: tuple[str, ...], everything: bool, as_json: bool) -> None:
    """Disconnect inputs, and list those that are still connected."""
    if bool(ids) == everything:
        raise click.UsageError("Name the inputs, or give --all.")
    inputs = [id.strip().lower() for id in ids]
    session.change("patch disconnect", partial(_print, as_json), device=session.device, ids=inputs)


@patch.command()
@json_option
@click.pass_obj
def defaults(session: Session, as_json: bool) -> None:
    """Go back to the device's own default patches."""
    session.change("patch defaults", partial(_print, as_json), device=session.device)


@patch.command()
@click.argument("state", type=click.Choice(["on", "off"], case_sensitive=False))
@json_option
@click.pass_obj
def names(session: Session, state: str, as_json: bool) -> None:
    """Name the device's ports after its strips, for DAWs to show, or take those names away."""

    def show(ports: list[dict[str, str | None]]) -> None:
        if as_json:
            print_json(ports)
        else:
            print_table(
                ("Port", "Name"), ([each["port"] or "", each["name"] or ""] for each in ports)
            )

    session.change("patch names", show, device=session.device, on=state == "on")


def _checked_place(text: str) -> str:
    from firedesk.device.settings import parse_place

    try:
        if parse_place(text):
            return text
    except ValueError as error:
        raise FiredeskError(f"{text}: {error}") from error
    raise click.UsageError(f"{text!r} is neither PLUG:POSITION[.INDEX] nor DEVICE:OUTPUT")


def _print(as_json: bool, inputs: dict[str, Any]) -> None:
    if as_json:
        print_json(inputs["json"])
    elif inputs["rows"]:
        print_table(("Input", "Name", "Plug:position", "Channel", "Note"), inputs["rows"])
    else:
        print_text("No music input plug is connected.")
