"""Real PipeWire and JACK servers of a test's own."""

import fcntl
import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from platformdirs import user_config_path

from firedesk.text_files import write_atomically
from tests.support.programs import need, wait_until


@contextmanager
def running(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet | options) as process:
        try:
            yield process
        finally:
            process.terminate()


def printed(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=20).stdout


@pytest.fixture
def pipewire(monkeypatch):
    """Gives its `stop` and `start`."""
    need("pipewire", "wireplumber", "pw-record", "dbus-daemon")

    def start():
        server.enter_context(running("pipewire"))
        wait_until(lambda: printed("pw-cli", "info", "0"))
        server.enter_context(running("wireplumber"))

    with ExitStack() as held, ExitStack() as server:
        folder = held.enter_context(tempfile.TemporaryDirectory())  # short enough for a socket
        for name in ("XDG_RUNTIME_DIR", "PIPEWIRE_RUNTIME_DIR"):
            monkeypatch.setenv(name, folder)
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address := f"unix:path={folder}/bus")
        held.enter_context(running("dbus-daemon", "--session", "--nofork", f"--address={address}"))
        wait_until(Path(folder, "bus").exists)
        # It must leave this computer's own cards alone, and its Bluetooth part needs logind.
        for name, script in {
            "main.lua.d/60-no-cards.lua": "alsa_monitor.enabled = false",
            "bluetooth.lua.d/90-enable-all.lua": "",
        }.items():
            write_atomically(user_config_path("wireplumber") / name, script)
        start()
        yield SimpleNamespace(start=start, stop=server.close)


def add_node(name, kind, channels, more=""):
    positions = " ".join(f"AUX{n}" for n in range(channels))
    settings = f"node.name={name} media.class=Audio/{kind} audio.position=[{positions}] {more}"
    printed(
        "pw-cli",
        "create-node",
        "adapter",
        f"{{ factory.name=support.null-audio-sink object.linger=true {settings} }}",
    )
    wait_until(lambda: name in printed("pw-link", "-o"))


@pytest.fixture
def jack_server(monkeypatch):
    """Its name is always the same. A machine has room for eight, and one that dies keeps its."""
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := "firedesk-test")
    with Path(f"/tmp/{name}-{os.getuid()}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another run of the tests may be using the name
        yield "jackd", "--no-realtime", "-n", name, "-ddummy", "-C6", "-P4", "-p2048"
