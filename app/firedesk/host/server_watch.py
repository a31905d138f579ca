"""Follows one audio server, through its restarts too. It waits for news, and never polls."""

import asyncio
import queue
import threading
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from concurrent.futures import Future
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any, TypeVar

from firedesk.errors import FiredeskError
from firedesk.events import Event, first_of
from firedesk.host.card import Card
from firedesk.host.ports import PortMap, PortServer

#: Seconds for a burst of changes to end, as when a DAW opens a session.
_BURST = 0.04
#: Seconds before each try at a server whose socket is there, while it may still be starting.
_TRIES = (0.0, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0)

#: Seconds after which a server is taken to hang.
_PATIENCE = 3.5
#: Seconds. A server that hangs must not hold up a recall or a command for longer.
_FIRST_LOOK = 4.0

_Result = TypeVar("_Result")
_Jobs = queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]


class ServerHangsError(FiredeskError):
    """This error says that an audio server has not answered in time."""


class ServerWatch:
    """A watch keeps the ports and links of one server current, for as long as it is followed."""

    def __init__(self, server: PortServer, cards: Callable[[], Sequence[Card]]) -> None:
        self.server, self._cards = server, cards
        #: None while the server is not there.
        self.map: PortMap | None = None
        self.changed: Event[[]] = Event()
        self._has_looked = asyncio.Event()
        self._news = asyncio.Event()
        self._jobs: _Jobs = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._times_lost = self._followers = 0
        self._running: asyncio.Task[None] | None = None
        self._switching = asyncio.Lock()

    @asynccontextmanager
    async def followed(self) -> AsyncIterator[None]:
        """Inside it, `map` is current."""
        self._followers += 1
        try:
            async with self._switching:
                self._running = self._running or asyncio.create_task(self._run())
            await first_of(self._has_looked, longest=_FIRST_LOOK)
            yield
        finally:
            self._followers -= 1
            if self._running and not self._followers:
                await asyncio.shield(self._stop(even_if_followed=False))

    async def close(self) -> None:
        """A follower that nobody waits for then has nothing left to do as the program ends."""
        await self._stop(even_if_followed=True)

    async def call(self, work: Callable[[], _Result]) -> _Result:
        """Raises ServerHangsError. Work that has not begun by then is never done."""
        self._jobs.put((work, outcome := Future[_Result]()))
        if self._thread is None:
            # A server that hangs must hold up nothing else, not even the end of the program.
            self._thread = threading.Thread(target=_work, args=[self._jobs], daemon=True)
            self._thread.start()
        try:
            return await asyncio.wait_for(asyncio.wrap_future(outcome), _PATIENCE)
        except TimeoutError as error:
            raise ServerHangsError(f"{self.server.name} does not answer") from error

    def look_again(self) -> None:
        self._news.set()

    async def read(self) -> PortMap | None:
        if self.server.is_open:
            cards, times_lost = self._cards(), self._times_lost
            map = await self.call(lambda: self.server.read(cards))
            if times_lost == self._times_lost:  # a slow reading must not bring a dead server back
                self._take(map)
        return self.map

    async def _run(self) -> None:
        try:
            async with aclosing(self._starts()) as starts:
                async for _ in starts:
                    await self._follow_until_gone()
        finally:
            self._lose()
            self._has_looked.clear()
            await asyncio.shield(self._disconnect())

    async def _stop(self, even_if_followed: bool) -> None:
        async with self._switching:
            if (running := self._running) and (even_if_followed or not self._followers):
                self._running = None
                running.cancel()
                await asyncio.wait([running], timeout=_FIRST_LOOK)

    async def _follow_until_gone(self) -> None:
        while True:
            try:
                if not (self.server.is_open or await self._open()):
                    return
                await self._follow()
            except ServerHangsError:  # it may wake up again
                self._lose()
                self._has_looked.set()

    async def _disconnect(self) -> None:
        """A thread that hangs is kept, so that two never use the server's client at once."""
        if self._thread:
            with suppress(ServerHangsError):
                await self.call(self.server.close)
                self._jobs.put(None)
                self._jobs, self._thread = queue.SimpleQueue(), None

    async def _open(self) -> bool:
        loop = asyncio.get_running_loop()

        def tell() -> None:
            with suppress(RuntimeError):  # the loop has ended
                loop.call_soon_threadsafe(self._news.set)

        def open_the_only_client() -> bool:
            """While the server hung, an opening may have come about late, or a closing never."""
            if self.server.is_open:
                return True
            self.server.close()
            return self.server.open(tell)

        for pause in _TRIES:
            await asyncio.sleep(pause)
            if self.server.is_running() and await self.call(open_the_only_client):
                return True
            self._has_looked.set()
            if not self.server.is_running():
                break
            await self.call(self.server.close)
        return False

    async def _follow(self) -> None:
        while self.server.is_open:
            self._news.clear()
            await self.read()
            self._has_looked.set()
            await first_of(self._news)
            await asyncio.sleep(_BURST)
        self._lose()
        await self.call(self.server.close)
        await asyncio.sleep(_TRIES[2])  # one that drops us at once must not keep us busy

    async def _starts(self) -> AsyncGenerator[None, None]:
        """Yields at once, and then whenever the server may have started."""
        from asyncinotify import Inotify, Mask

        with suppress(OSError), Inotify() as folder:
            folder.add_watch(self.server.socket_folder(), Mask.CREATE | Mask.MOVED_TO)
            yield
            async for event in folder:
                if self.server.name.lower() in str(event.name).lower():
                    await asyncio.sleep(_BURST)
                    yield
        yield  # without a folder to watch, it can still follow a server that is there

    def _lose(self) -> None:
        self._times_lost += 1
        self._take(None)

    def _take(self, map: PortMap | None) -> None:
        before, self.map = self.map, map
        if _in_full(before) != _in_full(map):
            self.changed.emit()


def _work(jobs: _Jobs) -> None:
    while job := jobs.get():
        work, outcome = job
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)


def _in_full(map: PortMap | None) -> object:
    """Two ports are equal by their address alone, but a new name is a change too."""
    return map and ([tuple(vars(port).values()) for port in map.ports], map.links)
