"""Real widgets, worked with mouse and keys, and the bytes that reach the device."""

import asyncio

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QEnterEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from firedesk.device.device import Device
from firedesk_ui.widgets.fader import Fader
from firedesk_ui.widgets.value_field import ValueField
from tests.support.units import desk, interfere, silence, stagebox, twin, value_in, with_code
from tests.ui.user import LEFT, until

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
KICK, VOCAL = "00 08 b8 81 01 10 02 01 02 02 ", "00 08 b8 81 07 10 02 01 02 02 "


async def test_dragging_follows_the_taper(open_window):
    user = await open_window(unit := desk())
    fader = user.slider("Vocal level")
    user.drag(fader, -round(fader.travel() * (0.78 - 0.51)))
    assert value_in(unit, "audio0/feature/7/volume/1") == 0  # nothing blocks on the device
    await user.writes()
    assert value_in(unit, "audio0/feature/7/volume/1") == pytest.approx(-10, abs=0.2)
    user.drag(fader, -2000)
    assert await user.writes() == [VOCAL + "80 00"]


async def test_the_fader_under_the_pointer_is_read_out_of_turn(open_window, monkeypatch):
    monkeypatch.setattr(Device, "load", lambda *_, **__: asyncio.Event().wait())
    user = await open_window(stagebox(), wait=False)
    await until(lambda: user.all(Fader))
    *_, other, last = (each for each in user.all(Fader) if not each.isEnabled())
    QApplication.sendEvent(last, QEnterEvent(QPointF(), QPointF(), QPointF()))
    await until(last.isEnabled)
    assert (other.isEnabled(), user.tap.writes) == (False, [])


async def test_a_click_anywhere_on_the_track_moves_nothing(open_window):
    user = await open_window(desk())
    fader = user.slider("Monitors level left")
    for y in (2, fader.height() // 2, fader.height() - 2):
        QTest.mouseClick(fader, LEFT, pos=QPoint(10, y))
    assert await user.writes() == []


@pytest.mark.parametrize("modifier", [SHIFT, CONTROL])
async def test_a_fine_drag_moves_a_tenth_as_far(open_window, modifier):
    user = await open_window(desk())
    fader = user.slider("Vocal level")
    user.drag(fader, -10)
    coarse = await user.writes()
    user.press(fader, "Home")
    await user.writes()
    user.drag(fader, -100, modifier)
    assert await user.writes() == coarse != []


async def test_the_wheel(open_window):
    user = await open_window(desk())
    fader = user.slider("Kick level")
    user.wheel(fader, -1)
    assert await user.writes() == [KICK + "fc 00"]
    user.wheel(fader, 1, SHIFT)
    assert await user.writes() == [KICK + "fc 20"]  # one step of the device: 1/8 dB
    user.wheel(fader, 3, sideways=True)
    user.wheel(fader, 0.5)
    assert await user.writes() == []
    user.wheel(fader, 0.5)
    assert await user.writes() == [KICK + "fd 20"]


async def put_the_kick_back(user):
    await user.device.control("audio0/feature/1/volume/1").set(-3)
    await user.writes()
    assert user.find("Kick level", ValueField).text() == "−3.0"


async def test_keys(open_window):
    user = await open_window(desk())
    for key, code in (
        ("Up", "fe 00"),
        ("Down", "fc 00"),
        ("PageDown", "f7 00"),
        ("End", "80 00"),
        ("Home", "00 00"),
        ("0", None),
    ):
        user.press(user.slider("Kick level"), key)
        assert await user.writes() == ([KICK + code] if code else []), key
        if code:
            await put_the_kick_back(user)


async def test_reset_gives_unity_but_never_raises_an_output(open_window):
    user = await open_window(desk())
    for name in ("Kick level", "Monitors level left", "Line Out level"):
        QTest.mouseDClick(user.slider(name), LEFT)
    user.press(user.slider("Phones level right"), "Home")
    assert await user.writes() == [KICK + "00 00"]


async def test_typing_at_a_fader(open_window):
    user = await open_window(desk())
    for text, code in (("-6", "fa 00"), ("0.5", "00 80"), ("-6,5 dB", "f9 80"), ("-inf", "80 00")):
        user.slider("Kick level").setFocus()
        user.type(text)
        assert await user.writes() == [KICK + code], text
        assert user.slider("Kick level").hasFocus(), text
        await put_the_kick_back(user)


async def test_typing_is_cancelled_by_escape_and_refused_out_of_range(open_window):
    user = await open_window(desk())
    field = user.find("Kick level", ValueField)
    QTest.mouseClick(field, LEFT)
    user.type("-40", then="Escape")
    QTest.mouseClick(field, LEFT)
    user.type("12")
    assert await user.writes() == []
    assert (field.text(), user.window.status.message.text) == (
        "−3.0",
        "Kick level takes -inf to 6 dB, not 12 dB",
    )


async def test_a_rejected_move_springs_back_and_says_why(open_window):
    def reject(frame):
        shown.append(user.find("Kick level", ValueField).text())
        return with_code(0x0A)(frame)

    user, shown = await open_window(interfere(desk(), KICK, reject)), []
    user.drag(user.slider("Kick level"), -60)
    await user.writes()
    assert user.find("Kick level", ValueField).text() == "−3.0"
    assert shown[0] != "−3.0"
    assert "REJECTED" in user.window.status.message.text


async def test_a_control_that_never_answers_is_greyed_with_the_reason(open_window):
    user = await open_window(interfere(desk(), "01 08 b8 81 01 10 02 01 02", silence))
    fader = user.slider("Kick level")
    user.drag(fader, 50)
    assert await user.writes() == []
    assert "did not answer" in fader.toolTip()
    assert user.find("Kick level", ValueField).text() == "?"
    assert [s for s in user.all(type(fader)) if not s.isEnabled()] == [fader]


async def test_phase88s_faders_move_the_twin(open_window, phase88):
    user = await open_window(twin(phase88))
    user.press(user.slider("Line In 1/2 level left"), "PageDown")
    assert await user.writes() == [
        f"00 08 b8 81 02 10 02 0{channel} 02 02 fa 00" for channel in (1, 2)
    ]
    user.drag(user.slider("Mix level"), -2000)
    assert await user.writes() == ["00 08 b8 81 01 10 02 00 02 02 9c 00"]
