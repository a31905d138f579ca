"""The window as the owner of the real bus."""

import asyncio
from collections.abc import Callable

from firedesk.remote.owner.errand import Errand
from firedesk.remote.owner.messages import Message, Rank
from firedesk.remote.owner.owner import Owner
from firedesk.remote.owner.seeking import Seeker
from firedesk.studio.studio import Studio


class WindowOwnership:
    """This gets the bus for the window, from `serve` or a command if need be, and gives it up."""

    def __init__(
        self, say: Callable[[str], object], raise_window: Callable[[str | None], object]
    ) -> None:
        self._say, self._raise_window = say, raise_window
        self.owner: Owner | None = None
        self._is_held: Callable[[], bool] = lambda: False
        self._errand: Errand | None = None
        self._kept_streams: list[Message] = []

    def is_held(self) -> bool:
        return self._is_held()

    async def take(self, studio: Studio, device: str | None) -> Owner | None:
        """None if another window has it and has been raised, or if this one has given up."""
        loop = asyncio.get_running_loop()
        self._errand = Errand(
            Rank.WINDOW,
            arguments={"device": device},
            say=lambda text: loop.call_soon_threadsafe(self._say, text),
        )
        if inheritance := await asyncio.to_thread(Seeker(self._errand).seek):
            inheritance.streams += self._kept_streams
            self._is_held = inheritance.claim.is_held
            self.owner = Owner(inheritance, Rank.WINDOW, self._raise_window)
            await self.owner.open(studio)
        return self.owner

    def give_up_waiting(self) -> None:
        if self._errand:
            self._errand.stop()

    async def leave(self, studio: Studio) -> None:
        """Closes the studio. Solo ends with the window, while dim and mute-all stay."""
        owner, self.owner = self.owner, None
        if owner:
            self._kept_streams = await owner.leave(studio)
        else:
            await studio.close()
