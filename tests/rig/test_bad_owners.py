"""Owners that are stale, killed, hung or of another version, and requests that are malformed."""

import json
import os
import signal
import stat
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, nullcontext
from itertools import groupby
from pathlib import Path

import pytest

from firedesk.remote import meeting_place
from firedesk.remote.owner import claim
from firedesk.remote.owner.messages import MAX_BYTES, PATIENCE
from tests.remote.test_osc import message
from tests.rig.conftest import firedesk, output, serving
from tests.rig.desk import osc_client
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.rig.test_patching import TO_RACK
from tests.support.programs import free_port, running, wait_until
from tests.support.studio import bus_state
from tests.support.units import desk, rack, stagebox, value_in

MIC = "audio0/feature/1/volume/1"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@contextmanager
def line_to_the_owner():
    with wait_until(claim.connect) as line, line.makefile("rwb") as file:
        line.settimeout(30)
        yield line, file, json.loads(file.readline())


def owner():
    """The process id in the greeting, or None while the bus changes hands."""
    try:
        with line_to_the_owner() as (_, _, hello):
            return hello["process"]
    except (OSError, ValueError):
        return None


@contextmanager
def stopped(process):
    os.kill(process, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(process, signal.SIGCONT)


@pytest.fixture
def fade(tmp_path):
    """Starts a command that fades from -60 dB to 0, and gives it once the level is on its way."""
    (scene := tmp_path / "up.toml").write_text(f'[controls]\n"{MIC}" = 0')

    @contextmanager
    def start(bus, unit):
        unit.turn(MIC, -60)
        command = firedesk("scene", "recall", scene, "--fade", 50)
        with subprocess.Popen(command, env=bus.environ(), **PIPES) as process:
            try:
                wait_until(lambda: value_in(unit, MIC) > -60)
                yield process
            finally:
                process.kill()

    return start


def test_a_stale_socket_is_replaced(run):
    with Bus(UnitNode(stagebox())) as bus:
        with serving(bus) as serve:
            serve.kill()
        assert all(Path(folder, "socket").exists() for folder in meeting_place.folders())
        assert output(run(bus, "set", f"{MIC}=-9", "--json")) == {MIC: -9}
        with serving(bus) as serve:
            assert owner() == serve.pid


def test_an_owner_that_is_killed_in_mid_request_is_named_and_nothing_is_done_twice(fade):
    with (
        Bus(UnitNode(unit := stagebox())) as bus,
        serving(bus) as serve,
        fade(bus, unit) as command,
    ):
        serve.kill()
        errors = command.communicate(timeout=30)[1]
        assert f"firedesk serve (process {serve.pid}) has ended in the middle" in errors
        assert (command.returncode, errors.count("\n"), value_in(unit, MIC) < -20) == (1, 1, True)


def test_a_question_is_asked_again_when_its_owner_is_killed(run):
    with Bus(UnitNode(unit := stagebox())) as bus, serving(bus) as serve:
        output(run(bus, "show", "--json"))
        answer = unit.answer

        def kill_and_answer(frame):
            unit.answer = answer
            serve.kill()
            return answer(frame)

        unit.answer = kill_and_answer
        asked = run(bus, "get", MIC, "--json")
        assert (asked.returncode, json.loads(asked.stdout)) == (0, {MIC: value_in(unit, MIC)})


@pytest.mark.parametrize("has_owner", [False, True])
def test_ctrl_c_stops_a_fade_and_another_command_gets_through_meanwhile(run, fade, has_owner):
    with Bus(UnitNode(unit := stagebox())) as bus, serving(bus) if has_owner else nullcontext():
        with fade(bus, unit) as command:
            assert output(run(bus, "set", "monitor/mute=on", "--json")) == {"monitor/mute": True}
            command.send_signal(signal.SIGINT)
            assert (command.wait(30), command.stderr.read()) == (1, "\nfiredesk: interrupted\n")
        output(run(bus, "show", "--json"))
        bus.log.clear()
        output(run(bus, "show", "--json"))
        assert (bus.writes(), value_in(unit, MIC) < -10) == ([], True)


def test_a_hung_serve_is_deposed_sends_nothing_stale_and_takes_back(run, fade):
    with Bus(UnitNode(unit := stagebox())) as bus, serving(bus) as serve, fade(bus, unit) as fading:
        with stopped(serve.pid):
            done = run(bus, "set", f"{MIC}=-70")
            assert (done.returncode, done.stdout) == (0, f"{MIC} = -70 dB\n")
            assert f"(process {serve.pid}) hangs, so this has taken the devices over" in done.stderr
            assert (fading.wait(30), "stopped answering" in fading.stderr.read()) == (1, True)
            bus.log.clear()
        wait_until(lambda: owner() == serve.pid)
        assert output(run(bus, "restore", "--json"))["changes"] == []
        assert (bus.writes(), value_in(unit, MIC)) == ([], -70)


def test_a_hung_window_is_deposed_and_then_shows_what_was_done(run):
    with Bus(UnitNode(stagebox())) as bus, serving(bus), remote_window(bus) as user:
        user.wait_for_device()
        with stopped(process := user.process()):
            done = run(bus, "set", f"{MIC}=-70", "monitor/mute=on")
            assert (done.returncode, f"(process {process}) hangs" in done.stderr) == (0, True)
        user.wait_until_lit("Mute the monitors")
        user.wait_for_value(MIC, -70)
        assert owner() == process


def test_osc_from_before_a_deposition_is_dropped(run):
    port = free_port()
    with (
        Bus(UnitNode(unit := stagebox())) as bus,
        serving(bus, "--osc", port) as serve,
        osc_client(port) as client,
    ):
        with (
            stopped(serve.pid),
            subprocess.Popen(firedesk("set", f"{MIC}=-60"), env=bus.environ(), **PIPES) as command,
        ):
            time.sleep(PATIENCE / 2)  # so that it is still too young to be dropped for its age
            client.line.send(message(f"/{MIC}", 0.0))
            command.communicate(timeout=30)
            bus.log.clear()
        wait_until(lambda: owner() == serve.pid)
        client.until(message(f"/{MIC}", -60.0), f"/{MIC}")
        assert (bus.writes(), value_in(unit, MIC)) == ([], -60)


def test_a_deposed_command_still_ends_its_stream(run):
    units = desk(), rack()
    with Bus(*map(UnitNode, units)) as bus:
        before, options = bus_state(*units), {"env": bus.environ(), "stdout": subprocess.DEVNULL}
        with running(firedesk(*TO_RACK), "Ctrl+C", **options) as holder, stopped(holder.pid):
            assert run(bus, "list").returncode == 0
            holder.terminate()
        assert bus_state(*units) == before


def test_a_second_recall_stops_a_fade_and_does_not_wait_for_it(run, fade, tmp_path):
    (scene := tmp_path / "down.toml").write_text(f'[controls]\n"{MIC}" = -70')
    with Bus(UnitNode(unit := stagebox())) as bus, fade(bus, unit) as fading:
        assert (
            len(output(run(bus, "scene", "recall", scene, "--dry-run", "--json"))["changes"]) == 1
        )
        assert fading.poll() is None
        output(run(bus, "scene", "recall", scene, "--json"))
        assert (fading.wait(30), value_in(unit, MIC)) == (1, -70)


def test_an_owner_of_another_version_gives_way_to_a_command_and_comes_back(run):
    old = (
        "import firedesk, sys; firedesk.__version__ = '0.0.9';"
        "from firedesk.__main__ import main; sys.exit(main(['serve']))"
    )
    with (
        Bus(UnitNode(unit := stagebox())) as bus,
        running([sys.executable, "-c", old], "serving", env=bus.environ()) as serve,
    ):
        done = run(bus, "set", f"{MIC}=-21")
        assert (done.returncode, value_in(unit, MIC)) == (0, -21)
        assert "is version 0.0.9" in done.stderr
        assert "taken the devices over" in done.stderr
        wait_until(lambda: owner() == serve.pid)
        with running(firedesk("serve"), "Waiting until it has ended", env=bus.environ()) as new:
            serve.terminate()
            wait_until(lambda: owner() == new.pid)


def test_programs_that_start_together_take_turns_and_lose_no_step():
    with Bus(UnitNode(unit := stagebox())) as bus:
        for side in (1, 2):
            unit.turn(f"audio0/feature/1/volume/{side}", -30)
        command = firedesk("set", "strip/1/fader=down")
        started = [subprocess.Popen(command, env=bus.environ(), **PIPES) for _ in range(6)]
        assert [each.communicate(timeout=90)[1] for each in started] == [""] * 6
        senders = [each.pid for each in bus.log if each.kind == "FCP_COMMAND"]
        turns = [pid for pid, _ in groupby(senders)]
        assert (len(turns), value_in(unit, MIC)) == (len(set(turns)), -36)


def test_malformed_requests_are_refused_with_the_reason(run):
    def request(name, **arguments):
        return json.dumps({"request": name, "arguments": arguments}).encode() + b"\n"

    cases = {
        b"hello\n": "it is not JSON",
        b"\xff\xfe\x00\n": "it is not JSON",
        b"[" * 100_000 + b"\n": "it is not JSON",
        b"[1]\n": "not a JSON object",
        b"{}\n": "of no known form",
        b'{"take_over": 0}\n': "of no known form",
        b'{"request": {"$file": true}}\n': "has not come with it",
        request("format the disk"): "none of that name",
        request(["set"]): "none of that name",
        request("set"): "set takes other arguments",
        request("set", device=None, texts={MIC: -3}): "set takes other arguments",
        request("list", studio=1): "list takes other arguments",
        b" " * (MAX_BYTES + 1): "larger than 64 MiB",
    }
    with Bus(UnitNode(stagebox())) as bus, serving(bus) as serve, line_to_the_owner():
        for sent, reason in cases.items():
            with line_to_the_owner() as (line, file, _):
                line.sendall(sent)
                assert reason in next(m for m in map(json.loads, file) if "alive" not in m)["error"]
        output(run(bus, "get", MIC, "--json"))
        assert (owner(), bus.writes()) == (serve.pid, [])


def test_only_the_user_can_open_the_socket():
    folders = meeting_place.folders()
    folders[0].mkdir(mode=0o777)
    with Bus() as bus, serving(bus):
        modes = [stat.S_IMODE(p.stat().st_mode) for f in folders for p in (f, f / "socket")]
        assert modes == [0o700, 0o600] * 2


def test_another_user_gets_no_greeting_even_if_the_files_let_them_in(monkeypatch):
    if os.geteuid():
        pytest.skip("only root can act as another user")
    ask = (
        "import os, socket, sys; line = socket.socket(socket.AF_UNIX); os.setuid(65534)\n"
        "try: line.connect(sys.argv[1]); print(line.recv(99))\n"
        "except PermissionError: print('denied')"
    )
    with tempfile.TemporaryDirectory() as runtime, Bus() as bus:
        Path(runtime).chmod(0o755)
        monkeypatch.setenv("XDG_RUNTIME_DIR", runtime)
        path = Path(runtime, "firedesk/socket")
        command = [sys.executable, "-c", ask, path]
        with serving(bus):
            assert subprocess.run(command, **PIPES).stdout == "denied\n"
            for each in (path, path.parent):
                each.chmod(0o777)
            assert subprocess.run(command, **PIPES).stdout == "b''\n"
