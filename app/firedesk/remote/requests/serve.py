"""`serve`. Whichever program owns the bus does its work, so nothing stops when that changes."""

import asyncio
import os
import socket
from contextlib import AsyncExitStack, closing, suppress

from firedesk.errors import FiredeskError
from firedesk.open_file import OpenFile
from firedesk.remote.requests.caller import Caller
from firedesk.studio.studio import Studio

#: Seconds between two looks at what has been changed on the devices themselves.
LOOK_PERIOD = 10.0


async def serve(
    studio: Studio,
    caller: Caller,
    device: str | None,
    osc: OpenFile | None,
    subscribers: dict[str, list[list[str | int]]] | None = None,
) -> None:
    """`osc` is the caller's UDP socket. `subscribers` is None until an owner has served it."""
    from firedesk.remote.midi.surfaces import Surfaces  # no other command should pay for it

    is_starting = subscribers is None
    caller.stay("serve", {"subscribers": subscribers or {}})
    async with AsyncExitStack() as held:
        held.enter_context(studio.serving())
        for event in (studio.failed, studio.announced):
            held.callback(event.connect(caller.say))
        await held.enter_async_context(Surfaces.of(studio).running())
        if osc:
            from firedesk.remote.osc.server import OscServer

            port = socket.socket(fileno=os.dup(osc.descriptor))
            server = held.enter_context(closing(OscServer(studio, port, device, subscribers)))
            held.push_async_callback(server.finish)
            server.subscribed.connect(
                lambda: caller.stay("serve", {"subscribers": server.subscribers})
            )
            if is_starting:
                where = f"{server.port.address} port {server.port.number}"
                caller.say(f"taking OSC on {where}. {server.warning or ''}")
        if is_starting:
            caller.say(f"serving. {studio.problem or ''}")
            for unit in studio.usable_units():
                unit.autosave.offer_again()
        while True:
            await asyncio.sleep(LOOK_PERIOD)
            for unit in list(studio.units):
                with suppress(FiredeskError):
                    await unit.look_at_everything()
