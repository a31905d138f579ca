"""The process that owns the bus: it serves its guests, and hands the bus on when it leaves."""

import asyncio
import logging
import os
import socket
from collections.abc import Callable

from firedesk.errors import FiredeskError
from firedesk.events import first_of
from firedesk.remote.owner.errand import Errand, Inheritance
from firedesk.remote.owner.guest import Guest
from firedesk.remote.owner.messages import (
    HEARTBEAT,
    VERSION,
    BadMessageError,
    Message,
    Rank,
    peer_of,
)
from firedesk.remote.requests import carry_out
from firedesk.remote.requests.caller import Caller
from firedesk.studio.studio import Studio

MAX_GUESTS = 200
#: Seconds that a guest has to say what it wants.
_TIME_TO_ASK = 30.0
#: Seconds after which a program that waits for the bus is told why.
_WORTH_A_WORD = 2.0


class Owner:
    """The owner carries out every request for the bus on one studio, its own among them."""

    def __init__(
        self,
        inheritance: Inheritance,
        rank: Rank,
        raise_window: Callable[[str | None], object] = lambda _: None,
    ) -> None:
        """It greets guests from now on. Their requests wait for `open`."""
        #: A program of a higher rank is waiting, or another has deposed this one.
        self.must_leave = asyncio.Event()
        self._inheritance, self._claim = inheritance, inheritance.claim
        self._rank, self._raise_window = rank, raise_window
        self._studio: asyncio.Future[Studio] = asyncio.get_running_loop().create_future()
        self._guests: dict[Guest, asyncio.Task[None]] = {}
        self._jobs: dict[Caller, asyncio.Task[None]] = {}
        self._challengers: list[Guest] = []
        #: While the bus changes hands, requests wait for the next owner.
        self._is_leaving = False
        self._has_left = asyncio.Event()
        self._listeners: list[socket.socket] = []
        self._listen()
        self._beating = asyncio.create_task(self._beat())

    @property
    def has_heir(self) -> bool:
        """Another program would keep the streams between devices, if this one were to end."""
        return bool(self._heirs())

    async def open(self, studio: Studio) -> None:
        await studio.scan()
        await studio.wiring.streams.take_over(self._inheritance.streams, studio.open_device)
        self._inheritance.streams = []
        self._studio.set_result(studio)

    def start(self, caller: Caller, request: object, arguments: object) -> asyncio.Task[None]:
        async def run() -> None:
            await carry_out(await asyncio.shield(self._studio), caller, request, arguments)

        self._jobs[caller] = job = asyncio.create_task(run())
        job.add_done_callback(lambda _: self._jobs.pop(caller))
        return job

    async def leave(self, studio: Studio) -> list[Message]:
        """Closes the studio. Returns the streams that a deposed owner has to keep for itself."""
        streams: list[Message] = []
        try:
            await self.until_idle(studio)
            self._is_leaving = True
            heirs, is_held = self._heirs(), self._claim.is_held()
            if heirs or not is_held:
                streams = await studio.wiring.streams.hand_over()
            await self._cancel_jobs()
            await studio.close()
            if is_held and await self._bequeath(heirs, streams):
                self._claim.close(is_handed_over=True)
                streams = []
        finally:
            await self._close()
        return streams

    async def until_idle(self, studio: Studio) -> None:
        """Requests are still taken meanwhile, so that a long fade does not hold up a mute."""
        while self._studio.done():
            await studio.settle()
            if not (brief := [job for caller, job in self._jobs.items() if not caller.stays]):
                return
            await asyncio.wait(brief, timeout=HEARTBEAT)  # one may turn out to stay

    def _is_brief(self) -> bool:
        own = [caller for caller in self._jobs if isinstance(caller, Errand)]
        is_long = any(errand.stays or errand.arguments.get("fade") for errand in own)
        return self._rank is Rank.COMMAND and not is_long

    def _heirs(self) -> list[Guest]:
        staying = [guest for guest in self._guests if guest.stays or guest in self._challengers]
        present = (guest for guest in staying if not guest.has_hung_up.is_set())
        return sorted(present, key=lambda guest: -guest.rank)

    async def _cancel_jobs(self) -> None:
        for job in (jobs := list(self._jobs.values())):
            job.cancel()
        if jobs:
            await asyncio.wait(jobs)

    async def _bequeath(self, heirs: list[Guest], streams: list[Message]) -> bool:
        for heir in (heir for heir in heirs if not heir.has_hung_up.is_set()):
            self._stop_listening()
            heir.send({"inherit": self._claim.handed_over(), "streams": streams})
            if await heir.flush():
                return True
        return False

    async def _close(self) -> None:
        self._is_leaving = True
        self._stop_listening()
        self._claim.close()
        self._has_left.set()
        await self._cancel_jobs()
        if self._guests:
            await asyncio.wait(self._guests.values())
        self._beating.cancel()

    def _listen(self) -> None:
        self._stop_listening()
        self._claim.sign()
        for file in self._claim.listeners:
            self._listeners.append(listener := socket.socket(fileno=os.dup(file.descriptor)))
            listener.setblocking(False)
            asyncio.get_running_loop().add_reader(listener.fileno(), self._accept, listener)

    def _stop_listening(self) -> None:
        while self._listeners:
            asyncio.get_running_loop().remove_reader((listener := self._listeners.pop()).fileno())
            listener.close()

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT)
            for guest in self._guests:
                guest.show_life()
            if not self._claim.is_held():
                self.must_leave.set()
            elif self._studio.done() and not self._is_leaving and self._claim.renew():
                self._listen()
                for unit in self._studio.result().units:  # its file may have gone with the locks
                    unit.monitoring.save(again=True)

    def _accept(self, listener: socket.socket) -> None:
        try:
            line, _ = listener.accept()
        except OSError:
            return
        if peer_of(line)[1] != os.geteuid():
            line.close()
            return
        guest = Guest(line)
        guest.send({"hello": VERSION, "rank": self._rank, "process": os.getpid()})
        self._guests[guest] = asyncio.create_task(self._attend(guest))

    async def _attend(self, guest: Guest) -> None:
        try:
            guest.send(await self._answer(guest))
            await guest.flush()
        finally:
            guest.close()
            del self._guests[guest]

    async def _answer(self, guest: Guest) -> Message:
        """Returns the last message for the guest."""
        if len(self._guests) > MAX_GUESTS:
            return {"error": f"More than {MAX_GUESTS} programs are asking at once. Try again."}
        await first_of(guest.message, self._has_left, longest=_TIME_TO_ASK)
        message = guest.message.result() if guest.message.done() else None
        if isinstance(message, BadMessageError):
            return {"error": f"The request was refused, because {message}."}
        if message is None or self._is_leaving or not self._claim.is_held():
            return await self._send_on(guest) if message else {"again": True}
        match message:
            case {"raise": str() | None as device} if self._rank is Rank.WINDOW:
                self._raise_window(device)
                return {"done": True}
            case {"take_over": int(rank)} if rank in tuple(Rank) and rank > self._rank:
                guest.rank = Rank(rank)
                self._challengers.append(guest)
                self.must_leave.set()
                await first_of(guest.has_hung_up, self._has_left, longest=_WORTH_A_WORD)
                if not all(caller.stays for caller in self._jobs):
                    guest.say("waiting for a command that is at work on the devices.")
                return await self._send_on(guest)
            case {"arguments": {"fade": fade}} if fade and self._is_brief():
                # It is to be the owner itself, or this command could not end before its fade.
                await first_of(self._has_left, longest=HEARTBEAT)
                return {"again": True}
            case {"request": request, "arguments": arguments}:
                guest.rank = Rank.SERVE if request == "serve" else Rank.COMMAND
                return await self._work_for(guest, self.start(guest, request, arguments))
        return {"error": "The request was refused, because it is of no known form."}

    async def _work_for(self, guest: Guest, job: asyncio.Task[None]) -> Message:
        await first_of(job, guest.has_hung_up)
        if not job.done():
            job.cancel()
            await asyncio.wait([job])
        if job.cancelled():
            return {"done": True} if guest.has_hung_up.is_set() else await self._send_on(guest)
        if isinstance(error := job.exception(), FiredeskError):
            return {"error": str(error)}
        if error:
            logging.getLogger(__name__).error("A request failed", exc_info=error)
            return {"error": f"Firedesk has run into a fault of its own: {error!r}"}
        return {"done": True}

    async def _send_on(self, guest: Guest) -> Message:
        await first_of(guest.has_hung_up, self._has_left)
        return {"again": True}
