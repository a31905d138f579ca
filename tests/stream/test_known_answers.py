import math
import random

import numpy as np
import pytest
from pytest import approx

from firedesk.stream import jitter
from firedesk.stream.analyzer import Analyzer
from firedesk.stream.verdict import Health, decibels, judge
from firedesk.virtual.defined.definition import ClockSpec
from firedesk.virtual.sound.cycle_timer import CycleTimer
from firedesk.virtual.sound.transmitter import Transmitter
from tests.support.streams import RATES, analysed, sine, stream


@pytest.mark.parametrize("blocking", [True, False])
@pytest.mark.parametrize("rate", RATES)
def test_an_offset_at_every_rate(rate, blocking):
    report = analysed(stream(0.3, rate, blocking=blocking, ppm=-37.5), size=333)
    assert (report.format.rate, report.is_blocking, report.dbc_breaks) == (rate, blocking, 0)
    assert report.figures.ppm == approx(-37.5, abs=0.5)
    assert report.measured_rate == approx(rate * (1 - 37.5e-6), rel=0.5e-6)
    assert report.figures.raw.rms == approx(11.7, rel=0.05)
    assert (report.quirks, report.incidents, report.skipped) == ((), (), {})


def test_the_margin_is_the_transfer_delay_less_the_wait_for_a_cycle():
    least, mean = analysed(stream(0.5, ppm=100, start=63990)).figures.margin
    assert (least, mean) == (approx(479.17 - 125, abs=1), approx(479.17 - 62.5, abs=25))


@pytest.mark.parametrize("hertz", [5, 100, 1700])
def test_injected_jitter_and_its_place_in_the_spectrum(hertz):
    def wobble(seconds):
        return 300 * math.sqrt(2) * math.sin(2 * math.pi * hertz * seconds)

    report = analysed(stream(4.1, ppm=12, wobble=wobble))
    assert report.figures.ppm == approx(12, abs=0.5)
    assert report.figures.raw.rms == approx(300, rel=0.05)
    assert report.figures.raw.peak_to_peak == approx(2 * 300 * math.sqrt(2), rel=0.2)
    through = math.hypot(300 * hertz / math.hypot(hertz, 700), 11)
    assert report.figures.filtered.rms == approx(through, rel=0.05, abs=5)
    frequencies, amplitudes = report.window.spectrum()
    assert frequencies[amplitudes.argmax()] == approx(hertz, abs=0.6)
    assert amplitudes.max() == approx(300, rel=0.16)  # a Hann window's worst loss between bins
    assert judge(report, 3).health is Health.BAD


def test_random_jitter():
    dice = random.Random(1)
    report = analysed(stream(1, 44100, wobble=lambda _: dice.gauss(0, 150)))
    assert report.figures.raw.rms == approx(150, rel=0.05)


@pytest.mark.parametrize("per_second", [4000, 5512.5, 6000])
@pytest.mark.parametrize(("hertz", "gain"), [(700, -3.01), (70, -20.04), (1900, -0.55)])
def test_the_filter_of_c5(per_second, hertz, gain):
    tone = np.sin(2 * np.pi * hertz * np.arange(8000) / per_second + 1)
    assert 20 * np.log10(jitter.filtered(tone, per_second).std() / tone.std()) == approx(
        gain, abs=0.05
    )


def test_levels():
    columns = [sine(0), sine(-12, label=0x41), sine(-60, label=0x42), sine(-math.inf)]
    levels = [decibels(each.level) for each in analysed(stream(0.2, columns=columns)).sequences]
    expected = [(0, -3.01), (-12, -15.01), (-60, -63.01), (-math.inf, -math.inf)]
    assert levels == [approx(each, abs=0.05) for each in expected]


@pytest.mark.parametrize(
    ("source", "destination", "ppm", "nanoseconds"),
    [(0, 1, 0, 12), (1, 2, 31.7, 21), (23, 23, 31.7, 44)],
)
def test_annex_cs_examples_come_out_of_the_mechanisms(source, destination, ppm, nanoseconds):
    sampled = 1e6 + np.arange(30000) * 4096 / (1 + ppm / 1e6)
    stamps = CycleTimer(source, seed=1).read(sampled) + 0x2E00
    recovered = CycleTimer(destination, seed=2).time_of(stamps)
    assert (recovered - sampled).std() * jitter.NS_PER_TICK == approx(nanoseconds, rel=0.1)


@pytest.mark.parametrize(("nodes", "nanoseconds"), [(3, 21), (35, 44), (63, 44)])
def test_the_budget(nodes, nanoseconds):
    assert jitter.budget(nodes) == approx(nanoseconds, abs=0.5)


@pytest.mark.parametrize("multiple", [1, 4])
@pytest.mark.parametrize("blocking", [True, False])
def test_a_virtual_clock_has_what_it_is_given(blocking, multiple):
    transmitter, analyzer = Transmitter(ClockSpec(ppm=80, hum_ns=200), 0, 1, blocking), Analyzer()
    for start in range(64000, 72000, 320):
        schedule = transmitter.schedule(start, 320, 44100, None, multiple, multiple > 1)
        analyzer.feed(schedule.filled(np.full((schedule.count, 2), 0x40 << 24), 0, 1))
    report = analyzer.report(is_final=True)
    assert (report.format.speed, report.format.is_commanded) == (multiple, multiple > 1)
    assert (report.is_blocking, report.quirks, report.incidents) == (blocking, (), ())
    assert report.measured_rate == approx(multiple * 44100 * (1 + 80e-6), rel=0.5e-6)
    assert report.figures.raw.rms == approx(200, rel=0.05)


@pytest.mark.parametrize(
    ("options", "health", "words"),
    [
        ({}, Health.GOOD, "Healthy: 12 ns"),
        ({"ppm": -450}, Health.DOUBTFUL, "450 ppm slow"),
        ({"wobble": lambda t: -400_000}, Health.BAD, "after their time"),
        ({"fdf": 0x08}, Health.UNKNOWN, "Commands pace"),
    ],
)
def test_verdicts(options, health, words):
    verdict = judge(analysed(stream(**{"ppm": 9} | options)), 3)
    assert (verdict.health, words in verdict.text) == (health, True)
