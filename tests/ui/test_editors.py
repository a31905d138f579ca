import asyncio

from PySide6.QtWidgets import QComboBox

from firedesk_ui.widgets.equalizer import EqualizerCurve
from firedesk_ui.widgets.labelled import Readout
from firedesk_ui.widgets.transfer_curve import TransferCurve
from firedesk_ui.widgets.value_field import ValueField
from tests.support.units import desk, interfere, rack, value_in, with_code


async def test_dragging_a_band_of_the_eq_curve(open_window):
    user = await open_window(desk())
    await user.click("Monitors tone")
    (curve,) = user.all(EqualizerCurve)
    user.drag(curve, round(curve.travel() / 4), start=curve.handle(1000).toPoint())
    assert await user.writes() == ["00 08 b8 81 15 10 02 00 08 09 00 00 80 00 00 00 00 00 18 00"]
    user.press(curve, "Right")
    user.press(curve, "Down")
    assert await user.writes() == ["00 08 b8 81 15 10 02 00 08 09 00 00 10 00 00 00 00 00 00 00"]


async def test_linked_channels_are_edited_together_and_single_ones_alone(open_window):
    user = await open_window(unit := rack())
    await user.click("Main tone")
    user.press(user.all(EqualizerCurve)[0], "Up")
    await user.click("R")
    user.press(user.all(EqualizerCurve)[0], "Up")
    await user.writes()
    assert [value_in(unit, f"audio0/feature/6/eq/{channel}/25") for channel in (1, 2)] == [-5, -4]


async def test_the_transfer_curve_follows_the_knobs(open_window):
    user = await open_window(desk())
    await user.click("Vocal dynamics")
    (curve,) = user.all(TransferCurve)
    assert curve.corners()[1:] == [(-18, -18), (12, -8)]
    user.slider("Vocal Compressor Ratio").setFocus()
    user.type("10:1")
    assert await user.writes() == ["00 08 b8 82 04 10 04 00 fe 00 03 02 0a 00 00 00"]
    assert curve.corners()[2] == (12, -15)
    user.press(user.slider("Vocal Compressor Ratio"), "Home")
    await user.writes()
    assert user.find("Vocal Compressor Ratio", ValueField).text() == "3:1"  # the device's default
    assert user.find("Vocal Compressor Attack", ValueField).text() == "8 ms"


async def test_modes_name_their_speakers_and_read_outs_are_words(open_window):
    user = await open_window(rack(2))
    await user.click("Speakers effects")
    menu = user.find("Speakers Down-mix Mode", QComboBox)
    assert [menu.itemText(index) for index in range(2)] == ["L R C LFE LS RS", "L R"]
    user.press(menu, "Down")
    assert await user.writes() == ["00 08 b8 82 02 10 04 00 fe fe 02 03 02 00 02 00"]
    await user.click("Optical decoder")
    assert {"Main audio", "105 dB SPL", "−27.0 dB"} <= {
        readout.text for readout in user.all(Readout)
    }


async def test_a_knob_without_a_value_sends_steps(open_window):
    user = await open_window(interfere(rack(), "01 08 b8 81 01 10 02 00 02", with_code(0x08)))
    user.wheel(user.slider("Mic trim"), -2)
    user.press(user.slider("Mic trim"), "Home")
    await asyncio.sleep(0.01)
    assert await user.writes() == ["00 08 b8 81 01 19 02 00 02 02 ff fe"]
