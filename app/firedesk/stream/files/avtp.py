"""IEEE 1722 frames, which carry isochronous packets in a capture.

In Firedesk's own recordings, a packet's time is its cycle. The stream id is "Firedesk", and the
gateway field then has the `Timebase` in its last byte, and a 1 in the byte before if packets were
missed before this one.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from firedesk.stream.files.batcher import Batcher
from firedesk.stream.files.refusals import RefusalError
from firedesk.wire.cip import CYCLES_PER_SECOND, HEADER_SIZE, Packets, Timebase

NEEDS = "IEEE 1722 frames with IEC 61883 audio, captured as far as the end of their CIP header"
#: A sender is a stream id on an interface.
MAX_SENDERS = 64
ETHERNET = 1

#: Where a link type has its EtherType, and where its payload begins. The others are the two that
#: Linux gives for a capture on "any" interface.
_LINKS = {ETHERNET: (12, 14), 113: (14, 16), 276: (0, 20)}
_AVTP, _VLANS = b"\x22\xf0", (b"\x81\x00", b"\x88\xa8")
_OURS, _GAP = b"Firedesk", 0x100
_ADDRESSES = bytes.fromhex("91e0f000fe00 020000000001")
#: Subtype, flags, sequence, stream id, gateway, and then the isochronous header.
_STREAM = struct.Struct(">BBBx8s4xIHBB")
_PER_SENDER = 256


class CapturedFrame(NamedTuple):
    interface: int
    link_type: int
    #: None if the capture has no times.
    ticks: int | None
    ticks_per_second: int
    data: bytes


def frame_header(packets: Packets, number: int, size: int, tag: int, after_gap: bool) -> bytes:
    """All that comes before the CIP header of one of those packets."""
    gateway, route = packets.timebase | _GAP * after_gap, tag << 6 | packets.channel
    stream = _STREAM.pack(0, 0x81, number & 0xFF, _OURS, gateway, size, route, 0xA0)
    return _ADDRESSES + _AVTP + stream


def channel_of(number: int) -> int:
    """Senders may share a channel, so `read` gives each sender's channels numbers of their own."""
    return number % _PER_SENDER


def read(frames: Iterable[CapturedFrame]) -> Iterator[Packets]:
    senders: dict[tuple[int, bytes], tuple[int, Batcher]] = {}
    cycles: dict[int, int] = {}
    for interface, link_type, ticks, per_second, frame in frames:
        if (start := _stream_start(link_type, frame)) is None:
            continue
        *_, id, gateway, size, route, _ = _STREAM.unpack_from(frame, start)
        if (interface, id) not in senders:
            if len(senders) == MAX_SENDERS:
                raise RefusalError(f"has more than {MAX_SENDERS} senders; filter it in Wireshark")
            senders[interface, id] = _PER_SENDER * len(senders), Batcher(Timebase.ANALYSER)
        first, batcher = senders[interface, id]
        number = first + (route & 0x3F)
        if id == _OURS:
            # Times that are coarser than a cycle no longer give a margin.
            best = Timebase.BUS if per_second >= 2 * CYCLES_PER_SECOND else Timebase.ANALYSER
            batcher.timebase = Timebase(min(gateway & 0xFF, best))
            if gateway & _GAP:
                batcher.mark_gap(number)
        if ticks is None:
            batcher.timebase, cycle = Timebase.NONE, cycles.get(number, -1) + 1
        else:  # ours are whole cycles, which a conversion may have left just short
            cycle = (ticks * CYCLES_PER_SECOND + (id == _OURS) * per_second // 2) // per_second
        cycles[number] = cycle = cycle % (CYCLES_PER_SECOND << 32)
        data = frame[start + _STREAM.size :][: max(size, HEADER_SIZE)]
        batcher.add(number, cycle, size, data, route >> 6)
        if batcher.is_due:
            yield from batcher.take(everything=False)
    for _, batcher in senders.values():
        yield from batcher.take()


def _stream_start(link_type: int, frame: bytes) -> int | None:
    """None unless the frame has an IEC 61883 packet."""
    if link_type not in _LINKS:
        return None
    at, start = _LINKS[link_type]
    while frame[at : at + 2] in _VLANS:
        at, start = start + 2, start + 4
    is_stream = frame[at : at + 2] == _AVTP and len(frame) >= start + _STREAM.size
    return start if is_stream and frame[start] == 0 else None
