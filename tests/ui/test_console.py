"""Submix, matrix, solo, monitors, the strip menu and the finder, with mouse and keys."""

import asyncio

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QDialog, QWidget

from firedesk_ui.mixer.strip import StripWidget
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.widgets.slider import Slider
from firedesk_ui.widgets.value_field import ValueField
from firedesk_ui.window.workspace import Workspace
from tests.support.units import desk, rack, square_mixer, value_in
from tests.ui.user import until

CONTROL = Qt.KeyboardModifier.ControlModifier


def strip_names(user):
    return [strip.accessibleName() for strip in user.all(StripWidget)]


async def test_the_submix_view_puts_the_sends_on_the_faders(open_window):
    user = await open_window(desk())
    await user.click("Submix")
    await user.click("Cue Mix")
    assert user.find("Cue Mix", QAbstractButton).text() == "Cue Mix › Phones"
    user.slider("Bass to Cue Mix").setFocus()
    user.type("-12")
    assert await user.writes() == [
        f"00 08 b8 82 02 10 04 03 01 0{n} 03 02 f1 00 00 00" for n in (1, 2)
    ]
    await user.click("Matrix")
    cells = user.find("Cue Mix crosspoints").model()
    assert [cells.index(4, column).data() for column in (0, 1)] == ["−15.0"] * 2


async def test_pan_by_keys(open_window):
    user = await open_window(desk())
    user.slider("Kick pan").setFocus()
    user.type("r")
    assert await user.writes() == [
        "00 08 b8 82 01 10 04 00 01 01 03 02 80 00 00 00",
        "00 08 b8 82 01 10 04 00 01 02 03 02 00 00 00 00",
    ]
    user.press(user.slider("Kick pan"), "Left")
    await user.writes()
    assert user.find("Kick pan", ValueField).text() == "R96"


async def test_the_keyboard_walks_the_faders_and_mutes_and_solos(open_window):
    user = await open_window(desk())
    user.press(user.slider("Kick level"), "Right")
    user.press(QApplication.focusWidget(), "M")
    assert await user.writes() == ["00 08 b8 81 02 10 02 00 01 01 70 00"]
    user.press(user.slider("Vocal level"), "S")
    assert [write[12:14] for write in await user.writes()] == ["01", "03", "04", "05", "06", "09"]
    await user.click("Clear solo")
    assert [w[12:14] + w[30:32] for w in await user.writes()] == [
        f"0{n}60" for n in (1, 3, 4, 5, 6, 9)
    ]


async def test_dim_by_button_and_mute_all_by_key(open_window):
    user = await open_window(desk())
    await user.click("Dim the monitors")
    assert await user.writes() == ["00 08 b8 81 15 10 02 ff 02 04 e2 00 e2 00 00 00"]
    user.press(user.slider("Kick level"), "M", CONTROL)
    await until(user.find("Mute the monitors", QAbstractButton).isChecked)
    assert await user.writes() == ["00 08 b8 81 15 10 02 00 01 01 70 00"]


async def test_the_panic_key_works_under_a_menu_and_under_a_dialog(open_window):
    async def is_muted_after_the_key(focus):
        QTest.keyClick(focus, Qt.Key.Key_M, CONTROL)
        await user.writes()
        return value_in(unit, "audio0/feature/21/mute/0")

    user = await open_window(unit := desk())
    await user.choose("Device settings")
    menu = QApplication.activePopupWidget()
    assert await is_muted_after_the_key(menu)
    menu.close()
    for opener, is_muted in ((("F", CONTROL), False), (("R",), True)):
        user.window.activateWindow()
        await until(lambda: QApplication.activeWindow() is user.window)
        user.press(user.slider("Kick level"), *opener)
        await until(lambda: isinstance(QApplication.activeWindow(), QDialog))
        dialog = QApplication.activeWindow()
        assert await is_muted_after_the_key(dialog) is is_muted
        dialog.close()


