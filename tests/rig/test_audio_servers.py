"""The real window beside real PipeWire and JACK servers, with null devices for the cards."""

import fcntl
import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
import soundfile
from platformdirs import user_config_path
from pytest import approx

from firedesk.host.pipewire.graph import read_graph
from firedesk.text_files import write_atomically
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.programs import need, wait_until
from tests.support.units import stagebox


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


def tone(*levels):
    wave = np.sin(2 * np.pi * np.arange(48000 * 40) / 48)[:, None]
    return (wave * 10 ** (np.array(levels) / 20)).astype(np.float32)


@pytest.fixture
def pipewire(monkeypatch):
    need("pipewire", "wireplumber", "pw-record", "dbus-daemon")
    with ExitStack() as held:
        folder = held.enter_context(tempfile.TemporaryDirectory())  # short enough for a socket
        for name in ("XDG_RUNTIME_DIR", "PIPEWIRE_RUNTIME_DIR"):
            monkeypatch.setenv(name, folder)
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address := f"unix:path={folder}/bus")
        held.enter_context(running("dbus-daemon", "--session", "--nofork", f"--address={address}"))
        wait_until(Path(folder, "bus").exists)
        held.enter_context(running("pipewire"))
        wait_until(Path(folder, "pipewire-0").exists)
        # It must leave this computer's own cards alone, and its Bluetooth part needs logind.
        for name, script in {
            "main.lua.d/60-no-cards.lua": "alsa_monitor.enabled = false",
            "bluetooth.lua.d/90-enable-all.lua": "",
        }.items():
            write_atomically(user_config_path("wireplumber") / name, script)
        held.enter_context(running("wireplumber"))
        yield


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


def test_a_tone_played_into_pipewire_reads_true_on_its_strip(pipewire, tmp_path):
    node = UnitNode(unit := stagebox(), alsa_type=3, driver="snd_bebob")
    for id in ("4/volume/1", "4/volume/2", "2/volume/1"):
        unit.turn(f"audio0/feature/{id}", 0)
    add_node("other-card", "Sink", 2, "api.alsa.card=7 priority.session=5000")
    add_node(sink := f"alsa_output.firewire-0x{node.guid}.multichannel-output", "Sink", 4)
    add_node("inputs", "Source/Virtual", 6, "api.alsa.card=1")
    soundfile.write(tmp_path / "tone.wav", tone(-12, -20, -3, -3), 48000, "FLOAT")
    play = "pw-play", f"--target={sink}", "--channel-map=AUX0,AUX1,AUX2,AUX3", tmp_path / "tone.wav"
    with Bus(node, sysfs=True) as bus, remote_window(bus) as user:
        user.wait_for_device()
        wait_until(lambda: printed("pw-link", "-l").count("|-> firedesk-meters") == 4 + 6)
        # Listening alone must not start the device.
        assert (user.meter("Playback 1/2")[0], '"running"' in printed("pw-dump")) == (
            [None] * 2,
            False,
        )
        with running(*play):
            wait_until(lambda: user.meter("Playback 1/2")[0] == approx([-12, -20], abs=0.05))
            wait_until(lambda: user.status()[0] == "Meters from PipeWire")
            printed("pw-link", f"{sink}:monitor_AUX0", "inputs:input_AUX2")
            wait_until(lambda: user.meter("Line 3/4")[0] == approx([-12, -200], abs=0.05))
        printed("pw-cli", "destroy", sink)
        wait_until(lambda: user.meter("Playback 1/2")[0] == [None, None])
        assert "other-card:monitor" not in printed("pw-link", "-l")
    wait_until(lambda: "firedesk" not in printed("pw-link", "-i"))


@pytest.fixture
def jack_server(monkeypatch):
    """Its name is always the same. A machine has room for eight, and one that dies keeps its."""
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := "firedesk-test")
    with Path(f"/tmp/{name}-{os.getuid()}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another run of the tests may be using the name
        yield "jackd", "--no-realtime", "-n", name, "-ddummy", "-C6", "-P4", "-p2048"


def test_a_tone_played_into_jack_reads_true_on_its_strip(tmp_path, jack_server):
    need("jackd", "jack-stdout", "jack_alias")
    node = UnitNode(unit := stagebox(), alsa_type=3, driver="snd_bebob")
    unit.turn("audio0/feature/4/volume/2", 0)
    (tmp_path / "tone").write_bytes(tone(-12).tobytes())
    with running(*jack_server), Bus(node, sysfs=True) as bus, remote_window(bus) as user:
        wait_until(lambda: "playback_4" in printed("jack_lsp"))
        # The dummy driver's ports, under the second names that ALSA's and FFADO's give theirs.
        for n in range(1, 5):
            printed("jack_alias", f"system:playback_{n}", f"alsa_pcm:hw:1:in{n}")
        for n in range(1, 7):
            printed("jack_alias", f"system:capture_{n}", f"firewire_pcm:{node.guid}_{n}_in")
        user.wait_for_device()
        wait_until(lambda: user.meter("Line 3/4")[0] == [-200, -200])
        with running("jack-stdin", "-e", "float", "-f", tmp_path / "tone", "system:playback_2"):
            wait_until(lambda: user.meter("Playback 1/2")[0] == approx([-200, -12], abs=0.05))
            wait_until(lambda: user.status()[0] == "Meters from JACK")


def test_pipewires_volumes_and_ffados_nodes(pipewire, tmp_path):
    node = UnitNode(unit := stagebox())
    unit.turn("audio0/feature/4/volume/1", 0)
    add_node("ffado_sink", "Sink", 4)
    soundfile.write(tmp_path / "tone.wav", tone(-12), 48000, "FLOAT")
    play = "pw-play", "--target=ffado_sink", "--channel-map=AUX0", tmp_path / "tone.wav"
    with Bus(node, sysfs=True) as bus, remote_window(bus) as user:
        user.wait_for_device()
        wait_until(lambda: "Nothing is playing or recording" in user.status()[0])
        with running(*play):
            for settings, level in (("channelVolumes: [0.1, 1, 1, 1]", -32), ("mute: true", -200)):
                printed("pw-cli", "set-param", "ffado_sink", "Props", f"{{ {settings} }}")
                wait_until(lambda: user.meter("Playback 1/2")[0][0] == approx(level, abs=0.05))  # noqa: B023
            (recorder,) = (info for _, info in read_graph().each("Node") if "firedesk" in str(info))
    assert not {"node.latency", "node.rate"} & recorder["props"].keys()


def test_the_clock_page_offers_to_make_a_rate_hold(pipewire, run):
    node = UnitNode(stagebox(), alsa_type=3, driver="snd_bebob")
    add_node("card", "Sink", 4, "api.alsa.card=1")
    with Bus(node, sysfs=True) as bus, remote_window(bus) as user:
        user.wait_for_device()
        assert "put it back to 48 kHz" in run(bus, "set", "clock/rate=44100").stderr
        assert "clock.force-rate 44100" in " ".join(run(bus, "doctor").stdout.split())
        user.go_to("Clock")
        wait_until(lambda: user.has_button("Run PipeWire at 44.1 kHz"))
        user.click("Run PipeWire at 44.1 kHz")
        wait_until(lambda: not user.has_button("Run PipeWire at 44.1 kHz"))
    assert read_graph().setting("clock.force-rate") == 44100
