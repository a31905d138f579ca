"""The real window beside real PipeWire and JACK servers, with null devices for the cards."""

import numpy as np
import soundfile
from pytest import approx

from firedesk.host.pipewire.graph import read_graph
from firedesk.storage.surfaces import surfaces_path
from firedesk.text_files import write_atomically
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.audio_servers import add_node, printed, running
from tests.support.programs import need, wait_until
from tests.support.units import stagebox


def tone(*levels):
    wave = np.sin(2 * np.pi * np.arange(48000 * 40) / 48)[:, None]
    return (wave * 10 ** (np.array(levels) / 20)).astype(np.float32)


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


def test_a_tone_played_into_jack_reads_true_on_its_strip_after_a_restart_too(tmp_path, jack_server):
    need("jackd", "jack-stdout", "jack_alias")
    node = UnitNode(unit := stagebox(), alsa_type=3, driver="snd_bebob")
    unit.turn("audio0/feature/4/volume/2", 0)
    (tmp_path / "tone").write_bytes(tone(-12).tobytes())
    # With a surface to look for, the meters are not the window's only use for JACK.
    setup = 'version = 1\n[[surfaces]]\nsystem = "jack"\nkind = "mackie"\nport = "surface:out"\n'
    write_atomically(surfaces_path(), setup)

    def check_a_new_server():
        wait_until(lambda: "playback_4" in printed("jack_lsp"))
        # The dummy driver's ports, under the second names that ALSA's and FFADO's give theirs.
        for n in range(1, 5):
            printed("jack_alias", f"system:playback_{n}", f"alsa_pcm:hw:1:in{n}")
        for n in range(1, 7):
            printed("jack_alias", f"system:capture_{n}", f"firewire_pcm:{node.guid}_{n}_in")
        wait_until(lambda: user.meter("Line 3/4")[0] == [-200, -200])
        with running("jack-stdin", "-e", "float", "-f", tmp_path / "tone", "system:playback_2"):
            wait_until(lambda: user.meter("Playback 1/2")[0] == approx([-200, -12], abs=0.05))
            wait_until(lambda: user.status()[0] == "Meters from JACK")

    with Bus(node, sysfs=True) as bus, remote_window(bus) as user:
        user.wait_for_device()
        for _ in range(2):
            with running(*jack_server):
                check_a_new_server()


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
