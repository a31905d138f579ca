import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from firedesk.stream import summary
from firedesk.stream.analyzer import Analyzer
from firedesk.stream.dialect import Quirk
from firedesk.stream.incidents import Trouble
from firedesk.stream.verdict import Health, judge
from firedesk.virtual.defined.definition import ClockSpec
from firedesk.virtual.sound.transmitter import Transmitter
from tests.support.streams import Packet, analysed, batches, sine, stream


def has_true_timing(report):
    return (report.figures.ppm, report.figures.raw.rms) == (
        approx(25, abs=0.5),
        approx(11.7, abs=1),
    )


@pytest.mark.parametrize("size", [1, 101, 2000])
@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda p: replace(p, data=p.data[:-4]), "short"),
        (lambda p: replace(p, data=p.data[:-1]), "short"),
        (lambda p: replace(p, dbs=0), "DBS 0"),
        (lambda p: replace(p, fdf=0x07), "reserved FDF"),
    ],
)
def test_a_damaged_packet_is_counted_and_skipped(damage, reason, size):
    packets = stream(0.1, ppm=25)
    packets[402] = damage(packets[402])
    report = analysed(packets, size)
    assert (report.skipped, report.dbc_breaks, report.incidents) == ({reason: 1}, 0, ())
    assert (has_true_timing(report), report.quirks) == (True, ())


@pytest.mark.parametrize("blocking", [True, False])
@pytest.mark.parametrize("lost", [1, 7, 128, 20000])
def test_lost_packets_are_a_dropout_and_no_jitter(blocking, lost):
    packets = stream(0.2 + lost / 8000, blocking=blocking, ppm=25)
    del packets[802 : 802 + lost]
    report = analysed(packets, size=802)
    (incident,) = report.incidents
    assert (incident.trouble, incident.seconds) == (
        Trouble.DROPOUT,
        approx((802 + lost) / 8000, abs=3e-4),
    )
    assert (has_true_timing(report), judge(report, 3).health) == (True, Health.BAD)


@pytest.mark.parametrize("lost", [3, 128, 1792])
def test_a_gap_in_the_capture_is_no_fault_at_all(lost):
    packets = stream(0.2 + lost / 8000, ppm=25)
    packets[800 : 800 + lost] = [None]
    report = analysed(packets)
    assert (report.troubles, report.dbc_breaks) == ({Trouble.GAP: 1}, 0)
    assert (has_true_timing(report), judge(report, 3).health) == (True, Health.GOOD)


def test_a_dbc_break_and_a_jump_of_the_stamps():
    packets = stream(0.3, ppm=25)
    for packet in packets[800:]:
        packet.dbc += 16
    for packet in packets[1600:]:
        packet.syt = packet.syt if packet.syt == 0xFFFF else packet.syt + 0x2000 & 0xFFFF
    report = analysed(packets)
    assert [(i.trouble, i.detail) for i in report.incidents] == [
        (Trouble.DBC_BREAK, "off by +16"),
        (Trouble.SYT_JUMP, "by +250 µs"),
    ]
    assert (has_true_timing(report), report.dbc_breaks) == (True, 1)


@pytest.mark.parametrize(("syt", "quirk"), [(0xFFFF, Quirk.NO_SYT), (0x04A8, Quirk.FROZEN_SYT)])
def test_without_usable_stamps_there_are_levels_and_no_timing(syt, quirk):
    report = analysed([replace(packet, syt=syt) for packet in stream()])
    assert (report.figures, report.window, report.history, report.quirks) == (
        None,
        None,
        (),
        (quirk,),
    )
    assert (judge(report, 2).text.startswith(quirk.value), report.incidents) == (True, ())
    assert report.sequences[0].level[0] == approx(0.5, abs=0.01)


def skipping_cycles(packets):
    for first in range(100, len(packets) - 4, 100):
        late = packets[first : first + 4]
        packets[first + 3] = replace(
            late[0], cycle=late[3].cycle, data=b"".join(p.data for p in late)
        )
    return [packet for n, packet in enumerate(packets) if n < 100 or n % 100 > 2]


