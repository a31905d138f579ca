import asyncio
from unittest.mock import Mock

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLabel

from firedesk.patchbay.jacks import Jack, JackOwner, Panel
from firedesk_ui.patchbay.cables import CableView
from firedesk_ui.patchbay.grid import GridView
from firedesk_ui.patchbay.page import PatchbayPage
from firedesk_ui.widgets import tasks
from tests.support.studio import bus_state, place_in
from tests.support.units import desk, rack, stagebox, twin
from tests.ui.user import LEFT, PLAIN, until

SHIFT = Qt.KeyboardModifier.ShiftModifier


async def open_page(open_window, name, *units):
    user = await open_window(*units)
    await user.click(name)
    await until(
        lambda: (
            len(user.window.studio.devices()) == len(units)
            and not any(s.progress for s in user.window.studio.units)
        )
    )
    if name == "Patchbay" and units[1:]:
        await user.choose("Patchbay actions", "Unfold everything")
        user.window.activateWindow()  # no window manager hands it back after a menu
    await asyncio.sleep(0.05)
    return user


async def done():
    await tasks.all_finished()
    await asyncio.sleep(0.05)


def row_of(rows, name):
    return next(n for n, row in enumerate(rows) if row.jack and row.jack.name == name)


def point(side, name):
    index = side.model().index(row_of(side.rows, name))
    side.scrollTo(index)
    return side.visualRect(index).center()


def drag(view, output, input):
    """Returns the inputs that were lit meanwhile."""
    port, start = view.outputs.viewport(), point(view.outputs, output)
    end = port.mapFromGlobal(view.inputs.viewport().mapToGlobal(point(view.inputs, input)))
    QTest.mousePress(port, LEFT, PLAIN, start)
    for at in (start + QPoint(30, 0), end):
        QTest.mouseEvent(QTest.MouseAction.MouseMove, port, LEFT, PLAIN, at)
    lit = [jack.name for jack in view.inputs.places if view.inputs.lights(jack)]
    QTest.mouseRelease(port, LEFT, PLAIN, end)
    return lit


async def test_dragging_a_cable_between_two_units(open_window):
    user = await open_page(open_window, "Patchbay", desk(), listener := rack())
    (view,) = user.all(CableView)
    assert drag(view, "Virtual Desk Vocal", "Virtual Rack Playback R") == [
        "Virtual Rack Playback L",
        "Virtual Rack Playback R",
    ]
    await done()
    assert [place_in(listener, n) for n in (0, 1)] == ["0:0", "4:8"]
    assert user.find("Bus bandwidth in use").value() == 948


async def test_an_illegal_drop_says_why_and_changes_nothing(open_window):
    user = await open_page(open_window, "Patchbay", *(units := (desk(), rack())))
    before = bus_state(*units)
    drag(user.all(CableView)[0], "Virtual Desk Vocal", "Virtual Rack Program")
    await done()
    assert (
        "Vocal is Audio, and Program is MIDI" in user.window.status.message.text,
        bus_state(*units),
    ) == (True, before)


async def test_a_virtual_socket_says_on_its_way_why_no_program_lights(open_window):
    user = await open_page(open_window, "Patchbay", desk())
    (page,), (view,) = user.all(PatchbayPage), user.all(CableView)
    owner = JackOwner("daw", "DAW", is_program=True)
    track = Jack(owner=owner, key="1", is_output=False, label="Track")
    page.model.patchbay._providers = [
        *page.model.patchbay._providers,
        Mock(panel=lambda: Panel([track], [])),
    ]
    page.refresh()

    def said():
        return [label.text() for label in user.all(QLabel) if "virtual unit has" in label.text()]

    port, start = view.outputs.viewport(), point(view.outputs, "Virtual Desk Vocal")
    over = port.mapFromGlobal(view.inputs.viewport().mapToGlobal(point(view.inputs, "DAW Track")))
    QTest.mousePress(port, LEFT, PLAIN, start)
    for at, lead in ((over, "It cannot go there"), (start, "No program can take it")):
        QTest.mouseEvent(QTest.MouseAction.MouseMove, port, LEFT, PLAIN, at)
        assert said() == [f"{lead}: a virtual unit has no ports on the audio server"]
    QTest.mouseRelease(port, LEFT, PLAIN, start)
    assert said() == []


async def test_a_stereo_pair_and_a_range(open_window):
    user = await open_page(open_window, "Patchbay", desk(), listener := rack())
    (view,) = user.all(CableView)
    for name, modifier in (("Virtual Desk Bass", PLAIN), ("Virtual Desk Guitar", SHIFT)):
        QTest.mouseClick(view.outputs.viewport(), LEFT, modifier, point(view.outputs, name))
    drag(view, "Virtual Desk Guitar", "Virtual Rack Playback L")
    await done()
    assert [place_in(listener, n) for n in (0, 1)] == ["4:4", "4:5"]
    await user.click("Stereo pairs")
    drag(view, "Virtual Desk Keys L", "Virtual Rack Playback L")
    await done()
    assert [place_in(listener, n) for n in (0, 1)] == ["4:6", "4:7"]


