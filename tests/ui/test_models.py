"""The window on units that have their makers' own protocols."""

from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QMessageBox

from firedesk.virtual.bus import VirtualBus
from tests.support.units import interfere, lookalike, with_code
from tests.ui.user import until

PHANTOM_1 = b"\x03\x80\x00"


def texts(user):
    return " ".join(label.text() for label in user.all(QLabel))


async def test_phantom_power_takes_a_second_step_to_go_on_and_none_to_go_off(open_window):
    user = await open_window(duet := lookalike("Duet"))
    await user.click("Input 1 Phantom power")
    user.all(QMessageBox)[0].reject()
    assert await user.writes() == []
    await user.click("Input 1 Phantom power")
    assert "ribbon" in user.all(QMessageBox)[0].text()
    user.agree()
    await until(lambda: duet.frames.values[PHANTOM_1] == b"\x70")
    await user.device.settle()
    await user.click("Input 1 Phantom power", waits=False)
    await until(lambda: duet.frames.values[PHANTOM_1] == b"\x60")


async def test_the_switches_of_a_preamp_take_their_strips_new_name(open_window):
    user = await open_window(lookalike("Duet"))
    console = user.window.studio.units[0].console
    console.preferences.set_strip(console.strips[0].id, name="Vocal")
    await until(lambda: "Vocal" in [widget.accessibleName() for widget in user.all()])
    names = [widget.accessibleName() for widget in user.all()]
    assert ("Vocal Phantom power" in names, [n for n in names if "Input 1" in n]) == (True, [])


async def test_a_disputed_bank_says_so_at_its_switch(open_window):
    user = await open_window(lookalike("Saffire Pro 26"))
    switch = next(button for button in user.all(QAbstractButton) if button.text() == "48V")
    switch.click()
    assert all(
        "inputs 5 to 8" in said for said in (switch.toolTip(), user.all(QMessageBox)[0].text())
    )


async def test_a_mixer_that_cannot_be_read_says_so_and_is_sent_whole_on_request(open_window):
    user = await open_window(unit := lookalike("1814"))
    assert ("never sent" in texts(user), unit.written) == (True, {})
    await user.click("Send the whole mix…")
    assert unit.written == {}
    user.agree()
    await until(lambda: "never sent" not in texts(user))
    await user.device.settle()  # the banner changes as the last write begins
    assert (len(unit.written), "what was last sent" in texts(user)) == (40, True)


async def test_the_settings_of_the_unit_have_a_page(open_window):
    user = await open_window(lookalike("Duet"))
    await user.click("Settings")
    menu = user.find("Meters show", QComboBox)
    assert menu.visibleRegion().boundingRect() == menu.rect()
    menu.activated.emit(1)
    await user.device.settle()
    await user.click("Clear the overloads")
    assert [frame[27:] for frame in await user.writes()] == ["1b ff ff 70", "14 ff ff 70"]


async def test_a_refused_reply_greys_its_control_with_the_reason(open_window):
    unit = interfere(lookalike("Duet"), "01 ff 00 00 03 db 50 43 4d 00 80 01", with_code(0x0A))
    user = await open_window(unit)
    first, second = (user.find(f"Input {n} Polarity") for n in (1, 2))
    assert (first.isEnabled(), second.isEnabled(), "REJECTED" in second.toolTip()) == (
        True,
        False,
        True,
    )


async def test_the_welcome_page_opens_a_model(open_window):
    user = await open_window(bus=VirtualBus([]), wait=False)
    await until(lambda: "Look at a model…" in [b.text() for b in user.all(QAbstractButton)])
    await user.click("Look at a model…")
    await user.fill_in(Model="Apogee Duet")
    await user.wait_for_device()
    assert (user.device.identity.model, QApplication.activeModalWidget()) == ("Duet", None)
