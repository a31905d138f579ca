"""The monitor section, MIDI learn and the loudness meter, as a user works them."""

import asyncio

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QTreeWidget

from firedesk.remote.midi.surfaces import Surfaces
from firedesk.storage.surfaces import LEARN
from firedesk_ui.control_room.tray import TrayIcon
from tests.support.midi import plugged_in
from tests.support.units import desk, lookalike, value_in
from tests.ui.user import LEFT, until

MONITORS, SOURCE = "audio0/feature/21/volume/1", "audio0/selector/1/input"


async def test_cue_and_a_greyed_switch(open_window):
    user = await open_window(unit := desk())
    await user.click("Cue")
    await until(lambda: value_in(unit, SOURCE) == 1)
    await user.click("Cue")
    await until(lambda: value_in(unit, SOURCE) == 0)
    other = user.find("Speaker B", QAbstractButton)
    assert not other.isEnabled()
    assert "no output is set up as speaker B" in other.toolTip()
    await user.click("Set up the control room")
    user.find("Speaker B", QComboBox).setCurrentText("Line Out")
    await user.click("OK")
    await until(user.find("Speaker B", QAbstractButton).isEnabled)


async def test_a_latched_talkback_ends_with_the_focus(open_window, qapp):
    user = await open_window(unit := desk())
    QTest.mouseClick(user.find("Talkback", QAbstractButton), LEFT)
    await until(lambda: value_in(unit, MONITORS) == -38)
    qapp.applicationStateChanged.emit(Qt.ApplicationState.ApplicationInactive)
    await until(lambda: value_in(unit, MONITORS) == -18)


async def test_the_tray_turns_the_monitors_down(open_window):
    user = await open_window(unit := desk())
    studio = user.window.studio
    tray = TrayIcon(user.window, studio, lambda: studio.units[0])
    actions = {action.text(): action for action in tray.contextMenu().actions()}
    actions["Dim"].trigger()
    await until(lambda: value_in(unit, MONITORS) == -30)
    actions["Much quieter"].trigger()
    await until(lambda: value_in(unit, MONITORS) < -32)


async def test_a_clicked_fader_is_learnt_and_listed(open_window, cleanups):
    user = await open_window(desk())
    controller = await plugged_in(cleanups, studio := user.window.studio, LEARN)
    await user.choose("Preferences", "MIDI learn")
    QTest.mouseClick(user.slider("Kick level"), LEFT)
    await asyncio.sleep(0.05)
    await controller.play("B0 07 10", "B0 07 11")
    await until(lambda: Surfaces.of(studio).store.setups[0].mappings)
    user.press(user.window, "Escape")
    assert await user.writes() == []
    await user.choose("Preferences", "Control surfaces…")
    tree = user.find("Surfaces", QTreeWidget)
    await until(tree.topLevelItemCount)
    row = tree.topLevelItem(0).child(0)
    assert (row.text(0), row.text(2)) == ("cc 1/7", "strip/Kick/fader")


async def test_the_monitors_loudness_is_shown(open_window):
    user = await open_window(desk())
    await user.click("Meters")
    await user.click("Loudness")
    figure = user.find("Momentary", QLabel)
    await until(lambda: figure.text().startswith("−"))
    assert -70 < float(figure.text().replace("−", "-")) < -10


async def test_a_pair_with_only_a_hardware_meter_says_that_it_has_no_loudness(open_window):
    user = await open_window(lookalike("Duet"))
    await user.click("Meters")
    await user.click("Loudness")
    await until(lambda: any("only the unit's own peak" in each.text() for each in user.all(QLabel)))
    assert user.find("Momentary", QLabel).text() == "–"
