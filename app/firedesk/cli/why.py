"""`why`."""

from typing import Any

import click

from firedesk.cli.output import json_option, print_json, print_text
from firedesk.cli.session import Session


@click.command()
@click.argument("source", metavar="FROM")
@click.argument("output", metavar="TO")
@click.option("--fix", is_flag=True, help="Make the changes that open the path.")
@json_option
@click.pass_obj
def why(session: Session, source: str, output: str, fix: bool, as_json: bool) -> None:
    """Say whether a source reaches an output and how loudly, or name all that cuts it."""

    def show(result: dict[str, Any]) -> None:
        if as_json:
            print_json(result["json"])
        else:
            print_text("\n".join(result["lines"]))

    request = session.change if fix else session.ask
    request("why", show, device=session.device, source=source, output=output, fix=fix)
