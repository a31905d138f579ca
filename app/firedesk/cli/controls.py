"""`get` and `set`."""

from functools import partial
from typing import Any

import click

from firedesk.cli.assignments import split_assignments
from firedesk.cli.output import json_option, print_json, print_text
from firedesk.cli.session import Session
from firedesk.remote.owner.errand import say_on_stderr


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@json_option
@click.pass_obj
def get(session: Session, ids: tuple[str, ...], as_json: bool) -> None:
    """Read controls from the device, by identifier or by an address like strip/Vocal/fader."""
    session.ask("get", partial(_print, as_json), device=session.device, addresses=list(ids))


@click.command("set")
@click.argument("assignments", metavar="ID=VALUE...", nargs=-1, required=True)
@json_option
@click.pass_obj
def set_values(session: Session, assignments: tuple[str, ...], as_json: bool) -> None:
    """Change controls, and print the values that the device confirms."""
    texts = split_assignments(assignments, "ID=VALUE", "values")
    session.change("set", partial(_print, as_json), device=session.device, texts=texts)


def _print(as_json: bool, values: list[dict[str, Any]]) -> None:
    for each in values:
        if each["problem"]:
            say_on_stderr(f"{each['id']} cannot be read: {each['problem']}")
    if as_json:
        print_json({each["id"]: each["value"] for each in values})
    else:
        for each in values:
            print_text(f"{each['id']} = {each['text']}")
