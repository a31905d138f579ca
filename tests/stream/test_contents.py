import numpy as np
import pytest
from pytest import approx

from firedesk.stream import summary
from firedesk.stream.verdict import decibels
from firedesk.wire import channel_status, midi
from tests.support.streams import analysed, pcm, sine, steady, stream


@pytest.mark.parametrize(
    ("label", "kind", "words", "has_level"),
    [
        (0x40, "audio", "24-bit", True),
        (0x41, "audio", "20-bit", True),
        (0x42, "audio", "16-bit", True),
        (0x48, "audio", "DVD-Audio", True),
        (0x50, "one-bit", "One-bit audio", False),
        (0x58, "one-bit", "encoded", False),
        (0x60, "high-precision", "slot 1", True),
        (0x63, "high-precision", "slot 4", False),
        (0x80, "midi", "MIDI", False),
        (0x89, "timecode", "SMPTE", False),
        (0x8C, "sample-count", "Sample count", False),
        (0xC0, "ancillary", "ASID", False),
        (0xCF, "ancillary", "no-data", False),
        (0xD0, "ancillary", "DVD-Audio", False),
        (0xD1, "ancillary", "SACD", False),
        (0xD3, "ancillary", "Blu-ray", False),
        (0xD4, "ancillary", "MBLA", False),
        (0x70, "unknown", "Reserved", False),
        (0xF0, "unknown", "Reserved", False),
    ],
)
def test_every_label(label, kind, words, has_level):
    report = analysed(stream(0.01, columns=[steady(label << 24 | 0x123456), sine(-6)]))
    first = report.sequences[0]
    assert (first.content.kind, words in first.content.description) == (kind, True)
    assert (first.level is not None, report.unknown_labels > 0) == (has_level, kind == "unknown")
    detail = summary.content_rows(report)[0][-1]
    assert (f"Raw {label:02X}123456" in detail) == (not has_level and label not in (0x80, 0xCF))


def test_a_stray_label_is_counted_and_is_no_peak():
    def column(n):
        return np.where(n % 100 == 50, 0xF07F_FFFF, sine(-20)(n))

    report = analysed(stream(0.05, columns=[column]))
    assert (report.unknown_labels, report.sequences[0].content.kind) == (24, "audio")
    assert decibels(report.sequences[0].level)[0] == approx(-20, abs=0.05)


@pytest.mark.parametrize("blocking", [True, False])
def test_eight_midi_ports_share_a_position(blocking):
    sent = {3: 0x8190_0000, 11: 0x823C_6400, 15: 0x83B1_077F, 264: 0x81F8_0000}

    def column(n):
        return np.array([sent.get(number, 0x8000_0000) for number in n.tolist()])

    report = analysed(stream(0.02, 44100, [sine(-6), column], blocking), size=7)
    assert [(p.position, p.index, p.latest.hex()) for p in report.midi] == [
        (1, 0, "f8"),
        (1, 3, "903c64"),
        (1, 7, "b1077f"),
    ]


def test_midi_in_words():
    assert list(
        midi.messages(bytes.fromhex("40 90 3c f8 64 3e 00 c2 05 f0 7e 01 f7 f2 01 02 03"))
    ) == [
        "Clock",
        "Note on, channel 1, 60, 100",
        "Note on, channel 1, 62, 0",
        "Program change, channel 3, 5",
        "System exclusive, 2 bytes",
        "Song position, 1, 2",
    ]


@pytest.mark.parametrize(
    ("status", "words", "has_level"),
    [
        ("04 00 00 0a 0b", "Consumer, linear PCM, 96 kHz, 24 bits", True),
        ("08 00 00 00 02", "Consumer, linear PCM, 44.1 kHz, 16 bits, emphasis, copyright", True),
        ("85 00 00 00 00", "Professional, linear PCM, 48 kHz", True),
        ("06 00 00 02 00", "Consumer, not PCM, 48 kHz", False),
    ],
)
def test_iec_60958_with_its_channel_status(status, words, has_level):
    block = int.from_bytes(bytes.fromhex(status), "little")
    bits = np.array([block >> bit & 1 for bit in range(192)])

    def subframe(is_first):
        def column(n):
            frame = (n + 77) % 192
            return pcm(0.5, np.where(frame == 0, 0x30, 0x10) * is_first | bits[frame] << 2)

        return column

    for sequence in analysed(stream(0.02, columns=[subframe(True), subframe(False)])).sequences:
        assert (sequence.content.kind, sequence.level is not None) == ("iec60958", has_level)
        assert channel_status.describe(sequence.channel_status) == words


def test_floats_packs_and_generic_data():
    floats = [steady(0x3F00_0000), steady(0xC000_0000), steady(0x7FC0_0000)]  # 0.5, -2 and NaN
    assert [s.level[0] for s in analysed(stream(0.01, columns=floats, fdf=0x20)).sequences] == [
        0.5,
        2,
        0,
    ]
    pack = [steady(0x4000_0020), steady(0x0000_F000), steady(0x0008_0000)]
    peaks = [s.level[0] for s in analysed(stream(0.01, columns=pack, fdf=0x10)).sequences]
    assert peaks == [0.5, 0.25, 0.125, 0.0625]
    (generic,) = analysed(stream(0.01, columns=[steady(0x4012_3456)], fdf=0x30)).sequences
    assert (generic.content.kind, generic.level, generic.latest) == ("generic", None, 0x4012_3456)
