import json
import re
import subprocess

import numpy as np
import pytest
import soundfile
from pytest import approx

from firedesk.__main__ import main
from firedesk.errors import FiredeskError
from firedesk.stream.analyzer import Analyzer
from firedesk.stream.files import analyze
from firedesk.stream.recorders import PacketRecorder, WavRecorder
from firedesk.stream.verdict import judge
from firedesk.virtual.bus import VirtualNode
from firedesk.virtual.sound.sound import sound_of
from tests.support.programs import need
from tests.support.streams import as_firebug, as_trace, batches, sine, steady, stream
from tests.support.units import desk, interface


@pytest.fixture
def streams_in(capsys, tmp_path):
    def analyse(content):
        path = content
        if isinstance(content, str | bytes):
            raw = content.encode() if isinstance(content, str) else content
            (path := tmp_path / "log.txt").write_bytes(raw)
        assert main(["analyze", str(path), "--json"]) == 0
        return json.loads(capsys.readouterr().out)["streams"]

    return analyse


def test_the_duets_log(streams_in, duet):
    log = duet / "iso-48k-firebug.txt"
    device, driver = streams_in(log)
    for each in (device, driver):
        keys = (
            "packets",
            "nominal_rate",
            "dbs",
            "blocking",
            "dbc_breaks",
            "quirks",
            "least_margin_us",
        )
        assert [each[key] for key in keys] == [151, 48000, 2, True, 0, [], None]
        assert each["measured_rate"] == approx(48000, abs=0.1)
    # The same figures, straight from the text.
    stamps = [
        int(syt, 16) for syt in re.findall(r" 0202\w{4} 9002(?!ffff)(\w{4})", log.read_text())
    ]
    ticks = np.unwrap([(syt >> 12) * 3072 + (syt & 0xFFF) for syt in stamps], period=16 * 3072)
    errors = ticks - np.polyval(np.polyfit(range(len(ticks)), ticks, 1), range(len(ticks)))
    assert device["jitter"]["rms_ns"] == approx(errors.std(ddof=1) / 24.576e-3, rel=1e-6)
    words = [int(word, 16) for word in re.findall(r" 40(\w{6})\b", log.read_text())]
    peak = 20 * np.log10(max(min(word, 2**24 - word) for word in words) / 2**23)
    assert max(each["peak_dbfs"] for each in driver["sequences"]) == approx(peak, abs=0.01)


