"""What the emulated kernel keeps of nodes, open files and calls, and its table of ioctls."""

import errno
import socket
import struct
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from tests.rig.nodes import Device, Rcode

DONE, PEEK, POKE = range(3)


@dataclass(frozen=True)
class Transaction:
    time: float
    pid: int  #: the requesting process; 0 when the device is the requester
    node: str  #: "fw1"
    kind: str  #: a Tcode name, "FCP_COMMAND", "FCP_RESPONSE" or "BUS_RESET"
    address: int = 0
    sent: bytes = b""
    received: bytes = b""
    rcode: Rcode = Rcode.COMPLETE

    def __str__(self) -> str:
        return (
            f"{self.time:9.4f} {self.pid:7} {self.node} {self.kind:13} {self.address:012x} "
            f"{self.rcode.name} {self.sent.hex(' ')}"
            f"{' -> ' * bool(self.received)}{self.received.hex(' ')}"
        )


@dataclass(eq=False)
class Node:
    device: Device
    name: str
    card: int
    listeners: dict[Path, socket.socket] = field(default_factory=dict)
    #: The id and the generation that its files still go by, until they are told of a reset.
    outdated: tuple[int, int] | None = None
    #: It has been unplugged, and Linux has yet to give it up.
    is_away: bool = False


@dataclass(eq=False)
class File:
    """One open() of a character device."""

    key: int
    node: Node
    sock: socket.socket
    pid: int
    version: int = 0  # 0 until GET_INFO, which is also what subscribes to bus resets
    reset_closure: int = 0
    ranges: dict[int, tuple[int, int, int]] = field(default_factory=dict)  # start, end, closure
    unanswered: set[int] = field(default_factory=set)
    backlog: deque[bytes] = field(default_factory=deque)


@dataclass
class Call:
    """One ioctl in progress, with access to the caller's memory."""

    line: socket.socket
    file: File
    pointer: int
    arg: bytes

    def peek(self, address: int, length: int) -> bytes:
        if not address or not length:
            return b""
        self.line.send(struct.pack("=IiQ", PEEK, length, address))
        data = self.line.recv(length)
        if len(data) != length:
            raise OSError(errno.EFAULT, "bad pointer")
        return data

    def poke(self, address: int, data: bytes) -> None:
        if address:
            self.line.send(struct.pack("=IiQ", POKE, len(data), address) + data)


IOCTLS = {
    0x2300: "get_info",
    0x2301: "send_request",
    0x2302: "allocate",
    0x2303: "deallocate",
    0x2304: "send_response",
    0x2305: "initiate_bus_reset",
    0x2308: "create_iso_context",
    0x2309: "queue_iso",
    0x230A: "start_iso",
    0x23FF: "mapped",
    0x230C: "get_cycle_timer",
    0x230D: "allocate_iso_resource",
    0x230E: "deallocate_iso_resource",
    0x2310: "deallocate_iso_resource_once",
    0x2311: "get_speed",
    0x2314: "get_cycle_timer2",
    0x48F8: "snd_get_info",
    0x48F9: "snd_lock",
    0x48FA: "snd_unlock",
}


def cycle_timer() -> int:
    cycles, offset = divmod(time.monotonic_ns() * 24_576 // 1_000_000, 3072)
    seconds, cycle = divmod(cycles, 8000)
    return (seconds % 128) << 25 | cycle << 12 | offset


def time_stamp() -> int:
    return cycle_timer() >> 12 & 0xFFFF
