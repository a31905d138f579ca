import asyncio
import csv
import socket
import subprocess
from xml.etree import ElementTree

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLabel

from firedesk.remote.osc import NO_AUTHENTICATION
from firedesk.storage.options import OptionStore
from firedesk_ui.support.bus_log import BusLogPanel
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.table import Table
from firedesk_ui.window.workspace import Workspace
from tests.remote.test_osc import message
from tests.support.programs import free_port, need
from tests.support.units import defined, definition_text, desk, rack, value_in
from tests.ui.user import until

KICK = "audio0/feature/1/volume/1"
CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
MARKUP = "=1+1<b>&amp;"


def text_in(pdf):
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True)


async def said(user, words):
    await until(lambda: words in user.window.status.message.text)


async def press(user, *key):
    user.window.activateWindow()
    await until(user.window.isActiveWindow)
    user.press(user.window.devices, *key)


async def test_a_scene_is_stored_previewed_recalled_by_its_key_and_undone(open_window):
    user = await open_window(unit := desk())
    await press(user, "F3", SHIFT)
    await user.fill_in(Name="Verse")
    await said(user, "Stored Verse")
    user.drag(user.slider("Kick level"), -60)
    await user.writes()
    moved = value_in(unit, KICK)
    await user.click("Scenes")
    assert user.find("Scenes", Table).rows == [("F3", "Verse", "Studio")]
    assert user.find("Changes", Table).rows == [
        ("Virtual Desk", "Kick Fader Volume", f"{moved:g} dB", "-3 dB")
    ]
    await press(user, "F3")
    await said(user, "Recalled Verse: 1 changed.")
    assert value_in(unit, KICK) == -3
    await user.click("History")
    assert [row[0] for row in user.find("Steps").rows] == [
        "Start",
        "Kick Fader Volume",
        "Recall Verse",
    ]
    await press(user, "Z", CTRL)
    await said(user, "Undone: Recall Verse")
    assert value_in(unit, KICK) == moved
    await press(user, "Z", CTRL | SHIFT)
    await said(user, "Redone")
    assert value_in(unit, KICK) == -3


async def test_a_scene_is_renamed_exported_deleted_and_imported(open_window, tmp_path):
    user = await open_window(desk(), rack())
    await user.click("Scenes")
    await user.click("Store the present mix")
    await user.fill_in(Of="Virtual Rack")
    await until(lambda: user.all(Table))
    await user.choose("Scene", "Rename…")
    await user.fill_in(Name="Hall")
    await until(lambda: user.find("Scenes", Table).rows == [("", "Hall", "Virtual Rack")])
    await user.choose("Scene", "Export…")
    user.name_file(path := tmp_path / "out.toml")
    await user.choose("Scene", "Delete…")
    user.agree()
    await until(lambda: not user.all(Table))
    await user.click("Import")
    user.name_file(path)
    await until(lambda: user.all(Table))
    assert user.find("Scenes", Table).rows == [("", "Hall", "Virtual Rack")]


async def test_a_unit_that_is_switched_off_and_on_is_offered_its_mix(open_window):
    user = await open_window(desk())
    await user.click("Kick mute")
    await user.choose("Device settings", "Switch off and on")
    await until(lambda: user.all(QCheckBox))
    user.find("Always restore").setChecked(True)
    await user.click("Restore")
    await until(lambda: not user.all(QCheckBox))
    assert value_in(user.window.studio.bus.nodes[0].unit, "audio0/feature/1/mute/0") is True
    assert user.window.studio.units[0].preferences.restore


async def test_names_stay_text_in_every_export(open_window, tmp_path):
    need("pdftotext")
    user = await open_window(
        defined(definition_text("desk").replace('"Kick Fader"', f'"{MARKUP}"'))
    )
    console = user.all(Workspace)[0].console
    console.preferences.set_strip(console.strips[0].id, name=MARKUP)
    await user.click("Signal flow")
    await user.click("Save as SVG")
    user.name_file(tmp_path / "a.svg")
    await user.click("Scenes")
    for kind in ("CSV", "PDF"):
        await user.choose("Recall sheet", f"As {kind}…")
        user.name_file(tmp_path / f"a.{kind.lower()}")
        await said(user, f"a.{kind.lower()}")
    texts = list(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    rows = list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    printed = text_in(tmp_path / "a.pdf")
    assert (MARKUP in texts, f"{MARKUP} Volume" in printed, "position 0:1" in printed) == (
        True,
    ) * 3
    assert [row[1:5] for row in rows if row[5] == KICK] == [
        [f"'{MARKUP}", f"'{MARKUP} Volume", "-3.0", "dB"]
    ]


async def test_the_theme_and_the_layout_are_remembered(open_window):
    user = await open_window(desk(), rack())
    user.window.devices.choose(user.window.studio.units[1])
    await user.wait_for_device()
    await user.click("Matrix")
    await user.click("Bus log")
    await user.choose("Preferences", "Light theme")
    await until(lambda: user.window.grab().toImage().pixelColor(3, 300).lightness() > 200)
    user.window.close()
    later = await open_window(desk(), rack())
    assert (later.device.identity.model, later.all(Workspace)[0].view_name) == (
        "Virtual Rack",
        "Matrix",
    )
    assert (len(later.all(BusLogPanel)), COLOURS.strip) == (1, "#fafbfc")


async def test_osc_is_off_until_it_is_switched_on_and_warns_of_other_addresses(open_window):
    user, port = await open_window(unit := desk()), free_port()
    assert user.window.remote_control.server is None
    await user.choose("Preferences", "Remote control (OSC)…")
    user.find("Address").setText("0.0.0.0")
    assert NO_AUTHENTICATION in [label.text() for label in user.all(QLabel)]
    user.find("Take OSC messages").setChecked(True)
    await user.fill_in(Address="127.0.0.1", UDP_port=str(port))
    await until(lambda: user.window.status.osc.text() == f"OSC on 127.0.0.1 port {port}")
    with socket.socket(type=socket.SOCK_DGRAM) as line:
        for level in range(100):
            line.sendto(message(f"/{KICK}", -10 - level / 8), ("127.0.0.1", port))
        await asyncio.sleep(0)
    await until(lambda: value_in(unit, KICK) == -22.375)
    assert OptionStore().now.osc_port == port
