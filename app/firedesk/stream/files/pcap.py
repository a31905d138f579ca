"""Firedesk's own recordings: pcap files of IEEE 1722 frames, which Wireshark opens too.

A packet's time is its cycle. The stream id is "Firedesk", and the gateway field then has the
`Timebase` in its last byte, and a 1 in the byte before if packets were missed before this one.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from firedesk.stream.files.batcher import Batcher
from firedesk.wire.cip import CYCLES_PER_SECOND, HEADER_SIZE, Packets, Timebase

#: The byte order, and the parts of a second in a time stamp.
MARKS = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
_ETHERNET, _LONGEST = 1, 262144
FILE_HEADER = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, _LONGEST, _ETHERNET)

_AVTP, _VLAN, _OURS, _GAP = b"\x22\xf0", b"\x81\x00", b"Firedesk", 0x100
_ADDRESSES = bytes.fromhex("91e0f000fe00 020000000001")
#: Subtype, flags, sequence, stream id, gateway, and then the isochronous header.
_STREAM = struct.Struct(">BBBx8s4xIHBB")
_RECORD, _CIP = struct.Struct("<4I"), struct.Struct(">2I")
_OVERHEAD = len(_ADDRESSES + _AVTP) + _STREAM.size


def encode(packets: Packets, sequence: int) -> bytes:
    """`sequence` is the number of packets before these."""
    parts, payload, start = [], packets.payload.tobytes(), 0
    columns = packets.cycles, packets.sizes, packets.tags, packets.after_gap, packets.captured
    rows = zip(packets.headers.tolist(), *(column.tolist() for column in columns), strict=True)
    for number, (header, cycle, size, tag, after_gap, captured) in enumerate(rows, sequence):
        data = (_CIP.pack(*header) + payload[start : (start := start + 4 * captured)])[:size]
        seconds, cycle = divmod(cycle % (CYCLES_PER_SECOND << 32), CYCLES_PER_SECOND)
        gateway, route = packets.timebase | _GAP * after_gap, tag << 6 | packets.channel
        parts += [
            _RECORD.pack(seconds, cycle * 125, _OVERHEAD + len(data), _OVERHEAD + size),
            _ADDRESSES + _AVTP,
            _STREAM.pack(0, 0x81, number & 0xFF, _OURS, gateway, size, route, 0xA0),
            data,
        ]
    return b"".join(parts)


def read(file: BinaryIO) -> Iterator[Packets]:
    """A file that was cut off is read as far as it goes. Raises ValueError."""
    header = file.read(len(FILE_HEADER)).ljust(len(FILE_HEADER), b"\0")
    order, fractions = MARKS[header[:4]]
    if struct.unpack(order + "I", header[20:])[0] & 0xFFFF != _ETHERNET:
        raise ValueError("is a capture of something other than IEEE 1722 frames")
    record, batcher = struct.Struct(order + "4I"), Batcher(Timebase.ANALYSER)
    while len(head := file.read(record.size)) == record.size:
        seconds, fraction, length, _ = record.unpack(head)
        if length > _LONGEST:
            raise ValueError(f"is damaged: it has a frame of {length} bytes")
        frame = file.read(length)[len(_ADDRESSES) :]
        frame = frame[4:] if frame.startswith(_VLAN) else frame
        if frame[:3] != _AVTP + b"\0" or len(frame) < len(_AVTP) + _STREAM.size:
            continue
        *_, id, gateway, size, route, _ = _STREAM.unpack_from(frame, len(_AVTP))
        if id == _OURS:
            batcher.timebase = Timebase(min(gateway & 0xFF, Timebase.BUS))
            if gateway & _GAP:
                batcher.mark_gap(route & 0x3F)
        cycle = seconds * CYCLES_PER_SECOND + fraction * CYCLES_PER_SECOND // fractions
        data = frame[len(_AVTP) + _STREAM.size :][: max(size, HEADER_SIZE)]
        batcher.add(route & 0x3F, cycle, size, data, route >> 6)
        if batcher.is_due:
            yield from batcher.take(everything=False)
    yield from batcher.take()
