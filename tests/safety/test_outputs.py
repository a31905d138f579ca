"""A unit that is only a volume before its loudspeakers, and does not say where its plugs lead."""

from firedesk.console.console import Console
from tests.safety.models import MODELS
from tests.support.descriptors import audio_identifier, block, configuration
from tests.support.units import described, interfere, obliging, opened, posing

#: A mute and a volume, on the master channel and on both others.
FEATURE = block("81 01", ["f000"], details="[0002 00 c000 c000 c000]")


async def bare_output():
    unit = described(audio_identifier(configuration(FEATURE, outputs=["8101"])))
    blocks = obliging(MODELS["Duet"]).answer
    for start in ("00 08 b8", "01 08 b8"):
        interfere(unit, start, blocks)
    device, tap = await opened(posing(unit, MODELS["Duet"]))
    return Console(device), device, tap


async def test_it_is_a_monitor_and_a_reset_does_not_turn_it_up():
    console, device, tap = await bare_output()
    (strip,) = console.strips
    assert (strip.section.value, console.is_monitor(strip)) == ("Outputs", True)
    assert strip.faders[0].value == -20
    console.levels.faders(strip)[0].reset()
    await device.settle()
    assert tap.writes == []


async def test_unmuting_clears_the_channels_only_if_all_were_muted():
    console, device, tap = await bare_output()
    for muted, cleared in (("012", "012"), ("01", "0")):
        for channel in muted:
            await device.control(f"audio0/feature/1/mute/{channel}").set(True)
        tap.sent.clear()
        console.mute(console.strips[0]).set(False)
        await device.settle()
        assert tap.writes == [f"00 08 b8 81 01 10 02 0{n} 01 01 60 00" for n in cleared]
