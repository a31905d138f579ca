import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel

from firedesk_ui.widgets.buttons import CHOICE_PADDING, ChoiceBox
from firedesk_ui.widgets.text import Caption
from firedesk_ui.widgets.value_field import ValueField
from tests.support.units import defined, definition_text, desk, interfere, twin, with_code


async def test_mute(open_window):
    user = await open_window(desk())
    await user.click("Kick mute")
    await user.click("Talkback mute")
    assert await user.writes() == [
        "00 08 b8 81 01 10 02 00 01 01 70 00",
        "00 08 b8 81 08 10 02 00 01 01 60 00",
    ]
    assert user.find("Kick mute", QAbstractButton).isChecked()


async def test_a_refused_mute_does_not_stay_lit(open_window):
    user = await open_window(interfere(desk(), "00 08 b8", with_code(0x0A)))
    await user.click("Kick mute")
    await user.writes()
    assert not user.find("Kick mute", QAbstractButton).isChecked()


async def test_a_source_is_chosen_by_key_but_never_by_scrolling_past(open_window):
    user = await open_window(desk())
    menu = user.find("Monitors source", QComboBox)
    user.wheel(menu, -1)
    assert await user.writes() == []
    user.press(menu, "Down")
    assert await user.writes() == ["00 08 b8 80 01 10 02 01 01 00 00 00"]
    assert menu.currentText() == "Cue Mix"


async def test_trim(open_window):
    user = await open_window(desk())
    user.drag(user.slider("Kick trim"), 20)  # a tenth of its travel, and of its 60 dB
    assert await user.writes() == ["00 08 b8 81 0b 10 02 01 02 02 18 00"]


async def test_unlinked_channels_move_alone(open_window):
    user = await open_window(desk())
    await user.click("Link Keys left and right")
    user.press(user.slider("Keys level right"), "Up")
    assert await user.writes() == ["00 08 b8 81 06 10 02 02 02 02 f3 00"]


@pytest.mark.parametrize("name", ["desk", "terratec-phase88"])
async def test_no_label_is_clipped(open_window, request, name):
    user = await open_window(desk() if name == "desk" else twin(request.getfixturevalue("phase88")))
    assert [c.text for c in user.all(Caption) if " ".join(c.shown_lines()) != c.text] == []
    assert [m for m in user.all(ChoiceBox) if m.text_width + CHOICE_PADDING > m.width()] == []
    assert [
        f
        for f in user.all(ValueField)
        if f.fontMetrics().horizontalAdvance("−88.8") > f.width() - 4
    ] == []
    assert user.window.size().toTuple() == (1366, 768)


async def test_markup_in_a_name_stays_text(open_window):
    user = await open_window(defined(definition_text("interface").replace("Phones", "<b>Cans")))
    assert "&lt;b&gt;Cans" in user.slider("<b>Cans level left").toolTip()
    assert {label.textFormat() for label in user.all(QLabel) if label.text()} == {
        Qt.TextFormat.PlainText
    }
