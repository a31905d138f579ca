"""The window, through the real libhinawa, on a bus that misbehaves. A bystander shares the bus."""

import errno
import itertools
from functools import partial

import pytest

from firedesk.virtual.faults import Ack, Faults
from firedesk.wire.config_rom import build_config_rom
from tests.rig.conftest import output
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.programs import wait_until
from tests.support.shared import trace
from tests.support.units import interfere, stagebox, value_in, with_guid

MIC, FADER = "audio0/feature/1/volume/1", "Mic 1/2 level left"
MOVED = {"audio0/feature/1/volume/1": -20, "audio0/feature/1/volume/2": -20}


def pair():
    return UnitNode(stagebox()), UnitNode(with_guid(stagebox(), 0xB0B))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # It is made before each test's own folders, and must not meet another worker's window.
        for name in ("CONFIG_HOME", "CACHE_HOME", "DATA_HOME", "STATE_HOME", "RUNTIME_DIR"):
            patch.setenv(f"XDG_{name}", str(tmp_path_factory.mktemp(name)))
        with Bus(*pair()) as bus, remote_window(bus) as user:
            user.wait_for_device()
            state = user.state()
    assert (len(state["graph"]), len(state["controls"]), state["warnings"]) == (53, 39, [])
    return state


def in_bursts(number):
    return number % 150 in range(20, 24)


def move_and_check(user, bus, node):
    user.enter(FADER, "-20")
    controls = user.state()["controls"]
    assert {id: float(controls[id][0]) for id in MOVED} == MOVED
    assert {id: value_in(node.unit, id) for id in MOVED} == MOVED
    assert {frame[:14] for frame in bus.writes()} == {"00 08 b8 81 01"}
    assert bus.writes("fw2") == []


def once_it_is_moved(node, action):
    """A time counted from the test's request could pass before the window had begun to drag."""
    answer, waiting = node.unit.answer, [action]

    def respond(frame):
        if waiting:
            waiting.pop()()
        return answer(frame)

    interfere(node.unit, "00 08 b8", respond)


