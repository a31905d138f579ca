"""`list` and `show`."""

from typing import Any

import click

from firedesk.cli.output import json_option, print_json, print_table, print_text
from firedesk.cli.session import Session


@click.command("list")
@json_option
@click.pass_obj
def list_devices(session: Session, as_json: bool) -> None:
    """List the devices on the bus. Sends them nothing."""

    def show(result: dict[str, Any]) -> None:
        if as_json:
            print_json(result["json"])
        elif result["rows"]:
            print_table(("GUID", "Vendor", "Model", "Family", "State"), result["rows"])
        else:
            print_text(result["if_none"])

    session.ask("list", show)


@click.command("show")
@json_option
@click.pass_obj
def show_device(session: Session, as_json: bool) -> None:
    """Show a device's desk, and then its plugs, blocks and controls."""

    def show(result: dict[str, Any]) -> None:
        document = result["json"]
        if as_json:
            print_json(document)
            return
        print_text(result["title"])
        print_text(f"{document['chip']}\n" if document["chip"] else "")
        for headings, *rows in result["tables"]:
            print_table(headings, rows)
        for note in document["notes"]:
            print_text(f"Note: {note}")
        for warning in document["warnings"]:
            kind = "Warning" if warning in result["concerns"] else "For a bug report"
            print_text(f"{kind}: {warning}")

    session.ask("show", show, device=session.device)
