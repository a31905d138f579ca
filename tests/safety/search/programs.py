"""The window, `serve` and commands, as studios in this process that take turns to own the bus."""

import asyncio
from contextlib import suppress

from firedesk.errors import FiredeskError
from firedesk.remote.requests import carry_out
from firedesk.studio.studio import Studio

#: Seconds after which OSC has carried a message out, or has dropped it.
_OSC_IS_DONE = 5.1


class OscPort:
    """Stands in for the UDP port, because the simulated clock has no real sockets."""

    def __init__(self, receive):
        self.receive, self.complaints, self.arrived_at = receive, [], 0.0

    def complain(self, peer, error):
        self.complaints.append(str(error))

    def reply_to(self, peer):
        return {peer}

    def send(self, *message):
        pass

    def close(self):
        pass


class Caller:
    stays = False

    def __init__(self):
        self.said = []
        self.say = self.said.append

    def show(self, result):
        pass

    def stay(self, request, arguments):
        pass


class Owner:
    """The program that owns the bus. `kind` is "window", "serve" or "command"."""

    def __init__(self, bus, kind):
        self.kind, self.is_alive, self.failures = kind, True, []
        self.studio = Studio(bus, lambda: self.is_alive, ends_solo=kind == "window")
        self.studio.failed.connect(self.failures.append)
        #: The window's recalls, the look-out for devices, and the work for `serve`.
        self.jobs, self.watching, self.serving = [], None, None
        self.osc = None

    @property
    def unit(self):
        return self.studio.units[0] if self.studio.units else None

    async def settle(self):
        """Until the moves that have been begun are over."""
        if self.unit and self.unit.device:
            await self.unit.device.settle()

    async def end(self, is_killed):
        """A killed one can neither send nor save from this moment on."""
        self.is_alive = not is_killed
        self.studio.recaller.turns.close()
        for job in self.jobs if is_killed else ():
            job.cancel()
        await asyncio.gather(*self.jobs, return_exceptions=True)
        for task in filter(None, (self.watching, self.serving)):
            task.cancel()
        if self.osc:
            self.osc.close()
        await self.studio.close()
        self.is_alive = False


class Programs:
    """The window owns the bus if it runs, or else `serve`, or else a command."""

    def __init__(self, bus, make_osc_server):
        self._bus, self._make_osc_server = bus, make_osc_server
        self.running, self.owner = set(), None

    @property
    def window(self):
        return self.owner if "window" in self.running else None

    async def start(self, kind):
        self.running.add(kind)
        if not self.window or kind == "window":
            await self._hand_over(is_killed=False)
        if kind == "serve":
            self._serve(is_starting=True)

    async def end(self, kind, is_killed):
        self.running.remove(kind)
        if self.owner.kind == kind:
            await self._hand_over(is_killed)
        else:
            self.owner.serving.cancel()

    async def close(self):
        self.running.clear()
        await self._hand_over(is_killed=True)

    async def command(self, request, **arguments):
        """Returns what it has said, or None if it has failed."""
        owner, caller = self.owner or Owner(self._bus, "command"), Caller()
        is_own, self.owner = self.owner is None, owner
        try:
            with suppress(FiredeskError):
                await carry_out(owner.studio, caller, request, arguments)
                return caller.said
        finally:
            if is_own:
                await owner.end(is_killed=not owner.is_alive)
                self.owner = None

    async def send_osc(self, address, *arguments, is_ready):
        """Returns whether it was taken without complaint."""
        port, earlier = self.owner.osc.port, len(self.owner.failures)
        port.complaints.clear()
        port.arrived_at = asyncio.get_running_loop().time()
        port.receive(("desk", 1), f"/{address}", list(arguments))
        await asyncio.sleep(0.5 if is_ready and self.owner.unit.console else _OSC_IS_DONE)
        await self.owner.settle()
        return not (port.complaints or self.owner.failures[earlier:])

    async def _hand_over(self, is_killed):
        if self.owner:
            await self.owner.end(is_killed)
        was_served = self.owner and self.owner.serving and "serve" in self.running
        self.owner = None
        if self.running:
            self.owner = owner = Owner(self._bus, "window" if "window" in self.running else "serve")
            await owner.studio.scan()
            owner.osc = self._make_osc_server(owner.studio)  # which opens the unit, too
            owner.watching = asyncio.create_task(owner.studio.watch())
            if was_served:
                self._serve(is_starting=False)

    def _serve(self, is_starting):
        arguments = {"device": None, "osc": None, "subscribers": None if is_starting else {}}
        request = carry_out(self.owner.studio, Caller(), "serve", arguments)
        self.owner.serving = asyncio.create_task(request)
