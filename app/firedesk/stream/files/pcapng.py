"""pcapng files, which Wireshark saves by default."""

import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from firedesk.stream.files.avtp import CapturedFrame
from firedesk.stream.files.losses import Losses
from firedesk.stream.files.refusals import RefusalError

#: Text may begin with these line ends too, but not with the zeros of the length.
MARK = re.compile(rb"\n\r\r\n.{0,3}\0", re.DOTALL)
#: Bytes.
MAX_BLOCK = 16 << 20
MAX_INTERFACES = 4096

_SECTION, _INTERFACE, _SIMPLE_PACKET = 0x0A0D0D0A, 1, 3
#: The interface, the two halves of the time, and the captured length. Kind 2 is obsolete.
_PACKETS = {6: "4I4x", 2: "H2x3I4x"}
_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_RESOLUTION, _OFFSET = 9, 14


class _Interface(NamedTuple):
    link_type: int
    longest_frame: int
    ticks_per_second: int
    offset_seconds: int


def frames(file: IO[bytes], losses: Losses) -> Iterator[CapturedFrame]:
    """A file that was cut off is read as far as its last whole block."""
    interfaces: list[_Interface] = []
    for at, order, kind, body in _blocks(file, losses):
        try:
            if kind == _SECTION:
                interfaces = []
            elif kind == _INTERFACE:
                if len(interfaces) == MAX_INTERFACES:
                    raise RefusalError(f"has more than {MAX_INTERFACES:,} interfaces")
                interfaces.append(_interface(order, body))
            elif kind == _SIMPLE_PACKET:
                own, (length,) = interfaces[0], struct.unpack_from(order + "I", body)
                data = body[4 : 4 + min(length, own.longest_frame or length)]
                yield CapturedFrame(0, own.link_type, None, own.ticks_per_second, data)
            elif kind in _PACKETS:
                number, high, low, length = struct.unpack_from(order + _PACKETS[kind], body)
                link_type, _, per_second, offset = interfaces[number]
                ticks = (high << 32 | low) + offset * per_second
                yield CapturedFrame(number, link_type, ticks, per_second, body[20 : 20 + length])
        except struct.error:
            raise _damaged(at, "is too short") from None
        except IndexError:
            raise _damaged(at, "is of an interface that the file does not describe") from None


def _blocks(file: IO[bytes], losses: Losses) -> Iterator[tuple[int, str, int, bytes]]:
    """Each one's place in the file, byte order, kind and body."""
    at, order = 0, "<"
    while len(head := file.read(12)) == 12:
        if int.from_bytes(head[:4]) == _SECTION:
            if head[8:] not in _ORDERS:
                raise _damaged(at, "gives no byte order")
            order = _ORDERS[head[8:]]
        kind, length = struct.unpack_from(order + "2I", head)
        if length % 4 or not len(head) <= length <= MAX_BLOCK:
            raise _damaged(at, f"has a length of {length:,} bytes")
        if len(block := head + file.read(length - len(head))) < length:
            break
        if block[-4:] != head[4:8]:
            raise _damaged(at, "does not end with its length")
        yield at, order, kind, block[8:-4]
        at += length
    losses.is_cut_off |= bool(head)


def _interface(order: str, body: bytes) -> _Interface:
    link_type, longest_frame = struct.unpack_from(order + "H2xI", body)
    at, per_second, offset = 8, 10**6, 0
    while at < len(body):
        code, length = struct.unpack_from(order + "2H", body, at)
        if code == _RESOLUTION:
            (power,) = struct.unpack_from("B", body, at + 4)
            per_second = 2 ** (power & 0x7F) if power & 0x80 else 10**power
        elif code == _OFFSET:
            (offset,) = struct.unpack_from(order + "q", body, at + 4)
        at += 4 + length + -length % 4
    return _Interface(link_type, longest_frame, per_second, offset)


def _damaged(at: int, flaw: str) -> RefusalError:
    return RefusalError(f"is damaged: its pcapng block at byte {at:,} {flaw}")
