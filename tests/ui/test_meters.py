import asyncio

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from firedesk.stream.files import analyze
from firedesk.wire.rate import Sync
from firedesk_ui.flow.canvas import Canvas
from firedesk_ui.meters.bars import DERIVED, NO_DATA
from firedesk_ui.meters.bridge import MidiLight
from firedesk_ui.patchbay.cables import CableView
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.studio_page import StudioPage
from tests.support.streams import as_firebug, stream
from tests.support.units import desk, interface, stagebox, twin
from tests.ui.user import LEFT, until


def column_of(bars):
    """The colours down the middle of the first bar."""
    image, well = bars.grab().toImage(), bars.well
    return [image.pixelColor(2, y).name() for y in range(well.top(), well.bottom() + 1)]


def lit_share(bars):
    colours = column_of(bars)
    unlit_from_the_top = next(
        (n for n in range(len(colours) - 3) if COLOURS.meter not in colours[n : n + 3]),
        len(colours),
    )
    return 1 - unlit_from_the_top / len(colours)


async def test_pulling_a_fader_down_6_db_lowers_its_meter_by_6_db(open_window):
    user = await open_window(desk())
    bars = user.find("DAW 1/2 meter")
    await until(lambda: lit_share(bars) == pytest.approx(0.55, abs=0.01))  # -18 dBFS
    before = bars.meters[0].latest
    user.press(user.slider("DAW 1/2 level left"), "PageDown")
    await until(lambda: lit_share(bars) == pytest.approx(0.42, abs=0.01))
    assert before - bars.meters[0].latest == pytest.approx(6, abs=0.05)
    await until(lambda: user.window.status.meter_source.text() == "Meters from the virtual unit")


async def test_a_submixs_meters_show_what_goes_to_that_mix(open_window):
    user = await open_window(desk())
    await user.click("Submix")
    await user.click("Cue Mix")
    playback, overheads, talkback = (
        user.find(f"{name} meter").meters[0] for name in ("DAW 1/2", "Overheads", "Talkback")
    )
    await until(lambda: playback.latest == pytest.approx(-18, abs=0.05))  # -12 dBFS, sent at -6
    user.press(user.slider("DAW 1/2 to Cue Mix left"), "PageDown")
    await until(lambda: playback.latest == pytest.approx(-24, abs=0.05))
    await until(lambda: talkback.highest > -60)  # muted in the main mix only
    assert (playback.is_derived, overheads.highest < -200) == (True, True)


async def test_no_data_silence_and_derived_levels_all_look_different(open_window, phase88):
    user = await open_window(stagebox(), twin(phase88))
    bars = user.find("S/PDIF In meter")
    await until(lambda: bars.accessibleDescription() == DERIVED)
    assert 3 <= column_of(bars)[-16:].count(COLOURS.meter) <= 5
    await user.click("S/PDIF In mute")
    await until(lambda: bars.meters[0].latest < -200)
    bars.meters[0].lose()
    await until(lambda: set(column_of(bars)) == {COLOURS.meter})
    user.window.devices.choose(user.window.studio.units[1])
    await user.wait_for_device()
    bars = user.find("Line In 1/2 meter")
    await until(lambda: user.window.status.meter_source.text() == "Meters: no data")
    assert (bars.accessibleDescription(), COLOURS.meter in column_of(bars)) == (NO_DATA, False)


async def test_a_clip_latches_until_it_is_clicked(open_window):
    user = await open_window(unit := desk())
    bars = user.find("Keys meter")

    def is_red():
        return bars.grab().toImage().pixelColor(2, bars.well.top() - 4) == QColor(COLOURS.danger)

    unit.turn("audio0/feature/16/volume/0", 48)
    await until(is_red)
    unit.turn("audio0/feature/16/volume/0", -12)
    await until(lambda: bars.meters[0].latest < -20)
    assert is_red()
    QTest.mouseClick(bars, LEFT, pos=QPoint(2, 50))
    assert not is_red()


async def test_the_bridge_and_the_glows(open_window):
    user = await open_window(desk())
    await user.click("Signal flow")
    wires = {(item.wire.source, item.wire.target): item for item in user.all(Canvas)[0].wires}
    await until(lambda: wires["music0/out/1", "audio0/feature/9"].glow == 4)  # -12 dBFS
    assert wires["audio0/feature/8", "audio0/processing/1"].glow == 0  # it is muted
    await user.click("Patchbay")
    (cables,) = user.all(CableView)
    await until(
        lambda: {c.input.label: glow for c, glow in cables.glows.items()}.get("DAW 1/2 L") == 4
    )
    await user.click("Meters")
    await until(lambda: user.all(MidiLight))
    await until(lambda: user.find("Keys MIDI activity").is_lit)
    assert not user.find("Control activity").is_lit
    assert len(user.find("Virtual Desk meters").meters) == 18 + 10 + 2


