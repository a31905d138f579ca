"""Keeps an open device up to date: after a bus reset, a change of rate, or the user's request."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto

from firedesk.device.device import Device
from firedesk.device.survey import Progress
from firedesk.events import disconnect_all

#: Seconds without a bus reset before the bus counts as settled. Resets come in bursts.
CALM = 0.25
#: Seconds before each new try at questions that went unanswered.
RETRIES = (2.0, 10.0)
#: The same, for a unit that is still starting while its saved mix is waiting for it.
STARTING_RETRIES = (1.0, 1.0, 2.0, 2.0, 4.0, 5.0, 15.0, 30.0)


class Stir(Enum):
    """A stir is a reason to look at a device again."""

    BUS_RESET = auto()
    NEW_RATE = auto()
    #: The user wants everything asked again, and not only the values.
    ASKED = auto()


class Stirs:
    """This collects the stirs for one unit, until its upkeep comes for them."""

    def __init__(self) -> None:
        self._waiting: asyncio.Queue[Stir] = asyncio.Queue()

    def add(self, stir: Stir) -> None:
        self._waiting.put_nowait(stir)

    def clear(self) -> None:
        while not self._waiting.empty():
            self._waiting.get_nowait()

    async def next_burst(self, longest: float | None = None) -> set[Stir]:
        """Waits for a stir, and then for calm. It is empty if the time is up first."""
        burst: set[Stir] = set()
        with suppress(TimeoutError):
            while True:
                async with asyncio.timeout(CALM if burst else longest):
                    burst.add(await self._waiting.get())
        return burst


async def keep_current(
    device: Device,
    stirs: Stirs,
    progress: Progress,
    on_read_again: Callable[[], object],
    on_settled: Callable[[int], object],
    is_waited_for: Callable[[], bool],
) -> None:
    """Until it is cancelled. `on_settled` is told the bus generation in which the reading began."""
    bus = device.node.isochronous
    generation = bus.generation
    await device.load(progress, with_late=False)
    await device.complete(progress)
    await device.load(progress)
    on_read_again()
    retries = iter(RETRIES if device.bears_polling else ())
    starting = iter(STARTING_RETRIES)
    while True:
        on_settled(generation)
        longest = next(starting, None) if is_waited_for() else None
        burst = await stirs.next_burst(
            longest or (next(retries, None) if device.has_gaps else None)
        )
        starting = iter(STARTING_RETRIES) if burst else starting
        generation = bus.generation
        await device.read_again()  # it may have been silent, or even have restarted
        on_read_again()
        may_have_more = device.has_gaps or (device.was_refusing and is_waited_for())
        if Stir.ASKED in burst or may_have_more or device.rate_has_changed:
            await device.complete(progress, again=True)
            on_read_again()


async def until_outdated(device: Device, stirs: Stirs) -> None:
    """Returns when the device has gone over to another configuration. A new rate is a stir."""
    outdated = asyncio.Event()
    listening: list[Callable[[], object]] = []

    def check_configuration() -> None:
        if device.is_outdated:
            outdated.set()

    def check_rate() -> None:
        if device.rate_has_changed and not (device.clock.rate and device.clock.rate.target):
            stirs.add(Stir.NEW_RATE)

    def listen() -> None:
        disconnect_all(listening)
        listening.append(device.completed.connect(listen))
        listening.extend(c.changed.connect(check_configuration) for c in device.shaping_controls)
        listening.extend(control.changed.connect(check_rate) for control in device.clock.controls)

    try:
        listen()
        check_configuration()
        await outdated.wait()
    finally:
        disconnect_all(listening)
