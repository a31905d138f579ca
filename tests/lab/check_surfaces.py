"""A Mackie Control on the real ALSA sequencer. guest/surface.py plays it once, for all tests."""

import json

import pytest
from pytest import approx

QUERY = "F0 00 00 66 14 00 F7"
SETUP = 'version = 1\n[[surfaces]]\nsystem = "alsa"\nport = "Lab:Mackie"\nkind = "mackie"\n'
#: Seconds. The meters are sent ten times in each, so a longer silence is a stall.
STALL = 1.0


@pytest.fixture(scope="module")
def played(booted):
    setup, python = "~/.config/firedesk/surfaces.toml", "/usr/lib/firedesk/bin/firedesk"
    booted.as_user(f"mkdir -p ~/.config/firedesk; echo '{SETUP}' >{setup}")
    try:
        with booted.running("firedesk --demo serve --osc 9000"):
            faults = booted.as_user(
                f"timeout 300 {python} /opt/lab/surface.py 9000 /share/surface.json || echo $?"
            )
    finally:
        said = booted.as_user(f"rm {setup}; cat /share/programs.log; : >/share/programs.log")
    report = booted.share / "surface.json"
    steps = json.loads(report.read_text()) if report.exists() else {}
    lines = [f"{name}: {step}" for name, step in steps.items()]
    return steps, said, faults, "\n".join([*lines, said, faults])


@pytest.fixture
def steps(played):
    """A test that fails shows the whole run."""
    print(played[-1])
    return played[0]


def motor(step):
    return [message for message in step["got"] if message.startswith("E0")]


def shown(step):
    """The first strip's levels on the display, since OSC tells nothing of a touched fader."""
    texts = (each for each in step["got"] if each.startswith("F0 00 00 66 14 12 38"))
    return [float(bytes.fromhex(text)[7:-1]) for text in texts]


def test_it_says_only_that_the_surface_was_unplugged(played, steps):
    _, said, faults, _ = played
    assert not faults
    assert "Traceback" not in said
    # Of the three times that it leaves, once it is back before Firedesk can notice.
    assert said.count("Lab:Mackie") == said.count("Lab:Mackie has been unplugged.") == 2


def test_it_asks_who_is_there_and_replies_only_to_a_logic_control(steps):
    assert steps["start"]["got"][0] == QUERY
    assert steps["logic"]["got"][0] == "F0 00 00 66 10 02 58 59 5A 57 18 61 05 64 5A 5E 57 F7"
    assert not any(each.startswith("F0 00 00 66 14 02") for each in steps["power-on"]["got"])
    assert "B0 30 56" in steps["power-on"]["got"]


def test_a_touched_fader_is_echoed_on_its_release(steps):
    assert (shown(steps["move"]), motor(steps["move"])) == ([0], [])
    assert (steps["release"]["levels"], motor(steps["release"])) == ([0], ["E0 08 64"])


def test_a_button_lights_its_lamp_and_a_pot_turns_its_ring(steps):
    assert steps["mute"]["got"] == ["90 12 7F"]
    assert "B0 31 17" in steps["start"]["got"]
    assert steps["pot"]["got"] == ["B0 31 56"]


def test_the_display_and_the_meters(steps):
    assert "F0 00 00 66 14 12 07 56 6F 63 61 6C 20 20 F7" in steps["name"]["got"]
    assert "D0 25" in steps["meter"]["meters"]


def test_a_cut_sysex_moves_nothing_and_the_next_button_works(steps):
    assert steps["cut"]["got"] == ["90 12 00"]
    assert steps["cut"]["silence"] < STALL


def test_a_sysex_that_loses_its_start_in_an_overrun_moves_nothing(steps):
    assert steps["lost start"]["refused"] > 0
    assert shown(steps["lost start"]) == []


def test_a_talkback_whose_release_is_lost_in_an_overrun_ends(steps):
    lamp = [each for each in steps["lost release"]["got"] if each.startswith("90 59")]
    assert (steps["lost release"]["release refused"], lamp) == (1, ["90 59 7F", "90 59 00"])


def test_a_flood_causes_no_stall_and_no_jump(steps):
    flood, after = steps["flood"], steps["after the flood"]
    assert flood["sent in"] == approx(1, abs=0.5)
    assert flood["silence"] < STALL
    # The flood's moves lie between those of the steps before and after it.
    (top,), (bottom,) = shown(steps["hold"]), after["levels"]
    assert shown(flood)
    assert all(bottom < level <= top for level in shown(flood))
    assert (motor(flood), motor(after)) == ([], ["E0 00 30"])


def test_a_surface_that_takes_nothing_still_moves_the_levels(steps):
    assert steps["deaf"]["levels"] == approx(shown(steps["hold"]), abs=0.1)


def test_a_port_that_vanishes_under_a_hand_leaves_the_level(steps):
    assert steps["hold again"]["levels"] == []
    assert steps["unplug"]["levels"] == steps["after the flood"]["levels"] != []


@pytest.mark.parametrize("replug", ["replug", "unannounced replug"])
def test_it_comes_back_after_a_replug(steps, replug):
    back = steps[replug]
    assert (back["got"][0], back["levels"]) == (QUERY, [])
    assert shown(back) == approx(steps["unplug"]["levels"], abs=0.1)
    (position,) = motor(back)
    assert int(position[-2:], 16) == approx(0x30, abs=1)
    assert (steps["move again"]["levels"], motor(steps["move again"])) == ([0], ["E0 08 64"])
