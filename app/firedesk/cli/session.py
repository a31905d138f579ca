"""What the options before a command select: a bus, and a device on it."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import click

from firedesk.bus.protocol import Bus
from firedesk.device.device import Device
from firedesk.errors import FiredeskError
from firedesk.studio.studio import Studio

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class BusChoice:
    demo: bool = False
    dumps: Sequence[Path] = ()
    play: Path | None = None


@dataclass(frozen=True)
class Launcher:
    """The entry point's part: it alone knows the buses and the window."""

    make_bus: Callable[[BusChoice], Bus]
    open_window: Callable[[Bus, str | None], None]


@dataclass(frozen=True)
class Session:
    launcher: Launcher
    bus: BusChoice
    device: str | None

    def open_window(self) -> None:
        self.launcher.open_window(self.launcher.make_bus(self.bus), self.device)

    def with_studio(
        self, action: Callable[[Studio], Awaitable[_Result]], needs_bus: bool = True
    ) -> _Result:
        async def run() -> _Result:
            studio = Studio(self.launcher.make_bus(self.bus))
            try:
                await studio.scan()
                if studio.problem and needs_bus:
                    raise studio.problem
                return await action(studio)
            finally:
                await studio.close()

        return asyncio.run(run())

    def with_device(self, action: Callable[[Device], Awaitable[_Result]]) -> _Result:
        async def run(studio: Studio) -> _Result:
            return await action(await studio.choose(self.device).open())

        return self.with_studio(run)


async def until_interrupted(message: str, *works: Coroutine[object, object, None]) -> None:
    """Or until one of the works fails. The message is printed once a signal would be heard."""
    stopped = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stopped.set)
    click.echo(f"firedesk: {message.strip()}", err=True)
    tasks = [asyncio.create_task(work) for work in (stopped.wait(), *works)]
    done, waiting = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in waiting:
        task.cancel()
    for task in done:
        task.result()


async def hold_streams(studio: Studio) -> None:
    """Those between devices last only as long as the program that made them."""

    async def until_broken() -> None:
        raise await failures.get()

    if len(studio.patchbay.streams) and studio.bus.is_real:
        failures: asyncio.Queue[FiredeskError] = asyncio.Queue()
        studio.patchbay.streams.broken.connect(failures.put_nowait)
        message = "the stream between the devices lasts until you press Ctrl+C."
        await until_interrupted(message, until_broken())
