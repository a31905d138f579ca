"""The back end of `clock/rate`, which leaves both directions at one rate."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import BackEnd, Move
from firedesk.device.link import DENIED, NOT_TOLD, UNKNOWN, DeviceLink, not_implemented
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.survey.clock import read_rate
from firedesk.errors import FiredeskError
from firedesk.wire import stream_format
from firedesk.wire.coding import Value
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import in_khz, parse_rate, signal_format

#: Seconds that a BeBoB unit needs after a change of rate.
BEBOB_REST = 0.3
_READS_WHILE_CHANGING = 20
#: Seconds that a unit is given to settle at a new rate, and between two questions meanwhile.
_PATIENCE, _BETWEEN_TRIES = 6.0, 0.2


class RateBackEnd(BackEnd):
    """The sample rate is the format of the first stream plugs, and is set as Linux sets it."""

    def __init__(self, link: DeviceLink, streams: StreamPlugs, family: str) -> None:
        self._link, self._streams, self._family = link, streams, family
        self._is_changing = False

    async def read(self, priority: Priority, insist: bool) -> Value | None:
        tries = _READS_WHILE_CHANGING if self._is_changing and insist else 1
        self._is_changing &= not insist
        for _ in range(tries):
            if rate := await read_rate(self._link, priority, insist):
                return rate
            await asyncio.sleep(0.1)
        return None

    async def write(self, move: Move) -> None:
        if any(register.channel is not None for register in self._streams.registers.values()):
            raise FiredeskError("it is patched to another device. Disconnect that first")
        is_bebob = self._family == "bebob"
        rates = {side: await self._rate_at(side) for side in (is_bebob, not is_bebob)}
        for side in rates:  # a plug that it has may only be busy, and must not be left out
            if rates[side] is None and (side, 0) in self._streams.formats:
                rates[side] = await self._settled_rate(side)
        before = {side: was for side, was in rates.items() if was}
        self._is_changing = True
        try:
            await self._bring_about(dict.fromkeys(before or [False], int(move.value)))
        except FiredeskError as error:
            if not await self._put_back(before):
                raise FiredeskError(
                    f"{error}. Its two directions may now differ in rate. Set the rate again"
                ) from error
            raise

    async def _bring_about(self, rates: dict[bool, int], is_busy: bool = False) -> None:
        """A unit that has just been given a rate may be deaf, or reject, for seconds."""
        for is_output, rate in rates.items():
            await self._set(is_output, rate, is_busy)
            is_busy = True
        self._link.queue.keep_quiet(BEBOB_REST * (self._family == "bebob"))
        for is_output, rate in rates.items():
            if await self._settled_rate(is_output, rate) != rate:
                raise FiredeskError("the device accepted the change, but has not made it")

    async def _rate_at(self, is_output: bool) -> int | None:
        """None if it has no stream in that direction, or is between two rates."""
        with suppress(*DENIED):
            ask = self._link.ask(signal_format(is_output), priority=Priority.USER, insist=True)
            return parse_rate(await ask)
        return None

    async def _settled_rate(self, is_output: bool, awaited: int | None = None) -> int | None:
        """As soon as it tells the awaited rate, or any if none is awaited. Else its last word."""
        rate = None
        async for _ in _patiently():
            with suppress(*UNKNOWN):
                if (rate := await self._rate_at(is_output)) and awaited in (None, rate):
                    break
        return rate

    async def _set(self, is_output: bool, rate: int, is_busy: bool) -> None:
        plain = signal_format(is_output, Ctype.CONTROL, rate)
        command = await self._by_format(is_output, rate) or plain
        async for is_last in _patiently():
            try:
                await self._link.queue.ask(command, Priority.USER)
                return
            except RefusedError as error:
                if not_implemented(error) and command is not plain and not is_last:
                    command = plain
                elif not_implemented(error) or is_last or not is_busy:
                    raise
            except UNKNOWN:
                if await self._settled_rate(is_output) == rate:  # only its answer was lost
                    return
                if is_last:
                    raise

    async def _by_format(self, is_output: bool, rate: int) -> Command | None:
        """An OXFW unit that lists its formats is given one, with the channels it has now."""
        if self._family != "oxfw" or not (listed := self._streams.listed.get((is_output, 0))):
            return None
        address, present = PlugAddress(is_output, Plug(UNIT, 0)), None
        with suppress(*NOT_TOLD):
            question = stream_format.ask_format(Opcode.STREAM_FORMAT, address)
            present = stream_format.parse_format(await self._link.ask(question, insist=True))
        if present is None and len({each.parts for each in listed}) > 1:
            return None  # the rate alone cannot change its channels
        for format in stream_format.of_layout(listed, present):
            if format.rate == rate:
                return stream_format.set_format(address, format) if format.raw else None
        raise FiredeskError(f"it has {in_khz(rate)} only with another number of channels")

    async def _put_back(self, before: dict[bool, int]) -> bool:
        """Returns whether both directions are known to have their old rate."""
        try:
            now = {side: await self._settled_rate(side) for side in before}
            await self._bring_about({s: r for s, r in before.items() if now[s] != r}, is_busy=True)
        except FiredeskError:
            return False
        return True


async def _patiently() -> AsyncIterator[bool]:
    """Gives a turn now and then, until the time is up. It says whether a turn is the last."""
    now = asyncio.get_running_loop().time
    deadline = now() + _PATIENCE
    while now() < deadline:
        yield False
        await asyncio.sleep(_BETWEEN_TRIES)
    yield True
