"""`scene` and `restore`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from firedesk.cli.output import json_option, print_json, print_table, print_text
from firedesk.cli.session import Session
from firedesk.errors import FiredeskError
from firedesk.limits import MAX_FADE
from firedesk.remote.owner.errand import say_on_stderr

_file = click.argument("file", type=click.Path(path_type=Path, readable=False))
_with_clock = click.option("--with-clock", is_flag=True, help="Set the clock and the rate too.")
_with_phantom = click.option(
    "--with-phantom", is_flag=True, help="Switch phantom power on too, where it was on."
)


@click.group()
def scene() -> None:
    """Save settings in a file, and bring them back."""


@scene.command()
@_file
@click.option("--studio", "is_studio", is_flag=True, help="Of every device, and not of one.")
@click.option("--with-links", is_flag=True, help="Keep the links to programs too.")
@json_option
@click.pass_obj
def save(session: Session, file: Path, is_studio: bool, with_links: bool, as_json: bool) -> None:
    """Save the controls, patches, stereo links and names."""
    from firedesk.storage.scene import name_of_file, read_scene, write_scene_text

    try:
        if file.is_file() and file.stat().st_size:
            read_scene(file)
    except OSError as error:
        raise FiredeskError(f"{file} cannot be written: {error.strerror}.") from error
    except FiredeskError as error:
        raise FiredeskError(f"{error} Only a scene is replaced, so it was left alone.") from error

    def write(captured: dict[str, Any]) -> None:
        write_scene_text(captured.pop("text"), file)
        if as_json:
            print_json({"path": str(file), **captured})
        else:
            print_text(f"Saved {captured['settings']} settings in {file}.")

    session.ask(
        "scene save",
        write,
        device=session.device,
        name=name_of_file(file),
        is_studio=is_studio,
        with_links=with_links,
    )


@scene.command()
@_file
@_with_clock
@_with_phantom
@click.option("--fade", type=click.FloatRange(0, MAX_FADE), default=0, help="In seconds.")
@click.option("--dry-run", is_flag=True, help="Only show what would change.")
@json_option
@click.pass_obj
def recall(
    session: Session,
    file: Path,
    with_clock: bool,
    with_phantom: bool,
    fade: float,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Send what differs, lowering levels first and raising them last."""
    from firedesk.storage.scene import read_scene_text, scene_in

    text = read_scene_text(file, lambda guess: say_on_stderr(f"warning: {file}: {guess}."))
    scene_in(text, file)  # a bad file is told of before a missing bus
    (session.ask if dry_run else session.change)(
        "scene recall",
        partial(_print, as_json),
        device=session.device,
        text=text,
        path=str(file),
        with_clock=with_clock,
        fade=fade,
        dry_run=dry_run,
        with_phantom=with_phantom,
    )


@click.command()
@_with_clock
@_with_phantom
@click.option(
    "--whole", is_flag=True, help="Send a unit that cannot be read every setting, starting quiet."
)
@json_option
@click.pass_obj
def restore(
    session: Session, with_clock: bool, with_phantom: bool, whole: bool, as_json: bool
) -> None:
    """Give each device the mix that it last had."""
    session.change(
        "restore",
        partial(_print, as_json),
        device=session.device,
        with_clock=with_clock,
        with_phantom=with_phantom,
        whole=whole,
    )


def _print(as_json: bool, outcome: dict[str, Any]) -> None:
    for each in outcome["skipped"]:
        say_on_stderr("skipped {id} on {device}: {reason}".format(**each))
    rows = outcome.pop("rows")
    if as_json:
        print_json(outcome)
    elif rows:
        print_table(("Device", "Identifier", "Setting", "From", "To"), rows)
    else:
        print_text("Nothing differs.")
