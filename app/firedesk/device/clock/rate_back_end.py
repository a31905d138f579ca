"""The back end of `clock/rate`, which leaves both directions at one rate."""

import asyncio
from contextlib import suppress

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
        is_bebob, rate = self._family == "bebob", int(move.value)
        rates = {side: await self._rate_at(side) for side in (is_bebob, not is_bebob)}
        before = {side: was for side, was in rates.items() if was}
        self._is_changing = True
        try:
            for is_output in before or [False]:
                await self._set(is_output, rate)
            self._link.queue.keep_quiet(BEBOB_REST * is_bebob)
            if any([await self._rate_at(side) not in (None, rate) for side in before]):
                raise FiredeskError("the device accepted the change, but has not made it")
        except FiredeskError as error:
            if not await self._put_back(before):
                raise FiredeskError(
                    f"{error}. Its two directions may now differ in rate. Set the rate again"
                ) from error
            raise

    async def _rate_at(self, is_output: bool) -> int | None:
        """None if it has no stream in that direction, or is between two rates."""
        with suppress(*DENIED):
            ask = self._link.ask(signal_format(is_output), priority=Priority.USER, insist=True)
            return parse_rate(await ask)
        return None

    async def _set(self, is_output: bool, rate: int) -> None:
        plain = signal_format(is_output, Ctype.CONTROL, rate)
        command = await self._by_format(is_output, rate) or plain
        try:
            await self._link.queue.ask(command, Priority.USER)
        except UNKNOWN:
            if await self._rate_at(is_output) != rate:  # only its answer may have been lost
                raise
        except DENIED as error:
            if command is plain or not not_implemented(error):
                raise
            await self._link.queue.ask(plain, Priority.USER)

    async def _by_format(self, is_output: bool, rate: int) -> Command | None:
        """An OXFW unit that lists its formats is given one, with the channels it has now."""
        if self._family != "oxfw" or not (listed := self._streams.listed.get((is_output, 0))):
            return None
        address, present = PlugAddress(is_output, Plug(UNIT, 0)), None
        with suppress(*DENIED):
            question = stream_format.ask_format(Opcode.STREAM_FORMAT, address)
            present = stream_format.parse_format(await self._link.ask(question, insist=True))
        for format in stream_format.of_layout(listed, present):
            if format.rate == rate:
                return stream_format.set_format(address, format) if format.raw else None
        raise FiredeskError(f"it has {in_khz(rate)} only with another number of channels")

    async def _put_back(self, before: dict[bool, int]) -> bool:
        """Returns whether both directions are known to have their old rate."""
        with suppress(*NOT_TOLD):
            for is_output, rate in before.items():
                if await self._rate_at(is_output) != rate:
                    await self._set(is_output, rate)
            return True
        return False
