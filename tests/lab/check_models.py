"""Mixing in the makers' own protocols, while the kernel's drivers have the units."""

import numpy as np
import soundfile
from pytest import approx

from tests.lab.cable import level_at
from tests.lab.units import STREAM, audiofire, fw_1814, wait_until_idle

SECOND_CARD = STREAM.replace("hw:0", "hw:1")


def wait_for_driver(machine, node, driver):
    machine.wait_for(f"grep {driver} /proc/asound/cards && pw-link -o | grep {node.guid}")
    wait_until_idle(machine)


def test_an_audiofire_is_mixed_while_it_records(machine):
    with machine.plugged(node := audiofire()):
        wait_for_driver(machine, node, "Fireworks")
        firedesk, fireworks = f"firedesk --device {node.guid}", node.unit.fireworks
        record = f"arecord {SECOND_CARD} --fatal-errors -r 48000 -c 6 /tmp/take.wav"
        with machine.running(record) as arecord:
            machine.wait_for("grep RUNNING /proc/asound/card1/pcm0c/sub0/status")
            machine.as_user(f"{firedesk} set mix/3-4/in-1/gain=0 'strip/Playback 1/2/mute=on'")
            said = machine.as_user(f"{firedesk} set clock/source=S/PDIF", status=1)
            machine.as_user(f"kill -0 {arecord}")
        machine.as_user(f"{firedesk} set clock/source=S/PDIF; cp /tmp/take.wav /share")
        # The driver asks over its own transport, and finds what Firedesk has set over AV/C.
        assert "Clock Source: 3" in machine.as_user("cat /proc/asound/card1/firewire/clock")
    assert f"arecord ({arecord}) is streaming" in said
    assert (fireworks.value((8, 0), 0, 2), fireworks.value((6, 2), 1)) == ((1 << 24,), (1,))
    take, _ = soundfile.read(machine.share / "take.wav")
    assert 20 * np.log10(abs(take).max(axis=0)) == approx(list(map(level_at, range(6))), abs=0.1)
    # The tone repeats every 48 samples, so a sample that was lost would show.
    assert (len(take) > 48_000, np.array_equal(take[4800:-48], take[4848:])) == (True, True)


def test_a_named_input_gets_phantom_power_and_is_recorded_by_its_name(machine):
    """These are the steps of the README's first task, on one unit."""
    node, recorder = audiofire(), "{ node.name=take node.autoconnect=false }"
    firedesk, names = (
        f"firedesk --device {node.guid}",
        f"~/.config/firedesk/devices/{node.guid}.toml",
    )
    record = f"pw-record --format=f32 --channels=1 --target=0 -P '{recorder}' /tmp/vocal.wav"
    renamed = 'version = 1\n[strips."in/2"]\nname = "Vocal"'
    with machine.plugged(node):
        wait_for_driver(machine, node, "Fireworks")
        machine.as_user(f"mkdir -p $(dirname {names}); echo '{renamed}' >{names}")
        machine.as_user(f"{firedesk} set unit/phantom=on")
        named = machine.as_user(f"{firedesk} patch names on; pw-metadata -n default")
        with machine.running(record):
            machine.wait_for("pw-link -i | grep take:")
            machine.as_user(f"{firedesk} why Vocal take --fix")
            machine.wait_for("[ $(stat -c %s /tmp/vocal.wav) -gt 200000 ]")
        machine.as_user(f"{firedesk} patch names off; rm {names}; mv /tmp/vocal.wav /share")
    assert node.unit.fireworks.value((9, 4)) == (1,)
    assert "value:'Vocal'" in named
    # Each input has its tone at a level of its own.
    take, _ = soundfile.read(machine.share / "vocal.wav")
    assert 20 * np.log10(abs(take).max()) == approx(level_at(1), abs=0.1)


def test_an_1814_is_mixed_and_gets_its_clock_through_its_driver(machine):
    with machine.plugged(node := fw_1814()):
        wait_for_driver(machine, node, "1814")
        machine.cable.commands.clear()
        firedesk = f"firedesk --device {node.guid}"
        machine.as_user(f"{firedesk} set in/1/volume=-12 in/2/volume=0 'clock/source=word clock'")
        machine.as_user(f"{firedesk} set unit/digital-output=ADAT unit/digital-input=ADAT")
        assert "values=2" in machine.as_user("amixer -c 1 cget name='Clock Source'")
        machine.as_user("amixer -c 1 cset name='Clock Source' 3")
        assert "Internal" in machine.as_user(f"{firedesk} get clock/source")
        frames = [frame.hex(" ") for each, frame in machine.cable.commands if each is node]
    assert node.unit.written == {0xFFC7_0070_0010: bytes.fromhex("f4000000")}
    clocks = [frame[18:26] for frame in frames if frame.startswith("00 ff 00 04 00 04")]
    assert clocks == ["02 00 00", "02 00 01", "02 01 01", "03 01 01"]
    assert {frame[3:8] for frame in frames} <= {"ff 00", "ff 18", "ff 19", "08 b8"}
