"""No move, recall or message leaves a unit louder than was asked, through the real libhinawa."""

import struct

import pytest

from firedesk.storage.options import OptionStore
from firedesk.wire.frame import AUDIO_0
from firedesk_ui.window.pages import PAGES
from firedesk_ui.window.workspace import VIEWS
from tests.remote.test_osc import message, padded
from tests.rig.conftest import output, serving
from tests.rig.desk import (
    DIM,
    LEFT,
    MONITOR,
    MONITOR_MUTE,
    MUTE,
    MUTE_ALL,
    NEXT_LEFT,
    NEXT_MUTE,
    NEXT_RIGHT,
    RIGHT,
    Phase88,
    osc_client,
    saved_mix,
    states_during,
    write_preferences,
    write_scene,
)
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.programs import free_port, wait_until
from tests.support.units import obliging, rack, value_in

SWITCH = "audio0/processing/1/gain/2/1/1"
SAFE_STRIP = '[strips."audio0/in/2"]\n'


def test_the_window_starts_each_relative_change_from_the_units_own_value(phase88):
    def turn_unseen(id, value):
        node.unit.turn(id, value)
        assert user.believed(id) != value

    def monitor_from_0_to_minus_50():
        user.enter("Mix level", "0")
        user.settle()
        turn_unseen(MONITOR, -50)
        seen.clear()

    def after(action, *arguments):
        action(*arguments)
        user.settle()
        return node[MONITOR]

    node = Phase88(phase88, 0)
    groups = "".join(f'[strips."audio0/in/{number}"]\ngroup = "A"\n' for number in (3, 4))
    write_preferences(node, f"poll = false\n{groups}")
    write_scene({MONITOR: -40})
    OptionStore().set(fade=0.5)
    seen = states_during(node.unit, MONITOR)
    with Bus(node) as bus, remote_window(bus) as user:
        user.wait_for_device()

        monitor_from_0_to_minus_50()
        user.go_to("Clock")
        assert [after(user.click, DIM) for _ in range(2)] == [-62, -50]
        assert max(seen) == (-50,)
        user.keys("Ctrl+1")

        monitor_from_0_to_minus_50()
        assert after(user.keys, "Up", "Mix level") == -49

        monitor_from_0_to_minus_50()
        assert [after(user.enter, "Mix level", "-60"), after(user.undo)] == [-60, -50]

        monitor_from_0_to_minus_50()
        assert [after(user.click, DIM), after(user.undo)] == [-62, -50]

        monitor_from_0_to_minus_50()
        user.keys("F1")
        user.wait_for_message("Recalled Take")
        assert (seen, seen[0], seen[-1]) == (sorted(seen), (-50,), (-40,))

        turn_unseen(RIGHT, -50)
        after(user.enter, "Line In 1/2 level left", "-6")
        assert (node[LEFT], node[RIGHT]) == (-6, -56)

        turn_unseen(NEXT_LEFT, -50)
        turn_unseen(NEXT_RIGHT, -50)
        after(user.enter, "Line In 5/6 level left", "-6")
        assert (node[NEXT_LEFT], node[NEXT_RIGHT]) == (-56, -56)

        turn_unseen(NEXT_MUTE, True)
        after(user.click, "Line In 5/6 solo")
        assert (node[MUTE], node[NEXT_MUTE]) == (True, True)
        after(user.click, "Clear solo")
        assert (node[MUTE], node[NEXT_MUTE]) == (False, True)


def test_commands_and_osc_start_from_the_units_own_value(run, phase88):
    def monitor_from_0_to_minus_50():
        output(run(bus, "set", f"{MONITOR}=0", "--json"))
        node.unit.turn(MONITOR, -50)
        seen.clear()

    node, port, scene = Phase88(phase88, 0), free_port(), write_scene({MONITOR: -40})
    write_preferences(node, "poll = false")
    seen = states_during(node.unit, MONITOR)
    with Bus(node) as bus, serving(bus, "--osc", port), osc_client(port) as client:
        client.wait_for_control(f"/{MONITOR}")

        monitor_from_0_to_minus_50()
        output(run(bus, "set", "monitor/level=up", "--json"))
        assert node[MONITOR] == -49

        monitor_from_0_to_minus_50()
        output(run(bus, "scene", "recall", scene, "--fade", 0.5, "--json"))
        assert (seen, seen[0], seen[-1]) == (sorted(seen), (-50,), (-40,))

        monitor_from_0_to_minus_50()
        client.line.send(message("/monitor/dim", 1))
        assert wait_until(lambda: node[MONITOR] != -50 and node[MONITOR]) == -62
        output(run(bus, "set", "monitor/dim=off", "--json"))
        assert (node[MONITOR], max(seen)) == (-50, (-50,))


