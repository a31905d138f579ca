"""The synthetic cases of EBU Tech 3341 and 3342, and ffmpeg. Case 6 is not stereo."""

import re
import subprocess

import numpy as np
import pytest

from firedesk.stream.r128 import LoudnessMeter
from tests.support.programs import need

RATE = 48000
SILENCE = -np.inf


def tones(*parts):
    """Each part is a level in dBFS and its seconds."""
    peaks = np.concatenate([np.full(round(s * RATE), 10 ** (db / 20)) for db, s in parts])
    return peaks * np.sin(2 * np.pi * 1000 / RATE * np.arange(len(peaks)))


def measured(left, right=None, meter=None):
    meter = meter or LoudnessMeter(RATE)
    pair = np.column_stack([left, left if right is None else right]).astype(np.float32)
    for start in range(0, len(pair), 7777):
        meter.feed(pair[start : start + 7777])
    return meter.reading()


def within_a_tenth(level):
    return pytest.approx(level, abs=0.1)


@pytest.mark.parametrize("level", [-23, -33])
def test_3341_cases_1_and_2(level):
    got = measured(tones((level, 20)))
    assert [got.momentary, got.short_term, got.integrated] == within_a_tenth([level] * 3)


@pytest.mark.parametrize(
    "parts",
    [
        [(-36, 10), (-23, 60), (-36, 10)],
        [(-72, 10), (-36, 10), (-23, 60), (-36, 10), (-72, 10)],
        [(-26, 20), (-20, 20.1), (-26, 20)],
    ],
)
def test_3341_cases_3_to_5(parts):
    assert measured(tones(*parts)).integrated == within_a_tenth(-23)


@pytest.mark.parametrize(
    ("window", "parts", "settling"),
    [
        ("short_term", [(-20, 1.34), (-30, 1.66)] * 5, 3),
        ("momentary", [(-20, 0.18), (-30, 0.22)] * 25, 1),
    ],
)
def test_3341_cases_9_and_12(window, parts, settling):
    meter, signal = LoudnessMeter(RATE), tones(*parts)
    measured(signal[: settling * RATE], meter=meter)
    for piece in np.array_split(signal[settling * RATE :], 40):
        assert getattr(measured(piece, meter=meter), window) == within_a_tenth(-23)


@pytest.mark.parametrize(
    ("window", "length", "shift"),
    [("highest_short_term", 3, 0.15), ("highest_momentary", 0.4, 0.02)],
)
def test_3341_cases_11_and_14_for_live_meters(window, length, shift):
    meter = LoudnessMeter(RATE)
    for k in range(20):
        signal = tones((SILENCE, shift * k), (k - 38, length), (SILENCE, length - shift * k))
        assert getattr(measured(signal, meter=meter), window) == within_a_tenth(k - 38)


def faded(signal):
    steps = np.arange(len(signal))
    return signal * np.minimum(np.minimum(steps, steps[::-1]) / (RATE / 100), 1)


@pytest.mark.parametrize(
    ("period", "amplitude", "degrees", "peak"),
    [(4, 0.5, 0, -6), (4, 0.5, 45, -6), (6, 0.5, 60, -6), (8, 0.5, 67.5, -6), (4, 1.41, 45, 3)],
)
def test_3341_cases_15_to_19(period, amplitude, degrees, peak):
    signal = amplitude * np.sin(2 * np.pi * np.arange(RATE // 2) / period + np.radians(degrees))
    assert peak - 0.4 <= measured(faded(signal)).true_peak_dbtp <= peak + 0.2


@pytest.mark.parametrize("offset", range(4))
def test_3341_cases_20_to_23(offset):
    tone = 0.5 * np.sin(2 * np.pi * np.arange(24 * 2000) / 24)
    fine = np.concatenate([tone, np.sin(2 * np.pi * np.arange(16) / 16), tone])
    spectrum = np.fft.rfft(fine)
    spectrum[len(spectrum) // 4 :] = 0
    assert -0.4 <= measured(faded(np.fft.irfft(spectrum)[offset::4])).true_peak_dbtp <= 0.2


@pytest.mark.parametrize(
    ("levels", "wanted"),
    [((-20, -30), 10), ((-20, -15), 5), ((-40, -20), 20), ((-50, -35, -20, -35, -50), 15)],
)
def test_3342_cases_1_to_4(levels, wanted):
    got = measured(tones(*((level, 20) for level in levels)))
    assert got.range_lu == pytest.approx(wanted, abs=1)


@pytest.mark.parametrize("degrees", [0, 60, 90, 180])
def test_the_correlation_is_the_cosine_of_the_phase(degrees):
    turns = 2 * np.pi * 440 / RATE * np.arange(RATE)
    got = measured(np.sin(turns) / 2, np.sin(turns + np.radians(degrees)) / 20)
    assert got.correlation == pytest.approx(np.cos(np.radians(degrees)), abs=0.02)


def test_a_silent_side_has_no_correlation():
    assert measured(tones((-20, 1)), np.zeros(RATE)).correlation is None


def test_ffmpeg_agrees():
    need("ffmpeg")
    dice = np.random.default_rng(0)
    levels = np.repeat(10 ** (dice.uniform(-45, -18, (10, 2)) / 20), 2 * RATE, axis=0)
    noise = dice.normal(size=(len(levels) + 3, 2))
    pair = ((noise[:-3] + noise[1:-2] + noise[2:-1] + noise[3:]) / 2 * levels).astype("<f4")
    command = f"ffmpeg -f f32le -ar {RATE} -ac 2 -i - -af ebur128=peak=true -f null -"
    said = subprocess.run(command.split(), input=pair.tobytes(), capture_output=True, check=True)
    summary = dict(re.findall(r"^ +(I|LRA|Peak): +(\S+)", said.stderr.decode(), re.MULTILINE))
    got = measured(*pair.T)
    assert got.integrated == within_a_tenth(float(summary["I"]))
    assert got.range_lu == pytest.approx(float(summary["LRA"]), abs=0.5)
    assert got.true_peak_dbtp == pytest.approx(float(summary["Peak"]), abs=0.2)
