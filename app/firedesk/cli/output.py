"""Tables for people, and JSON for programs."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

import click

from firedesk.errors import FiredeskError

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def print_json(document: object) -> None:
    print_text(json.dumps(document, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Nothing is printed without rows."""
    # rich takes longer to import than most commands take to run, and JSON does not need it.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, a device's brackets are not markup
    if table.row_count:
        # A pipe has no edge to wrap at, and a wrapped identifier is no use to grep.
        console = Console(width=None if sys.stdout.isatty() else 10_000)
        with _writing(), console.capture() as captured:
            console.print(table)
        print_text("\n".join(line.rstrip() for line in captured.get().splitlines()) + "\n")


def print_text(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    with _writing():
        click.echo(text.encode(encoding, "replace").decode(encoding))


@contextmanager
def standard_streams() -> Iterator[None]:
    """A stream that is closed or full must neither crash a command nor change its exit status."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    try:
        yield
    finally:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:  # Python would try again as it exits, and then complain
                with suppress(OSError):
                    os.dup2(nowhere := os.open(os.devnull, os.O_WRONLY), stream.fileno())
                    os.close(nowhere)


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # a reader such as head has seen enough, and click ends without a word
    except OSError as error:
        raise FiredeskError(f"The output cannot be written: {error.strerror}.") from error