def test_a_broken_osc_message_is_dropped(phase88):
    node, port, address = Phase88(phase88, -30), free_port(), padded(f"/{MONITOR}")
    seen = states_during(node.unit, MONITOR)
    with Bus(node) as bus, serving(bus, "--osc", port), osc_client(port) as client:
        client.wait_for_control(f"/{MONITOR}")
        for number, broken in enumerate(
            [
                address + padded(",f"),
                address + padded(",r") + bytes(4),
                address + padded(",cf") + struct.pack(">f", -50),
                address + padded(",cf") + struct.pack(">if", ord("a"), -50),
            ],
            1,
        ):
            client.line.send(broken)
            # Moves are sent in order, and one to the same control would replace the broken one.
            client.line.send(message(f"/{LEFT}", -number))
            wait_until(lambda number=number: node[LEFT] == -number)
    assert set(seen) == {(-30,)}


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ('safe = true\ncolour = "gray"', ""),
        ('safe = true\ncolour = "mauve"', "colour"),
        ('name = "Chœur à gauche"\nsafe = true', "UTF-8"),
        ("Safe = True", ""),
    ],
    ids=["gray", "no colour", "Windows-1252", "capitals"],
)
def test_a_flaw_in_the_preferences_leaves_a_safe_strip_safe(run, phase88, lines, warning):
    (node := Phase88(phase88, 0)).unit.turn(LEFT, -40)
    path = write_preferences(node, SAFE_STRIP + lines, "cp1252")
    written = path.read_bytes()
    with Bus(node) as bus:
        recall = run(bus, "scene", "recall", write_scene({LEFT: 0, NEXT_LEFT: -7}))
    assert (recall.returncode, node[LEFT], node[NEXT_LEFT]) == (0, -40, -7)
    warnings = [line for line in recall.stderr.splitlines() if str(path) in line]
    assert [warning in line for line in warnings] == [True] * bool(warning)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], written)


def test_a_recall_is_refused_while_it_is_unknown_what_is_safe(run, phase88):
    (node := Phase88(phase88, 0)).unit.turn(LEFT, -40)
    path = write_preferences(node, SAFE_STRIP + "safe = yes please")
    with Bus(node) as bus:
        recall = run(bus, "scene", "recall", write_scene({LEFT: 0, NEXT_LEFT: -7}))
        assert (recall.returncode, str(path) in recall.stderr, bus.writes()) == (1, True, [])


class Fw410(UnitNode):
    """It starts with Analog In switched out of its first mix."""

    _CROSSPOINT = "08 b8 82 01 10 04 02 01 01 03 02"

    def __init__(self):
        super().__init__(obliging((0x0007F5, 0x010046)))
        self.switch_unseen(False)

    def switch_unseen(self, on):
        self.unit.answer(bytes.fromhex(f"00 {self._CROSSPOINT} {'00' if on else '80'} 00"))

    @property
    def is_live(self):
        (response,) = self.unit.answer(bytes.fromhex(f"01 {self._CROSSPOINT} ff ff"))
        return response[12:14] != b"\x80\x00"


def test_a_write_only_switch_is_always_sent_and_never_lost(run, tmp_path):
    off = write_scene({SWITCH: "-inf"})
    with Bus(node := Fw410()) as bus:
        output(run(bus, "set", f"{SWITCH}=on", "--json"))
        assert node.is_live
        output(run(bus, "scene", "save", on := tmp_path / "on.toml", "--json"))
        output(run(bus, "scene", "recall", off, "--json"))
        assert (node.is_live, saved_mix(node)[SWITCH]) == (False, float("-inf"))

        with remote_window(bus) as user:
            user.wait_for_device()
            assert user.offers() == [0]
            for _ in range(2):  # the second time, the window takes it to be off already
                node.switch_unseen(True)
                user.keys("F1")
                wait_until(lambda: not node.is_live)
                user.settle()
            output(run(bus, "scene", "recall", on, "--json"))
            assert node.is_live
            user.undo()
            assert not node.is_live


