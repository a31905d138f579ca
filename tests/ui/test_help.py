"""The manual in the window, and its list of keys."""

import asyncio
import re
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QKeySequence, QShortcut, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel

import firedesk_ui
from firedesk_ui.help import pages
from firedesk_ui.help.pages import ManualPlace, read_page
from firedesk_ui.help.typesetting import typeset
from firedesk_ui.help.window import ManualWindow
from firedesk_ui.theme import COLOURS, apply_theme
from tests.support.units import lookalike
from tests.ui.user import LEFT, User, until

UI = Path(firedesk_ui.__file__).parent
SOURCES = {path: path.read_text() for path in UI.rglob("*.py")}
CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def manual(qt_loop, qapp):
    apply_theme("dark")
    (window := ManualWindow(None)).show_page("README.md")
    yield window
    window.close()


def listed_keys(*headings):
    """The keys in the first column of those sections of the list."""
    sections = dict(part.split("\n", 1) for part in read_page("docs/keys.md").split("\n## "))
    text = "".join(sections[heading] for heading in headings or sections)
    keys = set()
    for cell in re.findall(r"^\| (?!Key )(.+?) \|", text, re.MULTILINE):
        if run := re.fullmatch(r"(.*F)(\d) to .*F(\d)", cell):
            keys |= {f"{run[1]}{n}" for n in range(int(run[2]), int(run[3]) + 1)}
        else:
            keys |= set(re.split(", | or ", cell))
    return keys


def bound_keys(window):
    keys = [shortcut.key() for shortcut in window.findChildren(QShortcut)]
    keys += [button.shortcut() for button in window.findChildren(QAbstractButton)]
    return {key.toString() for key in keys} - {""}


def top_line(reader):
    return reader.cursorForPosition(reader.viewport().rect().adjusted(30, 30, 0, 0).topLeft())


async def test_the_list_has_exactly_the_keys_that_are_bound(open_window, manual):
    user = await open_window(wait=False)
    assert listed_keys("Anywhere in the window", "Views and pages") == bound_keys(user.window)
    assert listed_keys("In the manual") == bound_keys(manual)


def test_the_list_has_every_key_that_a_widget_handles():
    source = "".join(SOURCES.values())
    handled = {
        QKeySequence(getattr(Qt.Key, name)).toString() for name in re.findall(r"Key_\w+", source)
    }
    spelt = {"Return": "Enter", "Del": "Delete", "PgUp": "Page Up", "PgDown": "Page Down"}
    assert len(handled) > 15
    assert {spelt.get(key, key) for key in handled} - listed_keys() == set()


async def test_the_monitor_keys_work_in_the_manual(open_window):
    user = await open_window(lookalike("duet"))
    user.press(user.window, "F12")
    await user.choose("Help", "Keys\tCtrl+/")
    (manual,) = user.all(ManualWindow)
    await until(lambda: QApplication.activeWindow() is manual)
    assert [visit[0].file for visit in manual.reader.behind] == ["README.md"]
    assert manual.reader.toPlainText().startswith("Keys\n")

    monitoring = user.window.studio.units[0].monitoring
    user.press(user.find("Find in the manual"), "M", CONTROL)
    user.press(manual.reader, "M", CONTROL | SHIFT)
    await user.writes()
    assert (monitoring.muted, monitoring.dimmed) == (True, True)

    user.press(manual.reader, "F1", SHIFT)  # the desk's other keys stay with the desk
    await asyncio.sleep(0)
    assert QApplication.activeModalWidget() is None


def test_a_link_leads_to_its_heading_and_back_returns_to_the_spot(manual):
    reader, user = manual.reader, User(manual)
    reader.go_to(ManualPlace("docs/models/apogee.md"))
    assert reader.find_next("like phantom power")
    scrolled, cursor = reader.verticalScrollBar().value(), reader.textCursor()
    cursor.setPosition(cursor.selectionStart() + 2)
    QTest.mouseClick(reader.viewport(), LEFT, pos=reader.cursorRect(cursor).center())
    assert top_line(reader).block().text() == "Preamps and phantom power"
    assert user.find("Pages").currentItem().text() == "Mixing"
    for width in (700, 1060):
        manual.resize(width, manual.height())
        QApplication.processEvents()
        assert top_line(reader).block().text() == "Preamps and phantom power"

    QTest.mouseClick(user.find("Back"), LEFT)
    assert reader.place.file == "docs/models/apogee.md"
    assert reader.verticalScrollBar().value() == scrolled > 0
    QTest.mouseClick(user.find("Forward"), LEFT)
    assert (reader.place.file, user.find("Forward").isEnabled()) == ("docs/mixing.md", False)


def test_pictures_fit_the_page(manual):
    manual.reader.go_to(ManualPlace("docs/models/apogee.md"))
    name, kind = QUrl("../images/models/apogee-duet-mixer.png"), QTextDocument.ImageResource
    for width in (1000, 700):
        manual.resize(width, 600)
        QApplication.processEvents()
        room = manual.reader.viewport().width()
        assert room - 60 < manual.reader.document().resource(kind, name).width() < room


def test_find_goes_on_through_the_other_pages_and_says_when_none_has_it(manual):
    def says_none():
        return "No page has that." in [label.text() for label in user.all(QLabel)]

    user = User(manual)
    field = user.find("Find in the manual")
    field.setText("SIGN-BIT-REVERSED")
    for _ in range(2):  # the second time, it comes round to the same place
        user.press(field, "Return")
        found = manual.reader.place.file, manual.reader.textCursor().selectedText()
        assert found == ("docs/files.md", "sign-bit-reversed")
    assert not says_none()
    field.setText("theremin")
    user.press(field, "Return")
    assert says_none()


def test_an_open_page_takes_another_themes_colours(manual):
    apply_theme("light")
    link = manual.reader.document().find("what works on each")
    assert link.charFormat().foreground().color().name() == COLOURS.accent


def test_a_table_after_code_has_no_empty_line(qapp):
    typeset(document := QTextDocument(), "```\ncode\n```\n\n| A | B |\n|---|---|\n| 1 | 2 |\n")
    assert (
        document.find("A").currentTable().cellAt(0, 0).firstCursorPosition().block().text() == "A"
    )


def test_a_missing_manual_says_so(manual, monkeypatch, tmp_path):
    monkeypatch.setattr(pages, "FOLDER", tmp_path)
    manual.show_page("docs/keys.md")
    assert f"{tmp_path}/docs/keys.md: No such file" in manual.reader.toPlainText()


def test_only_the_button_is_imported_at_launch():
    outside = [text for path, text in SOURCES.items() if path.parent.name != "help"]
    at_launch = "".join(
        [*outside, SOURCES[UI / "help/button.py"], SOURCES[UI / "help/__init__.py"]]
    )
    assert set(re.findall(r"^from firedesk_ui.help\b(\S*)", at_launch, re.MULTILINE)) == {".button"}