@pytest.mark.parametrize("hide", ["Doctor", "Matrix", "minimise"])
async def test_hidden_meters_stop_their_sources(open_window, hide):
    user = await open_window(desk())
    meters = user.window.studio.units[0].meter_sources.meters
    await until(lambda: meters.is_wanted)
    user.window.showMinimized() if hide == "minimise" else await user.click(hide)
    await until(lambda: not meters.is_wanted)
    user.window.showNormal()
    await user.click("Meters")
    await until(lambda: meters.is_wanted)


async def open_timing(open_window, *units):
    user = await open_window(*units)
    await user.click("Timing")
    return user, user.all(StudioPage)[0]


async def test_finding_the_bad_clock_and_exporting_it(open_window, tmp_path):
    user, page = await open_timing(open_window, desk(), interface())
    await until(lambda: page.verdict.text.startswith("Healthy") and page.streams.count() == 2)
    page.streams.setCurrentRow(1)
    await until(lambda: "times the budget" in page.verdict.text)
    assert page.figures.facts["Format"] == "48 kHz, DBS 2, non-blocking"
    await user.click("Pause")
    await asyncio.sleep(0.3)
    paused, errors = page.figures.facts, page.streams.chosen.report.window.errors
    await user.choose("Save", "Export the time errors as CSV…")
    user.name_file(tmp_path / "errors.csv")
    await user.choose("Save", "Export a picture as PNG…")
    user.name_file(tmp_path / "plots.png")
    await asyncio.sleep(0.6)
    lines = (tmp_path / "errors.csv").read_text().splitlines()
    assert [float(line.split(",")[1]) for line in lines[1:]] == pytest.approx(errors, abs=0.01)
    assert ((tmp_path / "plots.png").read_bytes()[:4], page.figures.facts) == (b"\x89PNG", paused)


async def test_the_inspector_and_both_recordings(open_window, tmp_path):
    user, page = await open_timing(open_window, stagebox())
    await user.click("Contents")
    await until(lambda: page.contents.midi.rows)
    rows = page.contents.positions.rows
    assert rows[4][:3] + rows[4][5:] == (
        "4",
        "S/PDIF In L",
        "IEC 60958",
        "Consumer, linear PCM, 48 kHz, 24 bits",
    )
    for item, name in (("Record the sound as WAV…", "a.wav"), ("Record the packets…", "a.pcap")):
        await user.choose("Save", item)
        user.name_file(path := tmp_path / name)
        await until(lambda path=path: path.exists() and path.stat().st_size > 200_000)
        await user.choose("Save", "Stop recording")
    samples, rate = soundfile.read(tmp_path / "a.wav")
    assert (rate, samples.shape[1], abs(samples[:, 4]).max()) == (
        48000,
        6,
        pytest.approx(0.708, abs=0.005),
    )
    assert analyze(tmp_path / "a.pcap")[0].figures.ppm == pytest.approx(37, abs=1)


async def test_a_file_without_stamps_says_so_and_plots_nothing(open_window, tmp_path):
    user, page = await open_timing(open_window, desk())
    await until(lambda: page.plots.raw.xData is not None)
    for packet in (packets := stream()):
        packet.syt = 0xFFFF
    (tmp_path / "log.txt").write_text(as_firebug(packets))
    await user.choose("Sources", "Open a log or a recording…")
    user.name_file(tmp_path / "log.txt")
    await until(lambda: page.verdict.text.startswith("SYT is never given"))
    assert (page.plots.raw.xData, page.streams.chosen.source) == (None, "log.txt")
    await user.choose("Sources", "Open a log or a recording…")
    user.name_file(__file__.replace("test_meters", "user"))
    await until(lambda: "has no isochronous packets" in user.window.status.message.text)


async def test_receiving_warns_first_and_plots_the_flow_buffer(open_window):
    user, page = await open_timing(open_window, unit := desk())
    await user.choose("Sources", "Receive from Virtual Desk")
    assert not unit.is_sending
    user.agree()
    await until(lambda: page.streams.chosen and page.streams.chosen.source == "Received")
    await user.window.studio.devices()[0].rate_plugs[0].select(Sync.FLOW_CONTROL)
    await until(lambda: page.plots.buffer.isVisible() and np.size(page.plots.fill.yData) > 1)
    await user.choose("Sources", "Receive from Virtual Desk")
    await until(lambda: not unit.is_sending)
