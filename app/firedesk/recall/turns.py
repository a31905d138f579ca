"""Lets one recall at a time work on a device, and lets a fade be stopped."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from firedesk.device.controls.order import StoppedError


@dataclass(eq=False)
class RecallTurn:
    """A turn is the time in which one recall, restore or undo has some devices to itself."""

    #: None stands for all devices.
    guids: Collection[str] | None
    #: Its fade is to end where it is, and so is all that would come after.
    is_stopped: bool = False
    ended: asyncio.Event = field(default_factory=asyncio.Event)

    def shares(self, guids: Collection[str] | None) -> bool:
        return self.guids is None or guids is None or not set(guids).isdisjoint(self.guids)


class RecallTurns:
    """This hands out the turns in the order in which they were asked for."""

    def __init__(self) -> None:
        self._turns: list[RecallTurn] = []
        self._is_closed = False

    @property
    def is_busy(self) -> bool:
        return bool(self._turns)

    @asynccontextmanager
    async def take(self, guids: Collection[str] | None = None) -> AsyncIterator[RecallTurn]:
        """A fade on those devices is stopped first, because what is asked now counts for more."""
        earlier = [turn for turn in self._turns if turn.shares(guids)]
        self.stop_fades(guids)
        self._turns.append(own := RecallTurn(guids))
        try:
            for turn in earlier:
                await turn.ended.wait()
            if self._is_closed:
                raise StoppedError("The recall was stopped.")
            yield own
        finally:
            self._turns.remove(own)
            own.ended.set()

    def close(self) -> None:
        """The program is ending, and no level may go on moving after it."""
        self._is_closed = True
        self.stop_fades()

    def stop_fades(self, guids: Collection[str] | None = None) -> None:
        for turn in self._turns:
            turn.is_stopped |= turn.shares(guids)