async def test_search_and_the_keyboard(open_window):
    user = await open_page(open_window, "Patchbay", desk(), listener := rack())
    (view,) = user.all(CableView)
    user.find("Search the patchbay").setText("overheads")
    assert [row.title for row in view.outputs.rows] == [
        "Virtual Desk",
        "Overheads L",
        "Overheads R",
    ]
    await until(QApplication.activeWindow)
    view.outputs.setFocus()
    for key in ("End", "Right"):
        user.press(QApplication.focusWidget(), key)
    assert view.inputs.lights is not None
    view.inputs.setCurrentIndex(
        view.inputs.model().index(row_of(view.inputs.rows, "Virtual Rack Playback R"))
    )
    user.press(view.inputs, "Return")
    await done()
    assert place_in(listener, 1) == "4:3"
    user.press(view.inputs, "Delete")
    await done()
    assert (place_in(listener, 1), listener.plug_register(False, 1).count) == ("None", 0)


async def test_the_grid_shows_and_changes_the_same_patches(open_window):
    user = await open_page(open_window, "Patchbay", unit := desk())
    (view,) = user.all(CableView)
    await user.click("Grid")
    (grid,) = user.all(GridView)
    cell = grid.model().index(
        row_of(view.inputs.rows, "Virtual Desk DAW 1/2 L"),
        row_of(view.outputs.rows, "Virtual Desk Playback 2"),
    )
    QTest.mouseClick(grid.viewport(), LEFT, pos=grid.visualRect(cell).center())
    await done()
    assert place_in(unit, 0) == "0:1"
    assert cell.data(Qt.ItemDataRole.AccessibleTextRole).endswith(": connected")
    user.press(grid, "Space")
    await done()
    assert place_in(unit, 0) == "None"


async def test_disconnect_all_and_restore_defaults_ask_first(open_window):
    user = await open_page(open_window, "Patchbay", unit := desk())
    for action, place in (("Disconnect all", "None"), ("Restore defaults", "0:1")):
        await user.choose("Patchbay actions", "Virtual Desk", action)
        user.agree()
        await done()
        assert place_in(unit, 1) == place


async def test_a_fixed_cable_shows_its_reason(open_window, phase88):
    user = await open_page(open_window, "Patchbay", twin(phase88))
    (view,) = user.all(CableView)
    assert [row.number for row in view.inputs.rows[2:10]] == list("12345678")
    QTest.mouseClick(
        view.inputs.viewport(), LEFT, pos=point(view.inputs, view.inputs.rows[2].jack.name)
    )
    assert [label for label in user.all(QLabel) if "fixed routing" in label.text()]


async def test_only_the_chosen_device_is_unfolded_and_a_click_folds(open_window):
    user = await open_window(desk(), rack())
    await user.click("Patchbay")
    (view,) = user.all(CableView)
    await until(lambda: any(row.title == "Virtual Rack" for row in view.inputs.rows))

    def owners():
        return {row.jack.owner.name for row in view.inputs.rows if row.jack}

    assert owners() == {"Virtual Desk"}
    for title, left in (
        ("Virtual Rack", {"Virtual Desk", "Virtual Rack"}),
        ("Virtual Desk", {"Virtual Rack"}),
    ):
        index = view.inputs.model().index([row.title for row in view.inputs.rows].index(title))
        QTest.mouseClick(view.inputs.viewport(), LEFT, pos=view.inputs.visualRect(index).center())
        assert owners() == left


async def pick(user, name, text):
    menu = user.find(name, QComboBox)
    menu.activated.emit(menu.findText(text))
    await user.wait_for_moves()
    await done()


async def test_the_clock_panel(open_window):
    user = await open_page(open_window, "Clock", unit := desk(), box := stagebox())
    await pick(user, "Virtual Desk sample rate", "96 kHz")
    await until(lambda: [label for label in user.all(QLabel) if "The rates differ" in label.text()])
    await pick(user, "Virtual Stagebox sample rate", "96 kHz")
    assert box.plugs.rate == 48000
    user.agree()
    await until(lambda: box.plugs.rate == 96000)
    await pick(user, "Virtual Desk stream speed", "×4")
    sync = user.find("Virtual Desk stream sync", QComboBox)
    assert (unit.rate_target.base, [sync.itemText(n) for n in range(sync.count())]) == (
        3,
        ["Internal", "Flow control"],
    )


async def test_a_stray_key_does_not_change_the_clock(open_window, phase88):
    user = await open_window(twin(phase88))
    user.press(menu := user.find("Clock source"), "Down")
    assert await user.writes() == []
    menu.hidePopup()
