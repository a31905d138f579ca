"""The installed .deb, with the real firewire-core, sound drivers, udev, systemd and polkit."""

import json

from pytest import approx

from tests.lab.cable import PPM, level_at
from tests.lab.units import GUID, STREAM, bebob, oxfw, wait_until_idle
from tests.rig.nodes import UnitNode
from tests.support.roms import M_AUDIO_AVC, rom
from tests.support.units import desk, posing, rack, stagebox, value_in

MIC = "audio0/feature/1/volume/1"


def test_the_doctor_finds_all_well(machine):
    found = {each["check"]: each for each in json.loads(machine.as_user("firedesk doctor --json"))}
    assert machine.as_user("uname -r").startswith(f"{machine.system.linux}.")
    assert [found[check]["text"] for check in ("library", "driver", "audio server")] == [
        f"libhinawa {machine.system.libhinawa}",
        "snd_bebob has made it ALSA card 0",
        "PipeWire has it, with 6 in and 4 out",
    ]


def test_the_udev_rule_takes_audio_devices_and_leaves_a_camcorder(machine):
    camcorder = UnitNode(posing(stagebox(), rom(0x080046, 0x000001, "Camcorder")))
    unknown_to_systemd = UnitNode(posing(stagebox(), rom(0x002327, 0x020002, "Mbox")))
    with machine.plugged(camcorder, unknown_to_systemd):
        script = "echo $(cat /sys/bus/firewire/devices/$f/vendor) $(stat -c %G /dev/$f)"
        lines = machine.as_user(f"for f in fw2 fw3; do [ -w /dev/$f ] && {script}; done")
    assert sorted(lines.splitlines()) == ["0x002327 audio", "0x080046 video"]


def test_the_rate_waits_for_the_daw_and_alsa_then_has_it(machine, node):
    with machine.running(f"aplay {STREAM} -r 48000 -c 4 /dev/zero") as aplay:
        machine.wait_for("grep RUNNING /proc/asound/card0/pcm0p/sub0/status")
        said = machine.as_user("firedesk set clock/rate=44100", status=1)
    assert (f"aplay ({aplay}) is streaming" in said, node.unit.plugs.rate) == (True, 48000)
    machine.as_user("firedesk set clock/rate=44100")
    assert "rate: 44100" in machine.as_user("cat /proc/asound/card0/firewire/clock")
    machine.as_user("firedesk set clock/rate=48000")


def test_alsa_is_locked_out_while_the_rate_changes(machine, node, monkeypatch):
    def never_finish_a_change(frame, answer=node.unit.answer):
        if frame[:2] != b"\0\xff":
            return answer(frame)
        (machine.share / "changing").touch()
        return [b"\x0f" + frame[1:]]

    monkeypatch.setattr(node.unit, "answer", never_finish_a_change)
    with machine.running("firedesk set clock/rate=48000") as changing:
        machine.wait_for("[ -e /share/changing ]")
        said = machine.as_user(f"aplay {STREAM} -r 48000 -c 4 -d 1 /dev/zero", status=1)
        monkeypatch.undo()
        machine.wait_for(f"! kill -0 {changing}")
    assert "busy" in said


def test_an_oxfw_unit_gets_its_rate_as_its_driver_gives_it(machine):
    def changes():
        found = [
            f.rstrip(b"\0") for n, f in machine.cable.commands if n is node and f[:2] == b"\0\xff"
        ]
        machine.cable.commands.clear()
        return found

    with machine.plugged(node := oxfw()):
        machine.wait_for("pw-link -i | grep alsa_output.*001564")
        wait_until_idle(machine)
        changes()
        machine.as_user(f"aplay {STREAM.replace('hw:0', 'hw:1')} -r 96000 -c 2 -d 1 /dev/zero")
        (by_linux,) = changes()
        machine.on_the_bus(setattr, node.unit.plugs, "rate", 48000)
        machine.as_user(f"firedesk --device {node.guid} set clock/rate=96000")
        assert (changes()[0], node.unit.plugs.rate) == (by_linux, 96000)


def test_the_systemd_unit_restores_a_mix(machine):
    first, again = (bebob(serial=1) for _ in range(2))
    with machine.plugged(first):
        machine.as_user("systemctl --user start firedesk")
        machine.as_user(f"firedesk --device {first.guid} set {MIC}=-33")
    with machine.plugged(again):
        machine.wait_for("journalctl --user -u firedesk | grep 'saved mix again'")
        machine.as_user("systemctl --user stop firedesk")
    assert value_in(again.unit, MIC) == -33


