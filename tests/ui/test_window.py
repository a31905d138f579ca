from PySide6.QtTest import QTest

from firedesk.bus.protocol import BusUnavailableError
from firedesk.virtual.bus import VirtualBus
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.window.workspace import Workspace
from tests.support.units import Tap, desk, interface, interfere, posing, silence, value_in
from tests.ui.user import LEFT, until


class AbsentBus(VirtualBus):
    async def scan(self):
        raise BusUnavailableError("No FireWire controller was found.", "Load its driver.")


async def test_without_a_bus_it_says_why_and_offers_the_virtual_studio(open_window):
    user = await open_window(bus=AbsentBus([]), wait=False)
    (notice,) = user.all(Notice)
    assert (notice.title.text(), notice.text.text()) == (
        "No FireWire controller was found.",
        "Load its driver.",
    )
    await user.click("Open the virtual studio")
    await user.wait_for_device()
    assert user.device.identity.model == "Virtual Desk"


async def test_discovery_shows_progress_while_the_window_takes_clicks(open_window):
    user = await open_window(desk(), interface(), delay=0.05, wait=False)
    await until(lambda: user.all(Notice)[0].progress.value() > 0)
    assert user.all(Notice)[0].text.text() == "Reading the function blocks"
    devices = user.window.devices
    QTest.mouseClick(devices.viewport(), LEFT, pos=devices.visualItemRect(devices.item(1)).center())
    assert user.all(Notice)[0].title.text() == "Opening Virtual Interface"


async def test_a_unit_in_its_bootloader_is_listed_with_the_reason_and_gets_nothing(open_window):
    user = await open_window(posing(desk(), (0x000D6C, 0x010070)), wait=False)
    assert "bootloader" in user.all(Notice)[0].text.text()
    assert user.tap.sent == []


async def test_a_unit_that_did_not_answer_can_be_tried_again(open_window):
    unit = desk()
    answer = unit.answer
    user = await open_window(interfere(unit, "", silence), wait=False)
    await until(lambda: "does not answer" in user.all(Notice)[0].text.text())
    unit.answer = answer
    await user.click("Try again")
    await user.wait_for_device()
    assert user.slider("Kick level").isEnabled()


async def test_a_device_that_comes_back_opens_in_the_view_that_it_left(open_window):
    user = await open_window(unit := desk(), interface())
    await user.click("Submix")
    await user.click("Cue Mix")
    user.tap.unplug()
    await until(lambda: user.all(Notice))
    assert user.all(Notice)[0].title.text() == "Virtual Desk is disconnected"
    user.window.studio.bus.nodes.append(Tap(unit))
    await user.wait_for_device()
    assert user.all(Workspace)[0].view_name == "Submix"
    assert user.slider("Bass to Cue Mix").isVisible()
    assert [s.identity.model for s in user.window.devices.units] == [
        "Virtual Desk",
        "Virtual Interface",
    ]


async def test_the_first_device_opens_when_it_is_plugged_in(open_window):
    user = await open_window(bus=(bus := VirtualBus([])), wait=False)
    assert user.all(Notice)[0].title.text() == "No FireWire device was found."
    bus.nodes.append(Tap(interface()))
    await user.wait_for_device()
    bus.nodes.append(Tap(desk()))
    await until(lambda: user.window.devices.count() == 2)
    assert user.device.identity.model == "Virtual Interface"


async def test_the_last_move_before_closing_reaches_the_device(open_window):
    user = await open_window(unit := desk())
    user.tap.delay = 0.02
    user.press(user.slider("Keys level left"), "Down")
    await user.window.shut_down()
    assert [value_in(unit, f"audio0/feature/6/volume/{n}") for n in (1, 2)] == [-15, -15]