async def test_names_colours_groups_and_hidden_strips_are_remembered(open_window):
    user = await open_window(desk())
    user.press(user.slider("Kick level"), "R")
    await asyncio.sleep(0.05)
    user.type("Big Drum")
    await until(lambda: strip_names(user)[0] == "Big Drum")
    await user.choose("Snare options", "Hide")
    await user.choose("Bass options", "Colour", "Teal")
    for name in ("Big Drum", "Bass"):
        await user.choose(f"{name} options", "Fader group", "A")

    user = await open_window(desk())
    assert strip_names(user)[:3] == ["Big Drum", "Overheads", "Bass"]
    assert user.find("Bass", StripWidget).grab().toImage().pixelColor(40, 1).name() == "#3cc9c0"
    user.press(user.slider("Bass level"), "Down")
    assert sorted(await user.writes()) == [
        "00 08 b8 81 01 10 02 01 02 02 fc 00",
        "00 08 b8 81 04 10 02 01 02 02 fb 00",
    ]
    await user.choose("Device settings", "Show Snare")
    assert "Snare" in strip_names(user)


@pytest.mark.parametrize(
    ("words", "frame"),
    [
        ("compressor threshold", "82 03 10 04 00 fe 00 05 02 f7 00 00 00"),
        ("eq r 1000 hz", "81 06 10 02 02 08 09 00 00 80 00 00 00 00 00 dc 00"),
        ("reverb line r to r", "82 02 10 04 01 02 02 03 02 f7 00 00 00"),
    ],
)
async def test_ctrl_f_leads_to_a_control_ready_to_type_into(open_window, words, frame):
    user = await open_window(rack())
    user.press(user.slider("Mic level"), "F", CONTROL)
    await until(
        lambda: (
            QApplication.focusWidget()
            and QApplication.focusWidget().accessibleName() == "Find a control"
        )
    )
    user.type(words)
    await asyncio.sleep(0.05)
    user.type("-9")
    await asyncio.sleep(0.01)
    assert await user.writes() == [f"00 08 b8 {frame}"]


async def test_an_outside_change_moves_the_fader_and_hidden_controls_are_not_polled(open_window):
    user = await open_window(unit := desk())
    unit.turn("audio0/feature/1/volume/1", -33)
    await until(lambda: user.find("Kick level", ValueField).text() == "−33.0")
    watched = {control.id for control in user.all(Workspace)[0].visible_controls()}
    assert "audio0/feature/1/mute/0" in watched
    assert "audio0/feature/1/bass/0" not in watched
    await user.choose("Device settings", "Never poll this device")
    assert not user.all(Workspace)[0].console.polls


async def test_changing_the_configuration_asks_first_and_rebuilds_the_desk(open_window):
    user = await open_window(rack())
    await user.choose("Device settings", "Configuration 2")
    assert await user.writes() == []
    user.agree()
    await until(lambda: "Speakers" in strip_names(user))
    assert user.tap.writes == ["00 08 c0 00 02 00 00 00"]


@pytest.mark.parametrize("view", ["Mixer", "Submix"])
async def test_everything_has_a_name_a_value_and_a_place_in_the_tab_order(open_window, view):
    user = await open_window(desk())
    await user.click(view)
    if view == "Mixer":
        await user.click("Vocal dynamics")
    usable = [
        w for type in (Slider, QAbstractButton, QComboBox) for w in user.all(type) if w.isEnabled()
    ]
    reached = set()
    for _ in range(2 * len(usable)):
        QTest.keyClick(QApplication.focusWidget() or user.window, Qt.Key.Key_Tab)
        reached.add(QApplication.focusWidget())
    # Tab stops once in a group of buttons, and the arrows go on from there.
    skipped = [w for w in usable if w not in reached]
    assert [w for w in skipped if not (isinstance(w, QAbstractButton) and w.group())] == []
    assert [widget for widget in usable if not widget.accessibleName()] == []
    spoken = QAccessible.queryAccessibleInterface(user.slider("Monitors level left"))
    assert (spoken.role(), spoken.text(QAccessible.Text.Value)) == (
        QAccessible.Role.Slider,
        "-18.0 dB",
    )


async def test_a_large_matrix_has_no_widget_per_crosspoint(open_window):
    user = await open_window(unit := square_mixer(24))
    await user.click("Matrix")
    (matrix,) = user.all(Matrix)
    assert len(matrix.findChildren(QWidget)) < 30
    matrix.setCurrentIndex(matrix.model().index(23, 22))
    matrix.setFocus()
    user.type("-6")
    await asyncio.sleep(0.01)
    await user.writes()
    assert value_in(unit, "audio0/processing/1/gain/0/24/23") == -6
