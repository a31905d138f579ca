"""`doctor` and `dump`: for when a device does not work."""

from itertools import groupby
from pathlib import Path
from typing import Any

import click

from firedesk.cli.output import json_option, print_json, print_text
from firedesk.cli.session import Session
from firedesk.errors import FiredeskError
from firedesk.words import counted


@click.command()
@json_option
@click.pass_obj
def doctor(session: Session, as_json: bool) -> None:
    """Check the library, controller, permissions and drivers, and say what to do."""
    reported: list[dict[str, Any]] = []
    session.ask("doctor", reported.extend)
    if as_json:
        print_json([each["json"] for each in reported])
    for heading, group in groupby(() if as_json else reported, lambda each: each["heading"]):
        print_text(heading)
        for finding in (each["json"] for each in group):
            print_text(f"  {finding['state']:8} {finding['check']:12} {finding['text']}")
            if finding["remedy"]:
                print_text(f"  {'':21} {finding['remedy']}")
    if count := sum(each["json"]["state"] == "problem" for each in reported):
        raise FiredeskError(f"{counted(count, 'problem')} found")


@click.command()
@click.argument("path", type=click.Path(path_type=Path, readable=False))
@json_option
@click.pass_obj
def dump(session: Session, path: Path, as_json: bool) -> None:
    """Record a device in a new folder or .zip file, which --dump opens. Changes nothing."""
    from firedesk.dump import check_free, write_dump_files

    def save(made: dict[str, Any]) -> None:
        write_dump_files(
            {name: bytes.fromhex(text) for name, text in made.pop("files").items()}, path
        )
        if as_json:
            print_json({"path": str(path), **made})
            return
        print_text(f"Saved {path}, with {made['exchanges']} answers.")
        for note in made["notes"]:
            print_text(f"Note: {note}")

    check_free(path)
    session.ask("dump", save, device=session.device)
