"""What the options before a command select: a bus, and a device on it."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from firedesk.bus.protocol import Bus
from firedesk.console.studio import Studio
from firedesk.device.device import Device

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
