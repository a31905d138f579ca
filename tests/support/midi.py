"""A MIDI system with one port, whose cable the test holds."""

import asyncio
from contextlib import nullcontext

from firedesk.host.midi import MidiPort, MidiSystem
from firedesk.remote.midi.surfaces import Surfaces
from firedesk.storage.surfaces import ALSA, SurfaceSetup


class Controller(MidiSystem):
    """It is its own line. `got` has what it has been sent, in hex."""

    def __init__(self):
        super().__init__()
        self.is_plugged_in, self.is_open, self.got = True, False, []

    def opened(self):
        return nullcontext()

    def ports(self):
        return [MidiPort("Surface", "Surface")] * self.is_plugged_in

    async def connect(self, port, receive):
        self.is_open, self.receive = True, receive
        return self

    def send(self, message):
        self.got.append(message.hex(" ").upper())

    def close(self):
        self.is_open = False

    async def play(self, *messages, pause=0.02):
        for message in messages:
            self.receive(bytes.fromhex(message))
            await asyncio.sleep(pause)
        await asyncio.sleep(0.5)

    async def plug(self, is_in):
        self.is_plugged_in, self.is_open = is_in, self.is_open and is_in
        self.changed.emit()
        await asyncio.sleep(0.5)

    def last(self, start):
        return next((each for each in reversed(self.got) if each.startswith(start)), None)


async def plugged_in(cleanups, studio, kind, *mappings):
    controller = Controller()
    studio.adapters[Surfaces] = surfaces = Surfaces(studio, {ALSA: controller})
    surfaces.store.set([SurfaceSetup(ALSA, "Surface", kind, mappings=mappings)])
    await cleanups.enter_async_context(surfaces.running())
    await asyncio.sleep(0.5)
    return controller
