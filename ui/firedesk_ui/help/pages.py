"""The manual's files, and where its links lead."""

import posixpath
import re
from pathlib import Path
from typing import NamedTuple

import firedesk_resources

_RESOURCES = Path(firedesk_resources.__file__).parent
#: A wheel carries the manual among the resources. A checkout has it at the top.
FOLDER = _RESOURCES / "manual" if (_RESOURCES / "manual").is_dir() else _RESOURCES.parents[1]
FRONT_PAGE = "README.md"


class ManualPlace(NamedTuple):
    #: Relative to the manual's folder.
    file: str
    anchor: str = ""

    def follow(self, link: str) -> "ManualPlace":
        path, _, anchor = link.partition("#")
        beside = posixpath.normpath(posixpath.join(posixpath.dirname(self.file), path))
        return ManualPlace(beside if path else self.file, anchor)


def read_page(file: str) -> str:
    """A page that cannot be read says so in its place."""
    try:
        return (FOLDER / file).read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        return f"# This page cannot be read\n\n`{FOLDER / file}`: {error.strerror}."


def contents() -> dict[str, str]:
    """Each page's title by its file, as the front page lists them."""
    table = read_page(FRONT_PAGE).partition("\n## Manual\n")[2]
    links = re.findall(r"\[([^]]+)\]\(([^)#]+\.md)\)", table)
    return {FRONT_PAGE: "Start here"} | {file: title for title, file in links}


def anchor_of(heading: str) -> str:
    """This is GitHub's rule, so that one link works there and here."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
