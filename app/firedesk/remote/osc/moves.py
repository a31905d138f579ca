"""Carries out, in order, the OSC messages that set or ask for one device's values."""

import asyncio
from collections import deque
from typing import Any, NamedTuple

from firedesk.console.addresses import UnknownAddressError, is_desk_address
from firedesk.console.desk_controls import DeskControl
from firedesk.errors import FiredeskError
from firedesk.remote.osc.port import LONGEST_WAIT, Argument, Peer, UdpPort
from firedesk.studio.remote_desk import ClockOutOfReachError, RemoteDesk

#: So many messages wait for a device that is opening or is slow.
MAX_WAITING = 2000
_POSITION, _MUTE_ALL = "/position", "monitor/mute"
_LONGEST_TEXT = 200
_ADDRESSES, _TALKBACK = "addresses", "monitor/talkback"
#: So many addresses are listed at a time, so that the client's buffer does not overflow.
_BURST = 50


class _Message(NamedTuple):
    peer: Peer
    address: str
    #: The address within the device.
    own: str
    arguments: list[Any]
    deadline: float


class MoveQueue:
    """The queue keeps one device's messages in order while it opens, or while it is read."""

    def __init__(self, desk: RemoteDesk, port: UdpPort) -> None:
        self._desk, self._port = desk, port
        self._waiting: deque[_Message] = deque()
        self._worker: asyncio.Task[None] | None = None

    def add(self, peer: Peer, address: str, own: str, arguments: list[Any]) -> None:
        deadline = self._port.arrived_at + LONGEST_WAIT
        message = _Message(peer, address, own, arguments, deadline)
        if own.lower() == _MUTE_ALL and arguments[:1] in ([1], ["on"], ["true"]):
            # The panic button waits for nothing, and no earlier message may then undo it.
            self._waiting = deque(each for each in self._waiting if each.own.lower() != _MUTE_ALL)
            self._waiting.appendleft(message)
        elif len(self._waiting) < MAX_WAITING:
            self._waiting.append(message)
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._work())

    async def finish(self) -> None:
        """It takes no longer than a message may wait."""
        if self._worker:
            await asyncio.wait([self._worker])

    def close(self) -> None:
        self._waiting.clear()
        if self._desk.is_talkback_timed:
            self._desk.end_talkback()
        if self._worker:
            self._worker.cancel()

    async def _work(self) -> None:
        while self._waiting:
            message = self._waiting.popleft()
            try:
                # A move that comes late is no longer what the user is asking for.
                if asyncio.get_running_loop().time() > message.deadline:
                    raise TimeoutError
                async with asyncio.timeout_at(message.deadline):
                    await self._carry_out(message)
            except (FiredeskError, TimeoutError) as error:
                self._port.complain(message.peer, _explained(error, message))

    async def _carry_out(self, message: _Message) -> None:
        own, is_position = message.own.removesuffix(_POSITION), message.own.endswith(_POSITION)
        peers = self._port.reply_to(message.peer)
        if own == _ADDRESSES:
            await self._list_addresses(peers, message.address.removesuffix(_ADDRESSES))
        elif own.endswith("/name") and (name := self._desk.names().get(own)) is not None:
            self._port.send(peers, message.address, name)
        elif not message.arguments:
            found = await self._desk.last_known(own)
            self._port.send(peers, message.address, *as_arguments(found, is_position))
        elif isinstance(given := message.arguments[0], str):
            await self._desk.move(own, given[:_LONGEST_TEXT], is_position)
        elif isinstance(given, int | float) and given == given:
            await self._desk.move(own, given, is_position)
        else:
            await self._desk.last_known(own)  # a wrong address is the first thing to tell of
            raise FiredeskError(f"{own[:100]} takes a number, true, false or a text")
        if own.lower() == _TALKBACK and message.arguments:
            self._desk.time_talkback()

    async def _list_addresses(self, peers: set[Peer], prefix: str) -> None:
        await self._desk.wait_until_open()
        for place, found in enumerate(listed := self._desk.listing(), 1):
            address = prefix + found.numbered_address
            self._port.send(peers, f"{prefix}address", address, found.address, found.role.value)
            await asyncio.sleep(0.01 * (place % _BURST == 0))
        self._port.send(peers, prefix + _ADDRESSES, len(listed))


def as_arguments(found: DeskControl, is_position: bool = False) -> list[Argument]:
    """Nothing for a value that is unknown."""
    if (value := found.position if is_position else found.value) is None:
        return []
    is_whole = isinstance(value, bool) or (not (is_position or found.unit) and value == int(value))
    return [int(value) if is_whole else float(value)]


def _explained(error: Exception, message: _Message) -> FiredeskError:
    if isinstance(error, ClockOutOfReachError):
        return FiredeskError("OSC does not reach the clock")
    if isinstance(error, UnknownAddressError) and not is_desk_address(message.own):
        return FiredeskError(f"There is no control at {message.address[:100]}")
    if isinstance(error, FiredeskError):
        return error
    return FiredeskError(
        f"The device is not open, or is too busy: {message.address[:100]} is dropped"
    )
