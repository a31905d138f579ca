from firedesk.console.console import Console
from tests.support.units import desk, opened, twin, unlisted


def ids(controls):
    return [control.id.removeprefix("audio0/") for control in controls]


async def console_of(unit):
    return Console((await opened(unit))[0])


def layout(console):
    return [(strip.section.value, strip.name) for strip in console.strips if strip.has_level]


async def test_a_strip_gathers_what_lies_on_its_signals_path():
    console = await console_of(desk())
    kick = console.strips[0]
    assert (kick.name, ids(kick.trim), ids(kick.faders), ids(kick.mutes)) == (
        "Kick", ["feature/11/volume/1"], ["feature/1/volume/1"], ["feature/1/mute/0"],
    )  # fmt: skip
    assert {mix.name: ids(send.controls) for mix, send in kick.sends.items()} == {
        "Monitor Mix": ["processing/1/gain/0/1/1", "processing/1/gain/0/1/2"],
        "Cue Mix": ["processing/2/gain/0/1/1", "processing/2/gain/0/1/2"],
    }
    assert layout(console)[7:] == [
        ("Inputs", "Talkback"), ("Playback", "DAW 1/2"), ("Outputs", "Monitors"),
        ("Outputs", "Phones"), ("Outputs", "Line Out"),
    ]  # fmt: skip


async def test_phase88_reads_as_a_desk_even_without_its_profile(phase88):
    console = await console_of(unlisted(twin(phase88)))
    assert layout(console) == [
        *(("Inputs", f"Line In {pair}") for pair in ("1/2", "3/4", "5/6", "7/8")),
        ("Inputs", "SPDIF In"),
        ("Playback", "Waveplay"),
        ("Outputs", "Main Mixer"),
    ]
    assert [len(strip.faders) for strip in console.strips[:7]] == [2] * 6 + [1]
    menus = [control.id for strip in console.strips for control in strip.sources]
    assert sorted(menus) == sorted(f"audio0/selector/{n}/input" for n in range(1, 11))


async def test_a_block_without_a_name_takes_that_of_its_signal(duet):
    assert layout(await console_of(twin(duet))) == [("Outputs", "Analog Out")]
