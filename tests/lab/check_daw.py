"""Beside other programs on the real PipeWire and ALSA, which must not notice Firedesk."""

import re
from contextlib import contextmanager

import numpy as np
import soundfile
from pytest import approx

from tests.lab.cable import level_at
from tests.lab.units import GUID, STREAM, wait_for_pipewire, wait_until_idle

CAPTURE, PLAYBACK = True, False
RECORD = "pw-record --format=f32"
WINDOW = "QT_QPA_PLATFORM=offscreen firedesk"


@contextmanager
def setting(machine, key, value, usual):
    machine.as_user(f"pw-metadata -n settings 0 {key} {value}")
    try:
        yield
    finally:
        machine.as_user(f"pw-metadata -n settings 0 {key} {usual}")


def wait_for_links(machine, count):
    machine.wait_for(f"[ $(pw-link -l | grep -c -- '-> firedesk-meters') = {count} ]")


def one_period(samples):
    """The tone repeats every 48 samples.

    The guest has no real-time priority, so it drops samples now and then with or without Firedesk.
    """
    periods = samples[: len(samples) // 48 * 48].reshape(-1, 48, samples.shape[1])
    turned = [np.roll(each, -each[:, 0].argmax(), axis=0) for each in periods]
    kinds, counts = np.unique(turned, axis=0, return_counts=True)
    assert counts.max() > 0.8 * len(periods)
    return kinds[counts.argmax()].tolist()


def what_others_get(machine, links):
    wait_until_idle(machine)
    machine.as_user(f"arecord {STREAM} -r 48000 -c 6 -d 1 /share/alsa.wav")
    with machine.running(f"{RECORD} /tmp/pipewire.wav"):
        machine.wait_for("[ $(stat -c %s /tmp/pipewire.wav) -gt 100000 ]")
        wait_for_links(machine, links)
        sizes = machine.as_user(
            "for _ in $(seq 30); do stat -c %s /tmp/pipewire.wav; sleep 0.03; done"
        )
    machine.as_user("mv /tmp/pipewire.wav /share")
    # The file grows by one quantum of two floats at a time.
    quantum = np.gcd.reduce(np.diff(list(map(int, sizes.split())))) // 8
    takes = (soundfile.read(machine.share / f"{name}.wav")[0] for name in ("alsa", "pipewire"))
    return int(quantum), [one_period(take) for take in takes]


def test_others_get_the_same_samples_at_the_same_quantum(machine):
    # In a virtual machine, PipeWire's least quantum is 1024 too.
    with (
        setting(machine, "clock.min-quantum", 32, 1024),
        setting(machine, "clock.quantum", 128, 1024),
    ):
        alone = what_others_get(machine, 0)
        with machine.running(WINDOW):
            wait_for_links(machine, 10)
            assert what_others_get(machine, 10) == alone
    assert (alone[0], alone[1][0][0][0]) == (128, approx(10 ** (-12 / 20), abs=1e-4))


def test_meters_follow_the_graph_and_leave_no_recorder_unlinked(machine):
    def others_record_and_meters_move():
        wait_for_pipewire(machine)
        wait_for_links(machine, 10)
        assert machine.as_user("pgrep -c pw-record").strip() == "2"
        with machine.running(f"{RECORD} /tmp/other.wav"):
            assert studio.wait_for_level(CAPTURE, 0, -12)[-1] == ["PipeWire"]
            machine.wait_for("[ $(stat -c %s /tmp/other.wav) -gt 100000 ]")
        wait_until_idle(machine)  # the meters alone keep nothing open

    def choose_profile(name):
        card = "$(pw-cli ls Device | awk '$1 == \"id\" { print $2 + 0; exit }')"
        machine.as_user(f"pw-cli set-param {card} Profile '{{ index: {name} }}'")

    with machine.studio() as studio:
        studio.open(GUID)
        studio.look_at_meters()
        studio.wait_for_hint("Nothing is playing")
        machine.as_user("systemctl --user restart wireplumber; sleep 2")
        others_record_and_meters_move()
        choose_profile(0)
        studio.wait_for_hint("PipeWire has no ports")
        machine.wait_for("! pgrep pw-record")
        choose_profile(3)
        machine.wait_for("pw-link -o | grep pro-input")
        others_record_and_meters_move()
        machine.as_user("systemctl --user restart pipewire; sleep 2")
        others_record_and_meters_move()
    machine.wait_for("! pgrep 'pw-record|pw-dump'")


def test_meters_show_the_level_on_the_cable_whatever_the_volumes(machine):
    wave = 10 ** (-12 / 20) * np.sin(2 * np.pi * np.arange(48000 * 100) / 48)
    soundfile.write(machine.share / "tone.wav", np.c_[wave, wave], 48000)
    tenth = 0.1 ** (1 / 3)  # wpctl's scale is cubic
    with machine.studio() as studio, machine.running(f"{RECORD} /dev/null"):
        studio.open(GUID)
        studio.look_at_meters()
        machine.as_user(
            f"wpctl set-volume @DEFAULT_SINK@ {tenth}; wpctl set-volume @DEFAULT_SOURCE@ 0.5"
        )
        try:
            with machine.running("pw-play /share/tone.wav"):
                assert studio.wait_for_level(PLAYBACK, 0, -32)[0] == approx(-32, abs=0.1)
            assert studio.wait_for_level(CAPTURE, 0, -12)[0] == approx(-12, abs=0.1)
            machine.as_user("wpctl set-mute @DEFAULT_SOURCE@ 1")
            studio.wait_for_hint("muted in PipeWire")
        finally:
            machine.as_user("wpctl set-mute @DEFAULT_SOURCE@ 0")
            machine.as_user(
                "wpctl set-volume @DEFAULT_SINK@ 1; wpctl set-volume @DEFAULT_SOURCE@ 1"
            )


def test_meters_read_true_with_the_graph_at_a_rate_that_the_unit_lacks(machine, node):
    with setting(machine, "clock.force-rate", 88200, 0), machine.studio() as studio:
        studio.open(GUID)
        studio.look_at_meters()
        with machine.running(f"{RECORD} /dev/null"):
            levels = studio.wait_for_level(CAPTURE, 0, -12)
    # PipeWire 0.3.65 never lets go of a card whose rate has been forced and freed like this.
    machine.as_user("systemctl --user restart pipewire; sleep 2")
    wait_for_pipewire(machine)
    assert levels[:2] == approx([-12, -15.01], abs=0.15)


def test_a_rate_holds_once_pipewire_is_told(machine, node):
    def rate_at_next_use():
        machine.as_user(f"timeout 2 {RECORD} /dev/null; true")
        return node.unit.plugs.rate

    assert rate_at_next_use() == 48000
    assert "lets go 5 s after" in machine.as_user("firedesk set clock/rate=96000", status=1)
    wait_until_idle(machine)
    said = machine.as_user("firedesk set clock/rate=96000")
    assert ("PipeWire will put it back to 48 kHz" in said, rate_at_next_use()) == (True, 48000)
    wait_until_idle(machine)
    try:
        machine.as_user(re.search("pw-metadata.*", said)[0])
        assert "PipeWire" not in machine.as_user("firedesk set clock/rate=96000")
        assert rate_at_next_use() == 96000
        wait_until_idle(machine)
    finally:
        machine.as_user("pw-metadata -n settings 0 clock.force-rate 0")
    machine.as_user("firedesk set clock/rate=48000")


def test_an_input_that_is_patched_by_its_name_is_what_the_recorder_gets(machine):
    firedesk, recorder = f"firedesk --device {GUID}", "{ node.name=take node.autoconnect=false }"
    record = f"{RECORD} --channels=1 --target=0 -P '{recorder}' /tmp/named.wav"
    with machine.running(record):
        machine.wait_for("pw-link -i | grep take:")
        said = machine.as_user(f"{firedesk} why 'Line 3/4 R' take --fix")
        machine.wait_for("[ $(stat -c %s /tmp/named.wav) -gt 200000 ]")
    named = machine.as_user(f"{firedesk} patch names on; pw-metadata -n default")
    machine.as_user(f"{firedesk} patch names off; mv /tmp/named.wav /share")
    assert ("Line 3/4 R reaches" in said, "value:'Line 3/4 R'" in named) == (True, True)
    assert "pretty-name" not in machine.as_user("pw-metadata -n default")
    # Each input has its tone at a level of its own.
    take, _ = soundfile.read(machine.share / "named.wav")
    assert 20 * np.log10(abs(take).max()) == approx(level_at(3), abs=0.1)
