"""A UDP port that takes OSC messages at a bounded pace, and drops what is malformed."""

import asyncio
import ipaddress
import logging
import socket
import struct
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder

from firedesk.errors import FiredeskError
from firedesk.wire.text import plain_text

MAX_DATAGRAM, MAX_NESTING = 8192, 8
#: So many messages are taken in so many seconds, which is 2,000 a second. The rest are left to
#: the kernel, which drops what does not fit its buffer.
ALLOWANCE, SLICE = 40, 0.02
#: A datagram counts for a message, and one more for each so many bytes.
_BYTES_PER_MESSAGE = 64

#: Seconds after which a message that has not been carried out is dropped.
LONGEST_WAIT = 5.0
#: A colour, a time and a MIDI message are missing here, since each would be read as a number.
_SIZES = dict.fromkeys("if", 4) | dict.fromkeys("hd", 8) | dict.fromkeys("TFN[]", 0)
_SO_TIMESTAMP = 29  # Python's socket module has no name for it.
Peer = tuple[Any, ...]
Argument = float | int | str

# python-osc writes each type tag that it does not know to the root logger.
logging.getLogger().addFilter(lambda record: "pythonosc" not in record.pathname)


def bind(host: str, number: int) -> socket.socket:
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError as error:
        raise FiredeskError(f"OSC needs an IP address of this computer, not {host!r}.") from error
    bound = socket.socket(
        socket.AF_INET6 if address.version == 6 else socket.AF_INET, socket.SOCK_DGRAM
    )
    try:
        bound.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        bound.bind((str(address), number))
    except OSError as error:
        bound.close()
        raise FiredeskError(
            f"OSC cannot listen on {host} port {number}: {error.strerror}."
        ) from error
    return bound


class UdpPort:
    """A port reads and sends OSC messages on a UDP socket that is bound already."""

    def __init__(
        self,
        bound: socket.socket,
        receive: Callable[[Peer, str, list[Any]], object],
        not_before: float = 0.0,
    ) -> None:
        """What reached the socket before that time is dropped."""
        self._not_before = not_before
        #: By kind.
        self.subscribers: Mapping[str, Iterable[Peer]] = {}
        #: When the message that is being passed on reached this computer, by the loop's clock.
        self.arrived_at = 0.0
        self._socket, self._receive, self._loop = bound, receive, asyncio.get_running_loop()
        self._spent, self._slice_end = 0, 0.0
        self._resting: asyncio.TimerHandle | None = None
        bound.setblocking(False)
        host, number, *_ = bound.getsockname()
        self.address, self.number = ipaddress.ip_address(host), int(number)
        self._listen()

    def complain(self, peer: Peer, error: FiredeskError) -> None:
        self.send(self.reply_to(peer), "/error", plain_text(str(error)))

    def reply_to(self, peer: Peer) -> set[Peer]:
        """Most clients send from one port and listen on another, which they subscribe with."""
        own = {each for peers in self.subscribers.values() for each in peers if each[0] == peer[0]}
        return {peer} if peer in own else {peer, *own}

    def send(self, peers: Iterable[Peer], address: str, *arguments: Argument) -> None:
        builder = OscMessageBuilder(address)
        for argument in arguments:
            builder.add_arg(argument)
        datagram = builder.build().dgram
        for peer in peers:
            with suppress(OSError):
                self._socket.sendto(datagram, peer)

    def stop_reading(self) -> None:
        """What comes from now on waits in the kernel, for whoever has the socket next."""
        if self._resting:
            self._resting.cancel()
        self._loop.remove_reader(self._socket.fileno())

    def close(self) -> None:
        self.stop_reading()
        self._socket.close()

    def _listen(self) -> None:
        self._resting = None
        self._loop.add_reader(self._socket.fileno(), self._read)

    def _read(self) -> None:
        if self._resting or self._socket.fileno() < 0:
            return
        if (now := self._loop.time()) >= self._slice_end:
            self._spent, self._slice_end = 0, now + SLICE
        try:
            datagram, stamps, _, peer = self._socket.recvmsg(MAX_DATAGRAM + 1, 64)
        except OSError:
            return
        arrived = next((_seconds(stamp) for *_, stamp in stamps), time.time())
        self.arrived_at = now - max(time.time() - arrived, 0)
        # It has waited in the kernel while Firedesk hung, and the user has moved on since.
        if arrived < self._not_before or now - self.arrived_at > LONGEST_WAIT:
            return
        self._spent += 1 + len(datagram) // _BYTES_PER_MESSAGE
        if self._spent >= ALLOWANCE:
            self._loop.remove_reader(self._socket.fileno())
            self._resting = self._loop.call_later(SLICE * self._spent / ALLOWANCE, self._listen)
        try:
            messages = list(_messages_in(datagram)) if len(datagram) <= MAX_DATAGRAM else []
        except Exception:  # python-osc lets several kinds through
            messages = []
        for message in messages:
            self._receive(peer, message.address, message.params)


def _seconds(stamp: bytes) -> float:
    seconds, microseconds = struct.unpack("ll", stamp)
    return float(seconds + microseconds / 1e6)


def _check_whole(message: bytes) -> None:
    """python-osc reads a missing number as 0, and skips a type that it does not know."""

    def after_text(start: int) -> int:
        return message.index(0, start) // 4 * 4 + 4

    at = after_text(0)
    if at < len(message):
        tags, at = message[at : message.index(0, at)].decode("ascii"), after_text(at)
        for tag in tags.removeprefix(","):
            if tag == "s":
                at = after_text(at)
            elif tag == "b":
                at += 4 + (int.from_bytes(message[at : at + 4]) + 3) // 4 * 4
            else:
                at += _SIZES[tag]
        if not tags.startswith(","):
            raise ValueError("a message without its types")
    if at != len(message):
        raise ValueError("a message of another length than its types say")


def _messages_in(element: bytes, depth: int = 0) -> Iterator[OscMessage]:
    """python-osc's own reader of bundles never returns from an element of negative size."""
    if not element.startswith(b"#bundle\0"):
        _check_whole(element)
        yield OscMessage(element)
        return
    rest = element[16:]  # the time tag is not kept to: messages act at once
    while rest:
        size, rest = int.from_bytes(rest[:4]), rest[4:]
        if not 0 < size <= len(rest) or depth >= MAX_NESTING:
            raise ValueError("a malformed bundle")
        yield from _messages_in(rest[:size], depth + 1)
        rest = rest[size:]
