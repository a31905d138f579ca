"""Arguments of the form NAME=VALUE."""

from collections.abc import Iterable

import click


def split_assignments(assignments: Iterable[str], form: str, what: str) -> dict[str, str]:
    """By identifier, in lower case. `form` and `what` are for the messages."""
    texts: dict[str, str] = {}
    for assignment in assignments:
        id, equals, text = (part.strip() for part in assignment.partition("="))
        if not (id and equals):
            raise click.UsageError(f"{assignment!r} is not of the form {form}")
        if texts.setdefault(id.lower(), text) != text:
            raise click.UsageError(f"{id} is given two different {what}")
    return texts