TABLES = {
    "behringer-fca202/cip-44k1-no-playback.txt": (44100, 2, False, {"frozen_syt"}),
    "behringer-fca202/cip-44k1-with-playback.txt": (44100, 2, False, {"frozen_syt"}),
    "behringer-fca610/cip-48k-startup.txt": (48000, 7, True, {"dbc_jumps_at_start"}),
    "echo-audiofire/cip-af2-44k1-first-dbc.txt": (
        44100,
        5,
        True,
        {"dbc_is_end_event", "unaligned_dbc"},
    ),
    "echo-audiofire/cip-af4-44k1-dbc-is-end.txt": (
        44100,
        7,
        True,
        {"dbc_is_end_event", "unaligned_dbc"},
    ),
    "echo-audiofire/cip-af4-96k-fixed-dbc-step.txt": (
        96000,
        7,
        True,
        {"dbc_is_end_event", "dbc_steps_by_8", "erratic_syt"},
    ),
    "echo-audiofire/cip-fireworks-96k-out-of-order.txt": (
        96000,
        13,
        True,
        {"dbc_is_end_event", "dbc_steps_by_8", "wrong_dbs", "out_of_order"},
    ),
    "mackie-onyx-satellite/cip-48k-wrong-dbs.txt": (48000, 2, False, {"wrong_dbs", "no_syt"}),
    "maudio-fw1814/cip-96k-empty-dbc.txt": (96000, 13, True, {"empty_has_wrong_dbc"}),
    "unnamed-device/tracepoint-9-fields.txt": (44100, 15, True, set()),
    "unnamed-device/tracepoint-11-fields.txt": (
        44100,
        7,
        True,
        {"dbc_is_end_event", "unaligned_dbc"},
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_each_real_table_with_its_quirks(streams_in, shared, name):
    streams = streams_in(path := shared / "captures" / name)
    last = streams[-1]
    assert (last["nominal_rate"], last["dbs"], last["blocking"], set(last["quirks"])) == TABLES[
        name
    ]
    assert sum(each["packets"] for each in streams) == len(path.read_text().splitlines())
    assert (last["skipped"], last["dbc_breaks"] > 0) == ({}, "out-of-order" in name)


def test_a_line_of_a_table_that_cannot_be_read_is_a_gap(streams_in):
    (found,) = streams_in("18 00020000 90021000\n...\n18 00020010 90023800\n")
    assert ([each["kind"] for each in found["incidents"]], found["dbc_breaks"]) == (["gap"], 0)


def test_no_table_is_left_out(shared):
    found = [*shared.glob("captures/*/cip-*"), *shared.glob("captures/*/tracepoint*")]
    assert {str(path.relative_to(shared / "captures")) for path in found} == set(TABLES)


@pytest.mark.parametrize("kernel", ["6.3", "5.3", "4.7"])
def test_each_format_of_the_tracepoint_across_its_wrap_and_a_loss(streams_in, kernel):
    packets = stream(0.2, 44100, ppm=-14, start=63500)
    text = (
        as_trace(packets[:900], kernel)
        + "CPU:1 [LOST 200 EVENTS]\n"
        + as_trace(packets[1100:], kernel)
    )
    (found,) = streams_in("# tracer: nop\n#\n" + text)
    assert (found["channel"], found["packets"], found["sequences"]) == (1, 1400, [])
    assert (found["ppm"], found["seconds"]) == (approx(-14, abs=0.5), approx(0.2, abs=0.001))
    assert ([each["kind"] for each in found["incidents"]], found["health"]) == (["gap"], "good")


def test_the_kernels_own_example_of_amdtp_packet(streams_in):
    (found,) = streams_in(
        "...: amdtp_packet: 00 0594 ffc0 ffc1 00 002 00 240 41 1 09 "
        "{0x0,0x2,0x0,0xf0,0x90,0x1,0xff,0xff}\n"
        "...: amdtp_packet: 00 0595 ffc0 ffc1 00 018 08 240 42 1 10 "
        "{0x0,0x2,0x0,0xf0,0x90,0x1,0x4b,0x3d}\n"
    )
    assert (found["packets"], found["empty_packets"], found["nominal_rate"]) == (2, 1, 44100)
    assert (found["measured_rate"], found["jitter"]["rms_ns"]) == (None, None)


OTHER_TRAFFIC = """\
064:1888:2603  LockRq from ffc0 to ffc2.ffff.f000.0220, size 8, tLabel 11 [ack 2] s100
               0000   00000fbb 0000100f                     ........
  Isoch channel 0 RUNNING;  Active time so far 0d 0h 7m 53s + 4165 cycles
"""


@pytest.mark.parametrize("gap", ["  [402 packets not shown]\n", "** Skipped 5376 packets\n"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
    ],
)
def test_a_firebug_log_however_it_was_saved(streams_in, save, gap):
    packets = stream(0.1, columns=[sine(-12), steady(0x8190_0000)], ppm=40, start=128 * 8000 - 100)
    parts = [as_firebug(packets[a:b]) for a, b in ((0, 200), (200, 300), (300, 400), (477, 800))]
    text = (
        parts[0]
        + OTHER_TRAFFIC
        + parts[1]
        + "  [2 packets not shown]\n"
        + parts[2]
        + gap
        + parts[3]
    )
    (found,) = streams_in(save("Apple FireBug 2.3 05.04.01\n\n" + text))
    assert (found["packets"], found["dbc_breaks"], len(found["incidents"])) == (723, 0, 1)
    assert (found["ppm"], found["jitter"]["rms_ns"]) == (approx(40, abs=0.5), approx(11.7, abs=1))
    assert [(each["kind"], each["peak_dbfs"]) for each in found["sequences"]] == [
        ("audio", approx(-12, abs=0.05)),
        ("midi", None),
    ]
    assert [(port["index"], port["bytes"][:4]) for port in found["midi"]] == [
        (n, "9090") for n in range(8)
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"RIFF\0\0\0\0WAVE", "is a WAV file"),
        (b"7z\xbc\xaf\x27\x1c", "is a 7-Zip archive"),
        (b"\xd4\xc3\xb2\xa1" + bytes(16) + b"\x7f\0\0\0", "needs IEEE 1722 frames"),
        (b"version = 1\n", "has no isochronous packets"),
        (b"", "has no isochronous packets"),
        (bytes(range(256)) * 99, "has no isochronous packets"),
        (None, "cannot be read: No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_is_refused_by_name(tmp_path, capsys, content, words):
    if content is not None:
        (tmp_path / "take.1").write_bytes(content)
    assert main(["analyze", str(tmp_path / "take.1")]) == 1
    assert re.fullmatch(f"firedesk: .*take.1 .*{words}.*\n", capsys.readouterr().err)


def test_progress_and_the_text_for_people(tmp_path, capsys):
    (path := tmp_path / "log").write_text(as_firebug(stream(1, ppm=5)))
    analyze(path, (shares := []).append)
    assert (shares == sorted(shares), shares[0] < 0.3, shares[-1]) == (True, True, 1)
    assert main(["analyze", str(path)]) == 0
    assert re.search(r"Healthy.*48,000\.24 Hz, \+5\.0 ppm.*-6\.00", capsys.readouterr().out, re.S)


def recorded(recorder, parts):
    analyzer = Analyzer()
    analyzer.recorder = recorder
    for part in parts:
        analyzer.feed(part)
    recorder.close()
    return analyzer.report(is_final=True)


def test_a_recording_reads_as_it_was_heard_even_when_cut_off(tmp_path):
    packets = stream(0.2, ppm=7, start=5000)
    packets[500:600] = [None]
    heard = recorded(PacketRecorder(path := tmp_path / "take.pcap"), batches(packets))
    (read,) = analyze(path)
    assert (read.figures, read.sequences, read.incidents) == (
        heard.figures,
        heard.sequences,
        heard.incidents,
    )
    path.write_bytes(path.read_bytes()[:-200])
    assert heard.packets - 3 <= analyze(path)[0].packets < heard.packets


def test_a_wav_has_the_very_samples(tmp_path):
    columns = [sine(0), steady(0x8000_0000), steady(0x40FF_FFFF)]
    recorded(WavRecorder(path := tmp_path / "take.wav"), batches(stream(0.1, 44100, columns), 320))
    samples, rate = soundfile.read(path, dtype="int32")
    assert (rate, samples.shape, set(samples[:, 1] >> 8)) == (44100, (4400, 2), {-1})
    assert (samples[:, 0] >> 8 & 0xFF_FFFF == sine(0)(np.arange(4400)) & 0xFF_FFFF).all()


def test_a_recording_that_cannot_go_on_says_why(tmp_path):
    with pytest.raises(FiredeskError, match="No such file"):
        WavRecorder(tmp_path / "missing/take.wav")
    recorder = PacketRecorder(tmp_path.joinpath("/dev/full"))
    with pytest.raises(FiredeskError, match="No space left"):
        recorded(recorder, batches(stream()))
    recorder.close()


@pytest.mark.parametrize("make", [desk, interface])
def test_wireshark_reads_a_virtual_units_packets_as_we_do(tmp_path, make):
    need("tshark")
    VirtualNode(unit := make())
    packets = sound_of(unit).slice(1000).packets
    report = recorded(PacketRecorder(path := tmp_path / "take.pcap"), [packets])
    fields = ["dbs", "dbc", "fmt", "syt", "audiodata.sample.label", "audiodata.sample.sampledata"]
    command = ["tshark", "-n", "-r", path, "-Tfields", *(f"-eiec61883.{field}" for field in fields)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [line.split("\t") for line in output.splitlines()]
    assert [[int(text, 16) for text in row[:4]] for row in rows] == [
        [report.format.dbs, first & 0xFF, 0x10, second & 0xFFFF]
        for first, second in packets.headers.tolist()
    ]
    labels, words = (
        np.array([int(text, 16) for row in rows for text in row[n].split(",") if text]).reshape(
            -1, report.format.dbs
        )
        for n in (4, 5)
    )
    peaks = np.minimum(words, 2**24 - words).max(axis=0) / 2**23
    ours = [sequence.level[0] for sequence in report.sequences if sequence.level]
    assert ours == peaks[(labels == 0x40).all(axis=0)].tolist() != []


def test_a_trace_has_a_pause_at_its_true_length_though_its_count_wraps(tmp_path):
    (path := tmp_path / "trace.txt").write_text(as_trace(stream(0.1) + stream(0.1, start=160_800)))
    (report,) = analyze(path)
    assert [incident.detail for incident in report.incidents] == ["stopped for 20.0 s"]


@pytest.mark.parametrize(
    ("cycles", "trouble", "health"),
    [(400, "Dropout", "bad"), (2400, "Stop and start", "good"), (8000, "Stop and start", "good")],
)
def test_two_runs_in_a_trace_are_no_dropout(tmp_path, cycles, trouble, health):
    (path := tmp_path / "a.txt").write_text(
        as_trace(stream(0.3) + stream(0.3, start=2400 + cycles))
    )
    (report,) = analyze(path)
    assert [incident.trouble.value for incident in report.incidents] == [trouble]
    assert judge(report, 2).health.value == health