@pytest.mark.parametrize(
    ("blocking", "bend", "quirks", "breaks"),
    [
        (True, lambda ps: [replace(p, tag=int(bool(p.data))) for p in ps], {"EMPTY_WITH_TAG0"}, 0),
        (
            True,
            lambda ps: [p if p.data else replace(p, fdf=0xFF, data=bytes(64)) for p in ps],
            {"NO_DATA_WITH_PAYLOAD"},
            0,
        ),
        (
            False,
            lambda ps: [replace(p, dbc=2 * p.dbc + len(p.data) // 4) for p in ps],
            {"DBC_IS_END_EVENT", "DBC_IS_PAYLOAD_QUADLETS"},
            0,
        ),
        (
            True,
            lambda ps: ps[:402] + [replace(p, dbc=p.dbc - ps[402].dbc) for p in ps[402:]],
            {"DBC_RESTARTS_AT_ZERO"},
            1,
        ),
        (False, skipping_cycles, {"JUMBO_PAYLOAD"}, 0),
    ],
)
def test_the_quirks_that_no_capture_has(blocking, bend, quirks, breaks):
    report = analysed(bend(stream(0.1, 44100, blocking=blocking)))
    assert {quirk.name for quirk in report.quirks} - {"ERRATIC_SYT"} == quirks
    assert (report.dbc_breaks, report.format.dbs) == (breaks, 2)


def test_each_format_has_figures_of_its_own_and_the_longest_comes_first():
    later = stream(0.1, 96000, [sine(-40)] * 3, ppm=-90, start=2500)
    report = analysed(stream(2500 / 8000, ppm=25) + later)
    assert [(i.trouble, i.detail) for i in report.incidents] == [
        (Trouble.NEW_FORMAT, "96 kHz, DBS 3")
    ]
    assert (has_true_timing(report), len(report.sequences), report.skipped) == (True, 2, {})
    (other,) = report.other_formats
    assert (other.format.rate, other.figures.ppm) == (96000, approx(-90, abs=0.5))
    assert other.sequences[2].level[0] == approx(0.01, abs=1e-4)


def test_a_stray_packet_is_no_new_format():
    packets = stream(0.25, ppm=25)
    report = analysed([*packets, replace(packets[-2], cycle=2000, dbs=1)])
    assert (report.skipped, report.incidents) == ({"another format": 1}, ())


def with_the_rest(change):
    packets = stream(1.5)
    return packets[:2000] + [change(packet) for packet in packets[2000:]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p: replace(p, data=b""), "no data in its last 1.2 s"),
        (lambda p: replace(p, syt=0xFFFF), "83 % of the time stamps are missing"),
        (lambda p: replace(p, dbs=0), "7,500 damaged packets"),
    ],
)
def test_a_stream_that_starts_well_and_then_fails_is_not_healthy(change, words):
    assert words in judge(analysed(with_the_rest(change)), 3).text


def test_a_live_stream_that_has_stopped_has_no_figures():
    (analyzer := Analyzer()).feed(next(batches(stream(0.2))))
    assert judge(analyzer.report(waited=0.1), 3, True).health is Health.GOOD
    report = analyzer.report(waited=120)
    assert (report.figures, judge(report, 3, True).text) == (None, "Stopped: no data for 120 s.")


@pytest.mark.parametrize("size", [1003, 2000])
def test_a_damaged_packet_does_not_hide_a_dropout(size):
    packets = stream(0.4)
    report = analysed([*packets[:1002], replace(packets[1002], dbs=0), *packets[2500:]], size)
    assert report.troubles == {Trouble.DROPOUT: 1}


@pytest.mark.parametrize("run", [4, 8, 16])
def test_many_gaps_leave_the_jitter_true_and_the_rate_in_doubt(run):
    noise = np.random.default_rng(1)
    packets = stream(1, wobble=lambda _: noise.normal(0, 100))
    pieces = ([*packets[at : at + run], None] for at in range(0, 8000, run + 4))
    figures = (report := analysed([packet for piece in pieces for packet in piece])).figures
    assert figures.raw.rms == approx(100, rel=0.05)
    assert abs(figures.ppm) < 3 * figures.ppm_error
    assert "±" in dict(summary.timing_facts(report, 3))["Rate"]


def test_damage_is_not_taken_for_a_quirk():
    flipped = stream(0.1)
    flipped[402].dbc ^= 0x10
    halved = analysed(stream(0.1, blocking=False)[1::2])
    assert (analysed(flipped).quirks, halved.quirks, halved.dbc_breaks) == ((), (), 399)
    noise = np.random.default_rng(1)
    erratic = [replace(packet, dbc=int(noise.integers(256))) for packet in stream(0.1)]
    assert Quirk.ERRATIC_DBC in analysed(erratic).quirks


PACKETS = st.builds(
    Packet,
    cycle=st.integers(0, 40),
    dbs=st.sampled_from([0, 1, 2, 3, 255]),
    dbc=st.integers(0, 255),
    fdf=st.sampled_from([2, 2, 2, 4, 0x0A, 0x12, 0x22, 0x32, 0x80, 0xFF]),
    syt=st.integers(0, 0xFFFF),
    data=st.integers(0, 24).flatmap(lambda n: st.binary(min_size=4 * n, max_size=4 * n)),
)


@given(st.lists(PACKETS | st.none(), min_size=1, max_size=30), st.integers(1, 30))
def test_any_packets_give_a_report(packets, size):
    report = analysed(packets, size)
    assert report.packets == len(list(filter(None, packets)))
    assert all([judge(report, 2).text, summary.stream_facts(report)])
    assert len(summary.content_rows(report)) == len(report.sequences)


def test_memory_stays_flat():
    clock = ClockSpec(dropout_cycles=3, dropout_period=0.02)
    transmitter, analyzer, held = Transmitter(clock, 1, 1), Analyzer(), []
    tracemalloc.start()
    for start in range(0, 8000 * 60, 2000):
        schedule = transmitter.schedule(start, 2000, 32000)
        analyzer.feed(schedule.filled(np.full((schedule.count, 1), 0x83F8_F8F8), 0, 1))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[180:]) < 1.05 * max(held[60:120])
    assert analyzer.report().troubles[Trouble.DROPOUT] > 2900
