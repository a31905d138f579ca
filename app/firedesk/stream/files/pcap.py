"""pcap files. Firedesk records in this form, which Wireshark opens too."""

import struct
from collections.abc import Iterator
from typing import IO

from firedesk.stream.files.avtp import ETHERNET, CapturedFrame, frame_header
from firedesk.stream.files.losses import Losses
from firedesk.stream.files.refusals import RefusalError
from firedesk.wire.cip import CYCLES_PER_SECOND, Packets

#: The byte order, and the parts of a second in a time stamp.
MARKS = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
_LONGEST = 262144
FILE_HEADER = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, _LONGEST, ETHERNET)
_RECORD, _CIP = struct.Struct("<4I"), struct.Struct(">2I")


def encode(packets: Packets, sequence: int) -> bytes:
    """`sequence` is the number of packets before these."""
    parts, payload, start = [], packets.payload.tobytes(), 0
    columns = packets.cycles, packets.sizes, packets.tags, packets.after_gap, packets.captured
    rows = zip(packets.headers.tolist(), *(column.tolist() for column in columns), strict=True)
    for number, (header, cycle, size, tag, after_gap, captured) in enumerate(rows, sequence):
        data = (_CIP.pack(*header) + payload[start : (start := start + 4 * captured)])[:size]
        seconds, cycle = divmod(cycle % (CYCLES_PER_SECOND << 32), CYCLES_PER_SECOND)
        head = frame_header(packets, number, size, tag, after_gap)
        record = _RECORD.pack(seconds, cycle * 125, len(head) + len(data), len(head) + size)
        parts += [record, head, data]
    return b"".join(parts)


def frames(file: IO[bytes], losses: Losses) -> Iterator[CapturedFrame]:
    """A file that was cut off is read as far as it goes."""
    header = file.read(len(FILE_HEADER)).ljust(len(FILE_HEADER), b"\0")
    order, fractions = MARKS[header[:4]]
    link_type = struct.unpack(order + "I", header[20:])[0] & 0xFFFF
    record = struct.Struct(order + "4I")
    while len(head := file.read(record.size)) == record.size:
        seconds, fraction, length, _ = record.unpack(head)
        if length > _LONGEST:
            raise RefusalError(f"is damaged: it has a frame of {length} bytes")
        ticks = seconds * fractions + fraction
        losses.is_cut_off |= len(data := file.read(length)) < length
        yield CapturedFrame(0, link_type, ticks, fractions, data)
    losses.is_cut_off |= bool(head)
