"""A short search, and the shortest ways to the faults that longer ones have found."""

import pytest

from tests.safety.search.fixes import WITHOUT
from tests.safety.search.machine import NeverLouder, search
from tests.safety.search.models.desks import DESKS
from tests.safety.search.models.machine import machine_for
from tests.safety.search.oracle import FADERS, MUTES, SOURCE

MONITOR, LINE_MUTE = FADERS["Monitor"][0], MUTES["Line"]


def play(running, *moves):
    machine = NeverLouder()
    try:
        machine.switch_on(is_write_only=False, running=running)
        for name, *arguments in moves:
            machine.make(name, *arguments)
    finally:
        machine.teardown()


@pytest.mark.parametrize("seed", range(2))
def test_a_short_search_finds_nothing(seed):
    earlier = NeverLouder.steps
    search(seed)
    assert NeverLouder.steps - earlier > 200


@pytest.mark.parametrize("model", DESKS)
def test_a_short_search_of_a_model_finds_nothing(model):
    earlier = NeverLouder.steps
    search(0, machine=machine_for(model), examples=5)
    assert NeverLouder.steps - earlier > 100


NEEDING = {
    "fresh-reads": (["window"], ("turn_on_the_panel", (MONITOR, -50)), ("dim", "window", True)),
    "unknown-values": (
        ["window"],
        ("fader", "window", "Monitor", -50),
        ("control", "window", (LINE_MUTE, True)),
        ("power_cycle", "refusing", 4, 0.1),
        ("replug", 12),
        ("solo", "command", "Play", True),
    ),
    "saved-moves": (["window"], ("reset_bus", 0.1), ("fader", "window", "Monitor", -40)),
    "failed-saves": (
        [],
        ("fader", "command", "Monitor", 0),
        ("set_disk", True),
        ("fader", "command", "Monitor", -40),
    ),
    "lasting-dim": (
        ["window"],
        ("dim", "window", True),
        ("end", "window", True),
        ("mute_all", "command", True),
    ),
    "stopped-fades": (["window"], ("recall", "window", {MONITOR: 0}, 3), ("end", "window", False)),
}


@pytest.mark.parametrize("safeguard", WITHOUT)
def test_the_oracle_notices_a_safeguard_that_is_missing(safeguard):
    play(*NEEDING[safeguard])
    with WITHOUT[safeguard](), pytest.raises(AssertionError, match=r"Louder|Not saved|Dim|disk"):
        play(*NEEDING[safeguard])


