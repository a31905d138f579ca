"""pcapng, and captures that other programs have written."""

import gzip
import random
import struct
import subprocess

import pytest

from firedesk.stream.files import pcap
from tests.support.logs import PACKETS, as_text, figures_of, refusal_of, reports_of
from tests.support.programs import need
from tests.support.streams import batches

PCAP = pcap.FILE_HEADER + pcap.encode(next(batches(PACKETS)), 0)
PLAIN = figures_of(PCAP)
#: An IEEE 1722 frame's EtherType, and its header as far as the size: Firedesk's, by the bus's time.
STREAM = bytes.fromhex("22f0 00810000") + b"Firedesk" + bytes.fromhex("00000000 00000002")
LINKS = {
    "Ethernet": (1, lambda rest: bytes(12) + rest),
    "two VLANs": (1, lambda rest: bytes(12) + bytes.fromhex("88a80001 81006002") + rest),
    "any": (113, lambda rest: bytes(14) + rest),
    "any, version 2": (276, lambda rest: rest[:2] + bytes(18) + rest[2:]),
}


def frame(packet, link="Ethernet"):
    return LINKS[link][1](STREAM + len(bytes(packet)).to_bytes(2) + b"\x40\xa0" + bytes(packet))


def block(order, kind, layout, *fields, data=b""):
    body = struct.pack(order + layout, *fields) + data + bytes(-len(data) % 4)
    length = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + length + body + length


def section(packets, order="<", resolution=6, link="Ethernet", interfaces=(1,)):
    """Interface 0 is of another link type, and has another resolution."""
    per_second = 2 ** (resolution - 128) if resolution > 127 else 10**resolution
    options = 2, 3, b"en1", 9, 1, resolution
    own = block(order, 1, "H2xI 2H3sx 2HB3x 4x", LINKS[link][0], 0, *options)
    blocks = [
        block(order, 0x0A0D0D0A, "I2Hq", 0x1A2B3C4D, 1, 0, -1),
        block(order, 1, "H2xI", 127, 0),
        own * len(interfaces),
        block(order, 4, "4x"),
        block(order, 6, "5I", 0, 0, 0, 5, 5, data=b"other"),
    ]
    for packet in packets:
        time, data = divmod(packet.cycle * per_second // 8000, 1 << 32), frame(packet, link)
        for number in interfaces:
            blocks.append(block(order, 6, "5I", number, *time, len(data), len(data), data=data))
    return b"".join(blocks)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("resolution", [6, 9, 12, 128 + 20])
def test_each_byte_order_and_resolution(order, resolution):
    assert figures_of(section(PACKETS, order, resolution)) == PLAIN


@pytest.mark.parametrize("link", LINKS)
def test_each_link_type(link):
    assert figures_of(section(PACKETS, link=link)) == PLAIN


def test_each_section_has_its_own_order_and_interfaces():
    assert figures_of(gzip.compress(section(PACKETS[:9]) + section(PACKETS[9:], ">", 9))) == PLAIN


def test_one_channel_on_two_interfaces_is_two_streams():
    reports = reports_of(section(PACKETS, interfaces=(1, 2)))
    assert [as_text([each]) for each in reports] == [PLAIN, PLAIN]


def test_coarse_times_or_none_give_the_rate_but_no_margin():
    simple = section([])[:28] + block("<", 1, "H2xI", 1, 0)
    simple += b"".join(block("<", 3, "I", len(data), data=data) for data in map(frame, PACKETS))
    (plain,) = reports_of(PCAP)
    for (report,) in map(reports_of, (section(PACKETS, resolution=3), simple)):
        assert (report.measured_rate, report.figures.margin) == (plain.measured_rate, None)


def test_what_editcap_writes(tmp_path):
    need("editcap")
    (path := tmp_path / "take").write_bytes(PCAP)
    command = ["editcap", "-F", "pcapng", "-a", "2:a remark", path, "-"]
    assert figures_of(subprocess.run(command, capture_output=True, check=True).stdout) == PLAIN


def test_a_cut_capture_is_read_as_far_as_it_goes_and_a_damaged_one_is_refused():
    raw = section(PACKETS)
    assert reports_of(raw[:-9])[0].packets == len(PACKETS) - 1
    assert refusal_of(raw[:-1] + b"\1").endswith("does not end with its length.")
    assert "an interface that the file does not" in refusal_of(section(PACKETS, interfaces=(7,)))
    assert "is a pcapng capture, but none of its packets can be used" in refusal_of(section([]))
    crowd = section(PACKETS[:1], interfaces=range(1, 66))
    assert refusal_of(crowd).startswith("log has more than 64 senders")


@pytest.mark.parametrize("raw", [section(PACKETS), PCAP], ids=["pcapng", "pcap"])
def test_a_capture_says_whether_it_was_cut_off(raw):
    cuts = [reports_of(each)[0].is_cut_off for each in (raw, raw[:-9], raw + raw[:5])]
    assert cuts == [False, True, True]


def test_a_garbled_capture_gives_figures_or_a_refusal():
    chance = random.Random(18)
    for raw in [section(PACKETS[:4]), PCAP[:400]] * 50:
        damaged = bytearray(raw)
        for _ in range(3):
            damaged[chance.randrange(4, len(raw))] = chance.choice([0, 1, 12, 127, 255])
        assert (refusal_of(damaged) or "log ").startswith("log ")
