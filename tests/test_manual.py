"""The manual hangs together, and the wheel carries all of it."""

import re
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from firedesk_ui.help.pages import ManualPlace, anchor_of, contents, read_page

ROOT = Path(__file__).parents[1]
FILES = {"README.md", *(str(path.relative_to(ROOT)) for path in (ROOT / "docs").rglob("*.*"))}
PAGES = {file: read_page(file) for file in FILES if file.endswith(".md")}


def test_every_link_leads_to_a_page_a_heading_or_a_picture_of_the_manual():
    places = {ManualPlace(file) for file in FILES}
    for file, text in PAGES.items():
        headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
        places |= {ManualPlace(file, anchor_of(heading)) for heading in headings}
    links = [(file, link) for file in PAGES for link in re.findall(r"\]\((.+?)\)", PAGES[file])]
    assert len(links) > 100
    assert [pair for pair in links if ManualPlace(pair[0]).follow(pair[1]) not in places] == []


def test_the_front_page_lists_every_page():
    assert contents().keys() == PAGES.keys()


def test_the_wheel_carries_the_manual():
    carried = {file.distribution_path for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    assert {f"firedesk_resources/manual/{file}" for file in FILES} - carried == set()