FOUND = {
    "one step under dim": (
        [],
        ("dim", "command", True),
        ("step", "command", "Monitor", False),
        ("dim", "command", False),
    ),
    "a replug on a full disk": (
        ["window"],
        ("set_disk", True),
        ("fader", "window", "Play", -11),
        ("replug", 0.1),
        ("set_disk", False),
    ),
    "a solo that a restart has ended": (
        [],
        ("control", "command", (LINE_MUTE, True)),
        ("fader", "command", "Line", 0),
        ("solo", "command", "Line", True),
        ("power_cycle", "silent", 0, 2),
        ("restore", "command"),
    ),
    "undoing a scene that has ended a solo": (
        ["window"],
        ("control", "window", (SOURCE, 1)),
        ("solo", "window", "Play", True),
        ("recall", "window", {SOURCE: 0}, 0),
        ("undo", False),
        ("undo", True),
    ),
    "a step on a unit that is starting": (
        ["window"],
        ("power_cycle", "refusing", 4, 2),
        ("step", "window", "Play", False),
    ),
    "muting what solo has muted": (
        [],
        ("solo", "command", "Play", True),
        ("control", "command", (LINE_MUTE, True)),
        ("solo", "command", "Play", False),
    ),
    "muting what the panel has unmuted under solo": (
        [],
        ("solo", "command", "Play", True),
        ("turn_on_the_panel", (LINE_MUTE, False)),
        ("control", "command", (LINE_MUTE, True)),
    ),
    "asking for the level that a restart has left": (
        [],
        ("fader", "command", "Monitor", 0),
        ("power_cycle", "silent", 0, 2),
        ("fader", "command", "Monitor", -10),
        ("restore", "command"),
    ),
    "asking for a value that a fade is about to change": (
        ["serve"],
        ("recall", "command", {SOURCE: 1, MONITOR: -40}, 3),
        ("control", "command", (SOURCE, 0)),
        ("restore", "command"),
    ),
    "a move during an automatic restore": (
        ["serve"],
        ("fader", "command", "Line", -40),
        ("power_cycle", "refusing", 0, 0),
        ("fader", "command", "Mic", -11),
    ),
    "ending dim on a unit that is starting": (
        ["window"],
        ("dim", "window", True),
        ("power_cycle", "refusing", 4, 0.1),
        ("mute_all", "window", True),
        ("dim", "osc", False),
        ("mute_all", "window", False),
    ),
    "a step on a pair whose ranges are still unread": (
        ["window"],
        ("turn_on_the_panel", (FADERS["Line"][0], -50)),
        ("replug", 0),
        ("recall", "window", {MUTES["Monitor"]: False}, 0),
        ("step", "window", "Line", True),
    ),
    "a solo that had opened a muted strip, and a restart": (
        ["serve"],
        ("recall", "command", {LINE_MUTE: True, MONITOR: 0}, 0),
        ("step", "window", "Play", False),
        ("solo", "command", "Line", True),
        ("power_cycle", "refusing", 4, 2),
        ("dim", "command", True),
        ("end", "window", True),
        ("mute_all", "window", True),
    ),
    "a solo during the fade of a scene that has ended another": (
        ["window"],
        ("solo", "window", "Mic", True),
        ("recall", "window", {FADERS["Line"][0]: -40}, 3),
        ("solo", "osc", "Line", True),
        ("solo", "command", "Mic", True),
        ("reset_bus", 2),
        ("solo", "command", "Line", False),
    ),
    "a fade under dim on a unit that goes away": (
        ["window"],
        ("dim", "window", True),
        ("fader", "command", "Monitor", -30),
        ("recall", "osc", {MONITOR: -22}, 3),
        ("power_cycle", "refusing", 4, 12),
    ),
    "a window that takes over just after a bus reset": (
        ["serve"],
        ("turn_on_the_panel", (MONITOR, -50)),
        ("reset_bus", 0.1),
        ("start", "window", 2),
    ),
    "a move under dim while a failed save waits for its next try": (
        ["serve", "window"],
        ("dim", "window", True),
        ("set_disk", True),
        ("mute_all", "command", True),
        ("fader", "osc", "Monitor", 0),
        ("end", "window", True),
    ),
    "a spare that the next owner finds": (
        ["window"],
        ("set_disk", True),
        ("fader", "window", "Monitor", -50),
        ("reset_bus", 0),
        ("end", "window", True),
        ("start", "window", 0),
        ("mute_all", "command", False),
        ("set_disk", False),
    ),
    "undoing a solo whose mute the user has asked for too": (
        ["window"],
        ("solo", "window", "Mic", True),
        ("solo", "window", "Line", True),
        ("undo", False),
        ("control", "window", (LINE_MUTE, True)),
        ("undo", False),
    ),
    "a new solo after a restart has ended the last": (
        [],
        ("control", "command", (LINE_MUTE, True)),
        ("solo", "command", "Mic", True),
        ("power_cycle", "silent", 0, 0),
        ("solo", "window", "Play", True),
        ("solo", "window", "Play", False),
    ),
    "dim in the middle of a fade's step": (
        ["window"],
        (
            "recall",
            "osc",
            {SOURCE: 1, MONITOR: -50, FADERS["Monitor"][1]: 0, FADERS["Line"][1]: -40},
            3,
        ),
        ("dim", "window", True),
        ("reset_bus", 12),
    ),
    "a refused move on a unit that is starting": (
        ["window"],
        ("control", "window", (SOURCE, 1)),
        ("power_cycle", "refusing", 4, 2),
        ("control", "osc", (SOURCE, 1)),
        ("reset_bus", 12),
    ),
}


@pytest.mark.parametrize("moves", FOUND.values(), ids=FOUND)
def test_what_a_search_has_found_stays_mended(moves):
    play(*moves)