FAULTS = {
    "duplicated at once": {"repeat_after": 0.0},
    "duplicated after 85 ms": {"repeat_after": 0.085},
    "late by one": {"late_by": 1, "when": in_bursts},
    "late by two": {"late_by": 2, "when": in_bursts},
    "three bytes long": {"short_refusals": True, "strangers": [b"\x08\x08\xb8", b"\x08\x08\x02"]},
    "too long": {"trailing_bytes": b"\xa4" * 9},
    "ten lost acknowledgements": {"ack": Ack.LOST, "when": lambda n: 30 <= n < 40},
    "ten lost commands": {"ack": Ack.MISSING, "when": lambda n: 30 <= n < 40},
    "busy": {"ack": Ack.BUSY, "when": lambda n: n % 40 < 3},
    "overtaking": {"ack_delay": 0.001},
    "00 for ACCEPTED": {"zero_for_accepted": True},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_result_equals_the_clean_runs(clean, fault):
    node, bystander = pair()
    node.unit.faults = Faults(**FAULTS[fault])
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.wait_for_device()
        assert user.state() == clean
        node.unit.faults = Faults(**FAULTS[fault] | {"when": lambda n: n < 3})
        move_and_check(user, bus, node)


def test_real_responses_that_are_meant_for_others(clean, shared):
    node, bystander = pair()
    frames = [
        f
        for path in sorted(shared.glob("captures/*/unpaired/*"))
        for way, f in trace(path)
        if way == "<"
    ]
    # On its own node, an answer to the very same question would be the unit's own, and true.
    own = [f for f in frames if f[2] not in (0x02, 0x09, 0x31, 0x2F) and f[:3] != b"\x0c\x08\xb8"]
    node.unit.faults = Faults(strangers=own)
    others, answer = itertools.cycle(frames), node.unit.answer
    with Bus(node, bystander) as bus:
        interfere(node.unit, "", lambda frame: bystander.announce(next(others)) or answer(frame))
        with remote_window(bus) as user:
            user.wait_for_device()
            assert user.state() == clean
            move_and_check(user, bus, node)
    assert len(own) > 100


def test_another_program_asking_about_the_next_channel(clean):
    node, bystander = pair()
    answer = node.unit.answer
    interfere(
        node.unit,
        "01 08 b8 81",
        lambda f: answer(f[:4] + bytes([f[4] % 7 + 1]) + f[5:]) + answer(f),
    )
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.wait_for_device()
        assert user.state() == clean


def test_a_namesake_on_another_controller(clean):
    node, namesake = pair()
    namesake.unit.turn(MIC, -50)
    answer = node.unit.answer
    with Bus(node) as bus:
        bus.plug(namesake, card=1)
        interfere(
            node.unit, "01", lambda f: namesake.announce(namesake.unit.answer(f)[0]) or answer(f)
        )
        with remote_window(bus) as user:
            user.wait_for_device()
            assert user.state() == clean
            user.open(namesake.guid)
            user.wait_for_value(MIC, -50)


def test_the_window_works_on_during_interim(clean):
    node, bystander = pair()
    node.unit.faults = Faults(interim=0.25, when=lambda n: n % 4 == 0)
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.wait_for_device()
        assert user.state() == clean
        node.unit.faults = Faults(interim=0.25)
        move_and_check(user, bus, node)
        assert len(bus.writes()) == 2
        node.unit.faults = Faults(interim=2)
        user.click("Line 3/4 mute", False)
        assert user.change_views()
        node.unit.faults = Faults()


def test_an_unknown_code_greys_that_control_alone(clean):
    node, bystander = pair()
    node.unit.faults = Faults(unknown_code_for=bytes.fromhex("01 08 b8 81 02 10 02 01 02"))
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.wait_for_device()
        assert user.greyed() == ["Line 3/4 level left"]
        state = user.state()
        assert state["controls"].pop("audio0/feature/2/volume/1")[0] == "None"
        assert state["controls"].items() < clean["controls"].items()
        assert (state["graph"], len(state["controls"])) == (
            clean["graph"],
            len(clean["controls"]) - 1,
        )
        move_and_check(user, bus, node)


@pytest.mark.parametrize("after", [0, 25])
def test_silence_during_discovery_until_the_next_reset(clean, after):
    node, bystander = pair()
    node.unit.faults = Faults(silent_until_reset=True, when=lambda n: n >= after)
    with Bus(node, bystander) as bus:
        if after:
            interfere(node.unit, "01 ff 30", lambda f: bus.later(3, bus.reset) or [b"\x08" + f[1:]])
        with remote_window(bus) as user:
            if not after:
                user.wait_for_notice("does not answer")
                bus.reset()
            assert user.wait_for_state(clean) == clean
            move_and_check(user, bus, node)


def test_silence_while_mixing_until_the_next_reset(clean):
    node, bystander = pair()
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.wait_for_device()
        node.unit.faults = Faults(silent_until_reset=True)
        user.wait_for_trouble()
        user.change_views()
        bus.reset()
        assert user.wait_for_state(clean) == clean
        move_and_check(user, bus, node)


def test_ten_resets_that_renumber_the_nodes_during_a_drag(clean):
    node, bystander = pair()
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.open(bystander.guid)
        user.wait_for_device()
        user.open(node.guid)
        user.wait_for_device()
        bus.fcp_delay = 0.01
        reset = partial(bus.reset, renumber=True)
        once_it_is_moved(node, lambda: [bus.later(0.05 * n, reset) for n in range(10)])
        left_at = user.pull_slowly(FADER, 100, 0.7)
        bus.fcp_delay = 0
        assert left_at < -12
        wait_until(lambda: sum(entry.kind == "BUS_RESET" for entry in bus.log) == 10)
        moved = {id: [str(left_at), clean["controls"][id][1]] for id in MOVED}
        wanted = clean | {"controls": clean["controls"] | moved}
        assert user.wait_for_state(wanted) == wanted
        assert [value_in(node.unit, id) for id in MOVED] == [left_at] * 2
        user.open(bystander.guid)
        assert user.wait_for_state(clean) == clean
    kinds = [
        entry.kind
        for entry in bus.log
        if entry.kind == "BUS_RESET" or entry.sent[:3] == b"\0\x08\xb8"
    ]
    assert "BUS_RESET FCP_COMMAND" in " ".join(kinds)
    assert (kinds.count("BUS_RESET"), bus.writes("fw2")) == (10, [])


def test_unplugging_in_mid_drag_and_a_return_after_a_restart(clean):
    node, bystander = pair()
    with Bus(node, bystander) as bus, remote_window(bus) as user:
        user.wait_for_device()
        once_it_is_moved(node, lambda: bus.later(0.1, partial(bus.unplug, node)))
        assert user.pull_slowly(FADER, 100, 5) is None
        user.wait_for_notice("is disconnected")
        newcomer = UnitNode(with_guid(stagebox(), 0xC0C))
        assert bus.plug(newcomer) == "/dev/fw1"
        bus.log.clear()
        bus.plug(UnitNode(stagebox()))
        assert user.wait_for_state(clean) == clean
        assert user.listed() == [[each.guid, True] for each in (node, bystander, newcomer)]
    assert bus.commands("fw1") == bus.writes("fw2") == bus.writes("fw3") == []


def test_a_return_from_the_bootloader_on_the_same_file(clean):
    node = UnitNode(stagebox())
    node.config_rom = build_config_rom(int(node.guid, 16), 0x0007F5, 0x010058, "M-Audio", "FW 410")
    with Bus(node) as bus, remote_window(bus) as user:
        user.wait_for_notice("bootloader")
        assert bus.log == []
        node.config_rom = node.unit.config_rom
        bus.reset()
        assert user.wait_for_state(clean) == clean
        assert user.listed() == [[node.guid, True]]


@pytest.mark.parametrize("sysfs", [False, True])
def test_a_node_without_permission_is_listed_with_the_remedy(run, clean, sysfs):
    node = UnitNode(stagebox(), open_error=errno.EACCES, driver="snd_bebob", alsa_type=3)
    with Bus(node, sysfs=sysfs) as bus:
        (listed,) = output(run(bus, "list", "--json"))
        assert listed["model"] == ("Virtual Stagebox" if sysfs else "Device at /dev/fw1")
        assert (listed["supported"], "usermod" in listed["reason"]) == (False, True)
        assert "no permission to open /dev/fw1" in run(bus, "show").stderr
        with remote_window(bus) as user:
            user.wait_for_notice("usermod")
            bus.allow(node)
            assert user.wait_for_state(clean) == clean
            assert user.listed() == [[node.guid, True]]
