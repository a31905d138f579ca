"""Streams to analyse. They are made by the standard's own rules, and not by Firedesk's sender."""

import math
from dataclasses import dataclass

import numpy as np

from firedesk.stream.analyzer import Analyzer
from firedesk.stream.files.batcher import Batcher
from firedesk.wire.cip import Timebase

RATES = {32000: 8, 44100: 8, 48000: 8, 88200: 16, 96000: 16, 176400: 32, 192000: 32}


@dataclass
class Packet:
    cycle: int
    dbs: int
    dbc: int
    fdf: int
    syt: int
    data: bytes
    tag: int = 1

    def __bytes__(self):
        header = bytes([2, self.dbs, 0, self.dbc & 0xFF, 0x90, self.fdf]) + self.syt.to_bytes(2)
        return header + self.data


def pcm(samples, label=0x40):
    return label << 24 | np.rint(np.asarray(samples) * (2**23 - 1)).astype(np.int64) & 0xFF_FFFF


def sine(dbfs, hertz=1000, rate=48000, label=0x40):
    return lambda n: pcm(10 ** (dbfs / 20) * np.sin(2 * np.pi * hertz * n / rate), label)


def steady(quadlet):
    return lambda n: np.full(len(n), quadlet)


def stream(
    seconds=0.1, rate=48000, columns=None, blocking=True, ppm=0, wobble=lambda t: 0, fdf=0, start=0
):
    """Each column gives its quadlets by block number. `wobble` gives ns by seconds."""
    columns, interval, true_rate = columns or [sine(-6)] * 2, RATES[rate], rate * (1 + ppm / 1e6)
    numbers = np.arange(math.ceil(seconds * true_rate) + 64)
    rows = np.column_stack([column(numbers) for column in columns]).astype(">u4")
    packets, sent, fdf = [], 0, fdf | list(RATES).index(rate)
    for cycle in range(round(seconds * 8000)):
        ready = math.floor(cycle / 8000 * true_rate) - sent
        count = (interval if ready >= interval else 0) if blocking else ready
        stamped, syt = sent + -sent % interval, 0xFFFF
        if stamped < sent + count:
            time = stamped / true_rate
            time += wobble(time) / 1e9 + 479.17e-6 + blocking * interval / rate
            whole, ticks = divmod(math.floor(time * 24_576_000 + 0.37), 3072)
            syt = (whole + start) % 16 << 12 | ticks
        data = rows[sent : sent + count].tobytes()
        packets.append(Packet(start + cycle, len(columns), sent, fdf, syt, data))
        sent += count
    return packets


def batches(packets, size=2000):
    """None stands for a gap in the capture."""
    batcher = Batcher(Timebase.BUS)
    for number, packet in enumerate(packets, 1):
        if packet is None:
            batcher.mark_gap()
        else:
            batcher.add(0, packet.cycle, len(bytes(packet)), bytes(packet), packet.tag)
        if number % size == 0:
            yield from batcher.take()
    yield from batcher.take()


def analysed(packets, size=2000):
    analyzer = Analyzer()
    for batch in batches(packets, size):
        analyzer.feed(batch)
    return analyzer.report(is_final=True)


def as_firebug(packets, channel=0):
    lines = []
    for packet in packets:
        if packet is None:
            lines.append("  [402 packets not shown]")
            continue
        raw, (seconds, cycle) = bytes(packet), divmod(packet.cycle, 8000)
        lines.append(
            f"{seconds % 128:03}:{cycle:04}:0722  Isoch channel {channel}, tag {packet.tag}, sy 0, "
            f"size {len(raw)} [actual {len(raw)}] s400"
        )
        for at in range(0, len(raw), 16):
            text = "".join(chr(b) if 32 <= b < 127 else "." for b in raw[at : at + 16])
            lines.append(f"{'':15}{at:04x}   {raw[at : at + 16].hex(' ', -4):38}{text}")
    return "\n".join(lines) + "\n"


def as_trace(packets, kernel="6.3", channel=1):
    lines = []
    for packet in packets:
        raw, (seconds, cycle) = bytes(packet), divmod(packet.cycle, 8000)
        place, quadlets = f"{seconds % 8:02} {cycle:04} ffc1 ffc0 {channel:02}", len(raw) // 4
        array = ",".join(map(hex, raw[:8]))
        blocks = len(packet.data) // 4 // packet.dbs
        tail = f"{quadlets:03} {blocks:02} {raw[3]:03} 41 1 09 {{{array}}}"
        text = {
            "6.3": f"amdtp_packet: 0e3a5c1f {place} {tail}",
            "5.3": f"amdtp_packet: {place} {tail}",
            "4.7": f"in_packet: {place} {raw[:8].hex(' ', 4)} {quadlets:03} 32 1 00",
        }[kernel]
        lines.append(f"    <idle>-0       [001] ..s1.  {9 + packet.cycle / 8000:.6f}: {text}")
    return "\n".join(lines) + "\n"
