"""A source plug that takes the RATE command, and our claim on its flow control."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from itertools import product

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import Priority
from firedesk.device.clock.clock import Clock
from firedesk.device.link import NOT_TOLD, UNKNOWN, in_batches, optional
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire import rate
from firedesk.wire.frame import Command, Response
from firedesk.wire.plugs import Plug
from firedesk.wire.rate import ANY, Combination, Flow, RateSubfunction, Sync

#: Seconds between FLOW CONTROL commands: as a rule, and at the least. The target allows five.
KEEP_ALIVE, SHORTEST_GAP = 2.0, 1.0


class RateError(FiredeskError):
    pass


class RatePlug:
    """A rate plug is a source plug whose pace can be set with the RATE command."""

    def __init__(self, clock: Clock, plug: Plug) -> None:
        self.plug = plug
        #: A state that the plug does not have at all is ANY.
        self.supported: set[Combination] = set()
        #: For each subfunction that it has: its state, and how it stands, in words.
        self.states: dict[RateSubfunction, int] = {}
        self.remarks: dict[RateSubfunction, str] = {}
        #: None unless it is sending, and tells.
        self.is_in_sync: bool | None = None
        self.wanted_flow = Flow.STANDARD
        #: A receiver's buffer decides the flow.
        self.is_steered = False
        self.changed: Event[[]] = Event()
        self.clock, self._link = clock, clock.link
        self._sync_before: int = Sync.INTERNAL
        self._at = plug.subunit, plug.number
        self._keeper: asyncio.Task[None] | None = None
        self._wake = asyncio.Event()
        self._must_reselect = False

    @property
    def is_ours(self) -> bool:
        return self._keeper is not None and not self._keeper.done()

    @property
    def is_anothers(self) -> bool:
        return (
            self.states.get(RateSubfunction.SYNC_SELECT) == Sync.FLOW_CONTROL and not self.is_ours
        )

    @property
    def speed(self) -> int:
        base = self.states.get(RateSubfunction.BASE_CONFIGURE, 0)
        return 1 + base if base in rate.BASES else 1

    def offered(self, subfunction: RateSubfunction) -> list[int]:
        """The states that go with the plug's present ones. A new sync state resets the flow."""
        present = [self.states.get(each, ANY) for each in list(RateSubfunction)[:3]]
        present[subfunction] = present[RateSubfunction.FLOW_CONTROL] = ANY
        fitting = (
            c
            for c in self.supported
            if all(ANY in (a, b) or a == b for a, b in zip(c, present, strict=True))
        )
        return sorted({combination[subfunction] for combination in fitting} - {ANY})

    async def explore(self) -> bool:
        """Whether it takes RATE at all."""
        await self.read()
        if not self.states:
            return False
        with suppress(*NOT_TOLD):
            singles = [(s, ANY, ANY) for s in map(int, Sync)] + [(ANY, b, ANY) for b in rate.BASES]
            had = await self._among(singles + [(ANY, ANY, f) for f in map(int, Flow)])
            syncs, bases, flows = (sorted({c[n] for c in had} - {ANY}) or [ANY] for n in range(3))
            self.supported = await self._among(list(product(syncs, bases, flows)))
        return True

    async def read(self) -> None:
        before = dict(self.states), dict(self.remarks)
        for subfunction in list(RateSubfunction)[:3] if not self.states else list(self.states):
            with suppress(*NOT_TOLD):
                response = await self._link.ask(
                    rate.ask_state(*self._at, subfunction), optional("RATE")
                )
                self.states[subfunction] = rate.parse_state(response)
                self.remarks[subfunction] = rate.result_in_words(response)
                if subfunction is RateSubfunction.SYNC_SELECT:
                    self.is_in_sync = {rate.IN_SYNC: True, rate.OUT_OF_SYNC: False}.get(
                        rate.parse_result(response)
                    )
        if before != (self.states, self.remarks):
            self.changed.emit()

    async def change(self, subfunction: RateSubfunction, state: int) -> None:
        if subfunction is RateSubfunction.SYNC_SELECT:
            await self.select(Sync(state))
        elif subfunction is RateSubfunction.BASE_CONFIGURE:
            await self.configure(state)
        else:
            self.steer(Flow(state))

    async def select(self, sync: Sync) -> None:
        await self.read()
        if self.is_anothers:
            raise RateError("Another controller has the flow control of this plug.")
        before = self.states.get(RateSubfunction.SYNC_SELECT)
        try:
            async with self._undisturbed():
                await self._ask(self._selecting(sync))
            if sync is not Sync.FLOW_CONTROL:
                self._stop_keeping()
            elif not self.is_ours:
                self._sync_before = Sync.EXTERNAL if before == Sync.EXTERNAL else Sync.INTERNAL
                self._keeper = asyncio.create_task(self._keep())
        finally:
            await self.read()

    async def configure(self, base: int) -> None:
        async with self._undisturbed():
            output = self.clock.routes.stream_from(self.plug)
            if output is not None and self.clock.streams.channel((True, output)) is not None:
                raise RateError("Its bandwidth is for the present speed. Stop the stream first.")
            await self._ask(rate.configure_base(*self._at, base))
        await self.read()

    def steer(self, flow: Flow) -> None:
        """It is sent as soon as a second has passed since the last."""
        if not self.is_ours:
            raise RateError("Firedesk does not have the flow control of this plug.")
        if flow != self.wanted_flow:
            self.wanted_flow = flow
            self._wake.set()

    async def release(self) -> None:
        if self.is_ours:
            self._stop_keeping()
            with suppress(FiredeskError):
                await self._ask(self._selecting(self._sync_before))

    async def _keep(self) -> None:
        def on_reset() -> None:
            self._must_reselect = True
            self._wake.set()

        stop_listening = self._link.queue.node.bus_reset.connect(on_reset)
        try:
            while True:
                self._wake.clear()
                with suppress(*UNKNOWN):  # the next round may still be in time
                    await self._show_presence()
                await asyncio.sleep(SHORTEST_GAP)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), KEEP_ALIVE - SHORTEST_GAP)
        except NodeGoneError:
            pass
        except RateError as error:
            self._link.change_failed.emit(RateError(f"Flow control is lost. {error}"))
        finally:
            stop_listening()
            self.changed.emit()

    async def _show_presence(self) -> None:
        while self._must_reselect:
            self._must_reselect = False
            try:
                await self._ask(rate.select_sync(*self._at, Sync.FLOW_CONTROL))
            except UNKNOWN:
                self._must_reselect = True
                raise
        response = await self._link.queue.submit(
            command := rate.control_flow(*self._at, self.wanted_flow), Priority.USER
        )
        if command.succeeded(response):
            await self.read()
            if self.states.get(RateSubfunction.SYNC_SELECT, Sync.FLOW_CONTROL) != Sync.FLOW_CONTROL:
                raise RateError("The plug has gone back to its own clock.")
        elif response.operands[1:2] == bytes([rate.NOT_NOW]):
            self.wanted_flow = Flow.STANDARD
            self._link.change_failed.emit(_refusal(response))
        elif not self._must_reselect:
            raise _refusal(response)

    def _selecting(self, sync: int) -> Command:
        if sync != Sync.EXTERNAL:
            return rate.select_sync(*self._at, Sync(sync))
        for plug in self.clock.routes.sync_plugs:
            if plug.subunit == self.plug.subunit:
                return rate.select_sync(*self._at, Sync.EXTERNAL, plug.number)
        raise RateError("The device names no plug at which an external clock arrives.")

    @asynccontextmanager
    async def _undisturbed(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as held:
            try:
                await held.enter_async_context(self.clock.undisturbed())
            except FiredeskError as error:
                raise RateError(f"The stream cannot be changed: {error}.") from error
            yield

    def _stop_keeping(self) -> None:
        if self._keeper:
            self._keeper.cancel()
        self._keeper, self.wanted_flow = None, Flow.STANDARD

    async def _ask(self, command: Command) -> None:
        if not command.succeeded(response := await self._link.queue.submit(command, Priority.USER)):
            raise _refusal(response)

    async def _among(self, combinations: list[Combination]) -> set[Combination]:
        had: set[Combination] = set()
        for batch in in_batches(combinations, rate.MAX_COMBINATIONS):
            bits = rate.parse_result(await self._link.ask(rate.inquire(*self._at, batch)))
            had.update(combination for bit, combination in enumerate(batch) if bits >> bit & 1)
        return had


def _refusal(response: Response) -> RateError:
    words = rate.result_in_words(response)
    return RateError(f"{words[0].upper()}{words[1:]}.")
