import errno
import json
import os
from pathlib import Path

from firedesk.wire.plug_registers import INPUT_MASTER
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.units import obliging, stagebox, with_guid

WORKING = {"driver": "snd_bebob", "alsa_type": 3}


def examine(run, *nodes, **options):
    """The findings that are not ok, and the exit status."""
    with Bus(*nodes, sysfs=True, **options) as bus:
        finished = run(bus, "doctor", "--json")
    assert {entry.kind for entry in bus.log} <= {"READ_QUADLET"}
    findings = [found for found in json.loads(finished.stdout) if found["state"] != "ok"]
    return [
        (f["check"], f["state"], f"{f['text']} {f['remedy']}") for f in findings
    ], finished.returncode


def test_all_is_well(run):
    with Bus(UnitNode(stagebox(), **WORKING), sysfs=True) as bus:
        bus.plug(UnitNode(with_guid(stagebox(), 2), **WORKING), card=1)
        finished = run(bus, "doctor")
    assert (finished.returncode, finished.stderr) == (0, "")
    lines = [" ".join(line.split()) for line in finished.stdout.splitlines()]
    assert lines[2:9] == [
        "ok controller /dev/fw0, /dev/fw2",
        "",
        "Firedesk Virtual Stagebox (0200000000000d04)",
        "ok permissions It can be opened (/dev/fw1)",
        "ok bootloader Its firmware is running",
        "ok driver snd_bebob has made it ALSA card 1",
        "ok streaming No stream was found",
    ]


def test_no_controller(run):
    ((check, state, text),), status = examine(run, controller=False)
    assert (check, state, status, "modprobe firewire-ohci" in text) == (
        "controller",
        "problem",
        1,
        True,
    )


def test_no_device(run):
    ((check, _, text),), status = examine(run)
    assert (check, status, "cable" in text) == ("devices", 1, True)


def test_modprobe_is_the_remedy_only_while_the_driver_is_not_loaded(run):
    findings, _ = examine(run, UnitNode(obliging((0x000D6C, 0x010071))))
    assert [text.endswith("Run: sudo modprobe snd-bebob") for *_, text in findings] == [True]


def test_each_devices_trouble_has_its_remedy(run):
    connected = with_guid(stagebox(), 5)
    connected.memory[INPUT_MASTER] = bytes.fromhex("80000001 81000000")
    findings, status = examine(
        run,
        UnitNode(with_guid(stagebox(), 1), open_error=errno.EACCES),
        UnitNode(with_guid(stagebox(), 2)),
        UnitNode(with_guid(obliging((0x0007F5, 0x010058)), 3)),
        UnitNode(with_guid(stagebox(), 4), streaming_pid=os.getpid(), **WORKING),
        UnitNode(connected, **WORKING),
        UnitNode(with_guid(obliging((0x000D6C, 0x010071)), 6)),
    )
    this_process = f"{Path('/proc/self/comm').read_text().strip()} ({os.getpid()})"
    wanted = [
        ("permissions", "problem", "usermod"),
        ("bootloader", "problem", "driver is loaded"),
        ("driver", "problem", "driver is loaded"),
        ("driver", "note", "modprobe snd-oxfw"),
        ("streaming", "note", this_process),
        ("streaming", "note", "another computer"),
    ]
    assert [
        (*found[:2], words if words in found[2] else found[2])
        for found, (*_, words) in zip(findings, wanted, strict=True)
    ] == wanted
    assert status == 1
