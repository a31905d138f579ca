"""Meters and timing in the real window: from our receiver, and from the trace."""

import os
from pathlib import Path

import pytest
from pytest import approx

from tests.rig.conftest import output
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.programs import wait_until
from tests.support.streams import as_trace, stream
from tests.support.studio import bus_state
from tests.support.units import stagebox


def open_timing(user):
    user.wait_for_device()
    user.click("Timing")


def test_our_receiver_through_the_kernels_interface():
    with Bus(UnitNode(unit := stagebox(), alsa_type=3)) as bus:
        before = bus_state(unit)
        with remote_window(bus) as user:
            open_timing(user)
            assert (user.timing(), bus_state(unit)) == (None, before)
            user.receive("Virtual Stagebox")

            def packets():
                return int(
                    (user.timing() or [{}])[-1].get("Packets", "0").split(", ")[0].replace(",", "")
                )

            wait_until(lambda: packets() > 9000)  # more than twice round the buffer
            *_, facts = user.timing()
            assert (facts["Format"], facts["DBC breaks"]) == ("48 kHz, DBS 7, blocking", "0")
            assert float(facts["Rate"].split()[2]) == approx(37, abs=0.7)
            bus.reset()
            count = packets()
            wait_until(lambda: unit.is_sending and packets() > count + 4000)
            user.click("Timing")
            wait_until(lambda: user.meter("S/PDIF In") == [[approx(-33, abs=0.05)] * 2, True])
            wait_until(lambda: user.status()[0] == "Meters from Firedesk's receiver")
        bus.settle()
        assert (bus_state(unit), bus.reception.contexts) == (before, {})


def test_it_is_refused_while_a_daw_streams():
    with Bus(UnitNode(unit := stagebox(), alsa_type=3, streaming_pid=os.getpid())) as bus:
        before = bus_state(unit)
        with remote_window(bus) as user:
            open_timing(user)
            user.receive("Virtual Stagebox")
            wait_until(lambda: "is streaming" in user.status()[1])
            assert bus_state(unit) == before


@pytest.mark.parametrize("taken_over", [False, True])
def test_a_connection_left_by_a_crash_is_cleared_at_the_next_start(run, taken_over):
    with Bus(UnitNode(unit := stagebox())) as bus:
        with remote_window(bus) as user:
            open_timing(user)
            user.receive("Virtual Stagebox")
            wait_until(user.timing)
            output(run(bus, "show", "--json"))
            assert unit.is_sending  # another Firedesk leaves a living one's alone
            user.crash()
        assert unit.is_sending
        if taken_over:  # after a reset, somebody else has connected on the same channel
            bus.reset()
            unit.set_plug_register(True, 0, unit.plug_register(True, 0).joined(0))
        with remote_window(bus) as user:
            user.wait_for_device()
        assert unit.is_sending == taken_over
        assert not list(Path(os.environ["XDG_STATE_HOME"]).glob("firedesk/connections/*"))


def stand_in_for_pkexec(tmp_path, monkeypatch, script):
    (path := tmp_path / "pkexec").write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")


def test_the_trace_is_timed_beside_a_daw(tmp_path, monkeypatch):
    (tmp_path / "trace").write_text(as_trace(stream(0.2, ppm=-31), channel=5))
    script = f'echo "$@" >{tmp_path}/arguments; cat {tmp_path}/trace -; touch {tmp_path}/ended'
    stand_in_for_pkexec(tmp_path, monkeypatch, script)
    (unit := stagebox()).set_plug_register(True, 0, unit.plug_register(True, 0).joined(5))
    with Bus(UnitNode(unit)) as bus, remote_window(bus) as user:
        open_timing(user)
        user.choose("Sources", "Trace beside a running DAW (asks for a password)")
        wait_until(
            lambda: user.timing() and user.timing()[3].get("Packets", "").startswith("1,600")
        )
        name, source, _, facts = user.timing()
        assert (name, source, facts["Rate"][-9:]) == (
            "Virtual Stagebox",
            "Kernel trace",
            "-31.0 ppm",
        )
    assert (tmp_path / "arguments").read_text().endswith("/firedesk-trace\n")
    assert (tmp_path / "ended").exists()


def test_a_refused_password_is_said(tmp_path, monkeypatch):
    stand_in_for_pkexec(tmp_path, monkeypatch, "exit 126")
    with Bus(UnitNode(stagebox())) as bus, remote_window(bus) as user:
        open_timing(user)
        user.choose("Sources", "Trace beside a running DAW (asks for a password)")
        wait_until(lambda: user.status()[1] == "Tracing was not authorised.")