def test_resets_and_unplugging_as_linux_reports_them(machine, node):
    with machine.studio() as studio:
        studio.open(GUID)
        machine.on_the_bus(machine.cable.reset, node)  # its own file hears of that late
        assert studio.read_plug_register() is True
        machine.on_the_bus(machine.cable.unplug, node)
        controllers = studio.start_afresh()
        machine.on_the_bus(machine.cable.plug, node)
        assert controllers == ["/dev/fw0"]
        with machine.plugged(other := UnitNode(rack())):
            studio.open(other.guid)
            machine.on_the_bus(machine.cable.unplug, other)
            assert studio.read("audio0/feature/5/volume/1") == "the device is no longer connected"
        studio.wait_for_rows([[GUID, True], [other.guid, False]])


def test_a_unit_that_leaves_its_bootloader(machine):
    booted = bebob(serial=2)
    node = UnitNode(posing(stagebox(), rom(0x0007F5, 0x010058, "FW Bootloader", M_AUDIO_AVC)))
    with machine.plugged(node), machine.studio() as studio:
        studio.wait_for_rows([[GUID, True], [node.guid, True]])
        said = machine.as_user("sleep 5; firedesk doctor", status=1)
        assert ("dmesg" in said, "modprobe" in said) == (True, False)
        machine.cable.commands.clear()
        node.config_rom = booted.config_rom
        machine.on_the_bus(machine.cable.reset, node)
        studio.open(booted.guid)
        studio.wait_for_rows([[GUID, True], [booted.guid, True]])
        machine.as_user("[ -d /proc/asound/card1 ]")
    # Only Firedesk asks for UNIT INFO, and the driver's probe takes more than 20 commands.
    opcodes = [frame[2] for each, frame in machine.cable.commands if each is node]
    assert opcodes.index(0x30) > 20


def test_a_cable_is_on_the_real_resource_manager_and_outlasts_late_resets(machine):
    def counts():
        ends = talker.unit.plug_register(True, 0), listener.unit.plug_register(False, 1)
        return [register.count for register in ends]

    def bandwidth():
        return int(machine.as_root("/usr/lib/firedesk/bin/firedesk /opt/lab/bandwidth.py"))

    patch = "firedesk --device rack patch connect music0/audio-in/1=desk:music0/audio-out/5"
    with machine.plugged(talker := UnitNode(desk()), listener := UnitNode(rack())):
        free = bandwidth()
        with machine.running(patch):
            machine.wait_for("grep Ctrl+C /share/programs.log")
            assert (counts(), (left := bandwidth()) < free) == ([1, 1], True)
            for late in (listener, talker):
                machine.on_the_bus(machine.cable.reset, late)
                # The guest's own clock decides, because the host may be busy.
                machine.as_user("sleep 2")
                assert counts() == [1, 1]
            assert bandwidth() == left
            machine.on_the_bus(machine.cable.reset, listener)  # and it quits at once
        assert (counts(), bandwidth()) == ([0, 0], free)


def test_our_receiver(machine, node):
    with machine.studio() as studio:
        studio.open(GUID)
        studio.receive()
        (timing,) = studio.timing(12_000).values()
        peak, _, sources = studio.wait_for_level(True, 1, level_at(1))
    assert (timing["ppm"], timing["verdict"][:7]) == (approx(PPM, abs=0.5), "Healthy")
    assert (peak, sources) == (approx(-15, abs=0.05), ["Firedesk's receiver"])
    assert not node.unit.is_sending


def test_the_trace_through_pkexec_takes_two_runs_for_a_stop_and_a_start(machine):
    rule = 'polkit.addRule(function(a) { if (a.id == "org.firedesk.trace") return "yes"; });'
    play = f"aplay {STREAM} -r 48000 -c 4 -d 1 /dev/zero"
    with machine.studio() as studio:
        studio.open(GUID)
        studio.trace()
        assert "no polkit agent" in studio.wait_for_failure()
        machine.as_root(f"echo '{rule}' >/etc/polkit-1/rules.d/lab.rules; sleep 2")
        studio.trace()
        machine.wait_for("pgrep -f trace_pipe")
        machine.as_user(f"{play}; sleep 1; {play}")
        streams = studio.timing(14_000)
    assert [each["incidents"] for each in streams.values()] == [["Stop and start"]] * 2
