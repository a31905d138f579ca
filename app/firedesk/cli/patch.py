"""`patch`."""

import re
from collections.abc import Awaitable, Callable

import click

from firedesk.cli.assignments import split_assignments
from firedesk.cli.output import json_option, print_json, print_table, print_text
from firedesk.cli.session import Session, hold_streams
from firedesk.device.device import Device
from firedesk.device.settings import PLACE_LIMITS, parse_place
from firedesk.device.sockets import Socket
from firedesk.errors import FiredeskError
from firedesk.patchbay.jacks import music_jack
from firedesk.studio.studio import Studio
from firedesk.wire.music_commands import Place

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
    place = _place(at) if at else None

    async def look(device: Device) -> list[Socket]:
        there = [s for s in device.patches.inputs if s.place and place in (None, s.place)]
        if place is None or not device.patches.places:
            return there
        kinds = dict.fromkeys(
            (socket.subunit, socket.plug.type) for socket in device.patches.inputs
        )
        return [s for kind in kinds for s in await device.patches.input_at(*kind, place)]

    _print(session.with_device(look), as_json)


@patch.command()
@click.argument("assignments", metavar="INPUT=PLUG:POSITION[.INDEX]...", nargs=-1, required=True)
@json_option
@click.pass_obj
def connect(session: Session, assignments: tuple[str, ...], as_json: bool) -> None:
    """Patch inputs to stream positions, or with INPUT=DEVICE:OUTPUT, to other devices' outputs."""
    local: dict[str, Place] = {}
    remote: dict[str, tuple[str, str]] = {}
    for id, text in split_assignments(assignments, "INPUT=PLUG:POSITION", "sources").items():
        if found := _REMOTE.fullmatch(text):
            remote[id] = found[1], found[2]
        else:
            local[id] = _place(text)

    async def change(studio: Studio) -> None:
        listener = await studio.choose(session.device).open()
        await listener.streams.read_all()
        for id, place in local.items():
            studio.patchbay.check_position(listener, id, place)
        pairs = [
            (
                music_jack(await studio.choose(name).open(), output, True),
                music_jack(listener, id, False),
            )
            for id, (name, output) in remote.items()
        ]
        await studio.patchbay.connect(pairs)
        await studio.patchbay.apply(listener, local)
        _print([listener.patches.sockets[id] for id in (*remote, *local)], as_json)
        await hold_streams(studio)

    session.with_studio(change)


@patch.command()
@click.argument("ids", metavar="INPUT...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Disconnect every input.")
@json_option
@click.pass_obj
def disconnect(session: Session, ids: tuple[str, ...], everything: bool, as_json: bool) -> None:
    """Disconnect inputs, and list those that are still connected."""
    if bool(ids) == everything:
        raise click.UsageError("Name the inputs, or give --all.")
    nothing = dict.fromkeys(id.strip().lower() for id in ids)
    _change(
        session,
        as_json,
        lambda d: d.patches.disconnect_all() if everything else d.patches.apply(nothing),
    )


@patch.command()
@json_option
@click.pass_obj
def defaults(session: Session, as_json: bool) -> None:
    """Go back to the device's own default patches."""
    _change(session, as_json, lambda device: device.patches.restore_defaults())


def _change(session: Session, as_json: bool, change: Callable[[Device], Awaitable[None]]) -> None:
    async def run(device: Device) -> list[Socket]:
        await change(device)
        return [socket for socket in device.patches.inputs if socket.place]

    _print(session.with_device(run), as_json)


def _place(text: str) -> Place:
    try:
        if place := parse_place(text):
            return place
    except ValueError as error:
        raise FiredeskError(f"{text}: {error}") from error
    raise click.UsageError(f"{text!r} is neither PLUG:POSITION[.INDEX] nor DEVICE:OUTPUT")


def place_json(socket: Socket) -> dict[str, object]:
    place = socket.place
    fields = (place.plug, place.position, place.index) if place else (None, None, None)
    return dict(zip(PLACE_LIMITS, fields, strict=True))


def _print(sockets: list[Socket], as_json: bool) -> None:
    if as_json:
        print_json(
            [{"input": s.id, "name": s.name, **place_json(s), "fixed": s.fixed} for s in sockets]
        )
    elif not sockets:
        print_text("No music input plug is connected.")
    else:
        rows = ((s.id, s.name, str(s.place), "fixed" if s.fixed else "") for s in sockets)
        print_table(("Input", "Name", "Plug:position", "Note"), rows)
