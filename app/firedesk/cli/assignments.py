"""Arguments of the form NAME=VALUE."""

from collections.abc import Iterable

import click


def split_assignments(assignments: Iterable[str], form: str, what: str) -> dict[str, str]:
    """By name, as it was first typed. `form` and `what` are for the messages."""
    names: dict[str, str] = {}
    texts: dict[str, str] = {}
    for assignment in assignments:
        # The name that a user has given to a strip may hold an equals sign.
        is_strip = assignment.lstrip().lower().startswith("strip/")
        parts = assignment.rpartition("=") if is_strip else assignment.partition("=")
        name, equals, text = (part.strip() for part in parts)
        if not (name and equals):
            raise click.UsageError(f"{assignment!r} is not of the form {form}")
        if texts.setdefault(names.setdefault(name.lower(), name), text) != text:
            raise click.UsageError(f"{name} is given two different {what}")
    return texts