def test_undo_takes_a_write_only_switch_back_to_where_an_earlier_program_left_it(run):
    write_scene({SWITCH: 0})
    with Bus(node := Fw410()) as bus:
        output(run(bus, "set", f"{SWITCH}=off", "--json"))
        with remote_window(bus) as user:
            user.wait_for_device()
            user.keys("F1")
            wait_until(lambda: node.is_live)
            user.undo()
            assert not node.is_live


def test_a_scene_that_changes_the_configuration_silences_the_monitors_meanwhile(run):
    line, main_mute = "audio0/feature/2/volume/0", "audio0/feature/7/mute/0"
    speakers, speakers_mute = "audio0/feature/1/volume/0", "audio0/feature/1/mute/0"
    unit, writes = rack(), []
    audio, answer = unit.audio[AUDIO_0], unit.answer

    def note_what_is_heard(frame):
        if frame[0] == 0 and frame[2] not in (0x08, 0x09):
            is_muted = value_in(unit, main_mute if audio.active == 1 else speakers_mute)
            writes.append((audio.active, is_muted, frame[2:5].hex(" "), frame[8:9].hex()))
        return answer(frame)

    unit.answer = note_what_is_heard
    scene = write_scene({"audio0/configuration": 2, line: 0, speakers: -20})
    with Bus(UnitNode(unit)) as bus:
        output(run(bus, "scene", "recall", scene, "--json"))
        # Only the two mutes themselves reach a unit that can be heard.
        heard = [(active, *rest) for active, is_muted, *rest in writes if not is_muted]
        assert heard == [(1, "b8 81 07", "01"), (2, "b8 81 01", "01")]
        assert [value_in(unit, id) for id in (line, speakers, speakers_mute)] == [0, -20, False]

        output(run(bus, "scene", "recall", write_scene({"audio0/configuration": 1}), "--json"))
        assert (audio.active, value_in(unit, main_mute)) == (1, False)


def test_every_key_works_on_every_page_and_dim_and_mute_all_are_in_sight(phase88):
    def press_until(keys, condition):
        user.go_to(page)
        assert not condition(), (page, keys)
        user.keys(keys)
        wait_until(condition)

    node = Phase88(phase88, -3)
    write_preferences(node, "poll = false")
    write_scene({LEFT: -20})
    with Bus(node) as bus, remote_window(bus) as user:
        user.wait_for_device()
        for page in PAGES:
            user.keys("Ctrl+1")
            user.click("Line In 3/4 solo")
            user.settle()
            press_until("Ctrl+Shift+S", lambda: not node[MUTE])
            assert (user.is_in_sight(DIM), user.is_in_sight(MUTE_ALL)) == (True, True), page

            press_until("Ctrl+M", lambda: node[MONITOR_MUTE] and user.is_lit(MUTE_ALL))
            press_until("Ctrl+M", lambda: not node[MONITOR_MUTE])
            press_until("Ctrl+Shift+M", lambda: node[MONITOR] == -15 and user.is_lit(DIM))
            press_until("Ctrl+Shift+M", lambda: node[MONITOR] == -3)

            press_until("F1", lambda: node[LEFT] == -20)
            for redo in ("Ctrl+Shift+Z", "Ctrl+Y"):
                press_until("Ctrl+Z", lambda: node[LEFT] == 0)
                press_until(redo, lambda: node[LEFT] == -20)
            press_until("Ctrl+Z", lambda: node[LEFT] == 0)
            press_until("Shift+F2", user.has_dialog)
            user.keys("Esc")

            user.settle()
            node.unit.turn(RIGHT, level := node[RIGHT] - 1)
            press_until("Ctrl+Shift+R", lambda level=level: user.believed(RIGHT) == level)

            for number, view in enumerate(list(VIEWS)[:4], 1):
                press_until(f"Ctrl+{number}", lambda view=view: user.page() == view)
                assert (user.is_in_sight(DIM), user.is_in_sight(MUTE_ALL)) == (True, True), view
            for other in PAGES.keys() - {page}:
                press_until(PAGES[other].key, lambda other=other: user.page() == other)

            for keys, panel in (("Ctrl+H", "HistoryPanel"), ("Ctrl+L", "BusLogPanel")):
                was_on_show = user.has_on_show(panel)
                press_until(keys, lambda p=panel, was=was_on_show: user.has_on_show(p) != was)
            press_until("Ctrl+R", lambda: user.is_held_down("Look for devices again"))
            press_until("Ctrl+F", lambda: user.focus() in ("Find a control", "Search the patchbay"))
            user.keys("Esc")
        user.go_to(page)
        assert user.quit_by_key()
