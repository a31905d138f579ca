"""Keeps each surface connected for as long as its port is there, and again after a replug."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial

from firedesk.errors import FiredeskError
from firedesk.events import Event, first_of
from firedesk.host.midi import GAP, MidiLine, MidiPort, MidiSystem
from firedesk.host.midi.alsa import AlsaMidi
from firedesk.host.midi.jack import JackMidi
from firedesk.remote.midi.hands import Hands
from firedesk.remote.midi.learning import LISTENING, reading, recognise
from firedesk.remote.midi.mackie import MackieSurface
from firedesk.remote.midi.mackie_bank import Bank
from firedesk.remote.midi.mapped import MappedSurface
from firedesk.remote.midi.messages import MessageReader
from firedesk.storage.surfaces import (
    ALSA,
    JACK,
    MACKIE,
    Mapping,
    MidiControl,
    SurfaceSetup,
    SurfaceStore,
)
from firedesk.studio.studio import Studio
from firedesk.wire.text import plain_text

#: Seconds between two updates of the lamps, motors and displays.
FRAME = 0.03
#: Seconds before each new try at a port that could not be connected.
_RETRIES = (1, 2, 4, 8, 16, 32)


@dataclass
class _Connection:
    line: MidiLine
    hands: Hands
    surface: MackieSurface | MappedSurface


class Surfaces:
    """These are a studio's surfaces, which the window and `serve` share."""

    def __init__(self, studio: Studio, systems: dict[str, MidiSystem] | None = None) -> None:
        self.store = SurfaceStore()
        self.systems = systems or {ALSA: AlsaMidi(), JACK: JackMidi(studio.servers.jack)}
        #: A port or a surface has come or gone.
        self.changed: Event[[]] = Event()
        self._studio = studio
        self._connections: dict[SurfaceSetup, _Connection] = {}
        self._banks: dict[str, Bank] = {}
        #: Why each try to connect it has failed, since it was last connected.
        self._failures: dict[SurfaceSetup, list[str]] = {}
        self._news = asyncio.Event()
        self._users = self._lookers = 0
        self._task: asyncio.Task[None] | None = None
        self._learner: Callable[[SurfaceSetup, bytes], object] | None = None
        for event in (self.store.changed, *(system.changed for system in self.systems.values())):
            event.connect(self._news.set)

    @classmethod
    def of(cls, studio: Studio) -> "Surfaces":
        if not isinstance(found := studio.adapters.get(cls), cls):
            studio.adapters[cls] = found = cls(studio)
        return found

    def state_of(self, setup: SurfaceSetup) -> str:
        if setup in self._connections:
            return "Connected"
        if failures := self._failures.get(setup):
            return failures[-1]
        return self.systems[setup.system].problem or "Not plugged in"

    @asynccontextmanager
    async def running(self, looks_at_ports: bool = False) -> AsyncIterator[None]:
        """A MIDI system is opened only for a surface on it, or if somebody `looks_at_ports`."""
        self._users, self._lookers = self._users + 1, self._lookers + looks_at_ports
        self._task = self._task or asyncio.create_task(self._run())
        self._news.set()
        try:
            yield
        finally:
            self._users, self._lookers = self._users - 1, self._lookers - looks_at_ports
            if not self._users and (task := self._task):
                self._task = None
                task.cancel()
                await asyncio.wait([task])

    async def learn(self, guid: str, address: str, is_switch: bool) -> Mapping:
        """Maps the next control that is moved. Nothing on the desk changes meanwhile."""
        if not any(setup.kind != MACKIE for setup in self._connections):
            raise FiredeskError("No controller is connected. Add one under Control surfaces.")
        heard: dict[SurfaceSetup, list[tuple[float, MidiControl, int]]] = {}
        first = asyncio.Event()

        def listen(setup: SurfaceSetup, message: bytes) -> None:
            if read := reading(message):
                heard.setdefault(setup, []).append((asyncio.get_running_loop().time(), *read))
                first.set()

        self._learner = listen
        try:
            await first.wait()
            await asyncio.sleep(LISTENING)
        finally:
            self._learner = None if self._learner is listen else self._learner
        setup = next(iter(heard))
        mapping = Mapping(*recognise(heard[setup], is_switch), guid, address)
        kept = (each for each in setup.mappings if not _overlap(each.control, mapping.control))
        learnt = replace(setup, mappings=(*kept, mapping))
        self.store.set([learnt if each == setup else each for each in self.store.setups])
        return mapping

    async def _run(self) -> None:
        if self.store.file.problem is None:
            self.store.reload()
        if problem := self.store.file.problem:
            self._studio.failed.emit(problem)
        opened: set[str] = set()
        async with AsyncExitStack() as held:
            try:
                while True:
                    if self._news.is_set():
                        self._news.clear()
                        needed = {setup.system for setup in self.store.setups}
                        for name in (self.systems.keys() if self._lookers else needed) - opened:
                            opened.add(name)
                            await held.enter_async_context(self.systems[name].opened())
                        await self._connect()
                    for connection in self._connections.values():
                        connection.hands.talkback.review()
                        connection.surface.draw()
                    await first_of(self._news, longest=FRAME if self._connections else None)
            finally:
                for setup in list(self._connections):
                    self._drop(setup, is_there=True)

    async def _connect(self) -> None:
        setups = self.store.setups
        for setup, connection in list(self._connections.items()):
            if not (is_there := connection.line.is_open) or setup not in setups:
                self._drop(setup, is_there)
                names = (port.name for port in self.systems[setup.system].ports())
                if not is_there and setup.port not in names:
                    self._studio.failed.emit(f"{plain_text(setup.port)} has been unplugged.")
        for setup in (setup for setup in setups if setup not in self._connections):
            system = self.systems[setup.system]
            if any(port.name == setup.port for port in system.ports()):
                try:
                    self._connections[setup] = await self._open(setup, system)
                    self._failures.pop(setup, None)
                except FiredeskError as error:
                    self._note_failure(setup, str(error))
        self.changed.emit()

    def _note_failure(self, setup: SurfaceSetup, reason: str) -> None:
        """A server that was only busy gives no news when it has time again."""
        earlier = self._failures.setdefault(setup, [])
        if earlier[-1:] != [reason]:
            self._studio.failed.emit(f"{plain_text(setup.port)}: {reason}")
        if len(earlier) < len(_RETRIES):
            asyncio.get_running_loop().call_later(_RETRIES[len(earlier)], self._news.set)
        earlier[len(_RETRIES) :] = [reason]

    async def _open(self, setup: SurfaceSetup, system: MidiSystem) -> _Connection:
        port = MidiPort(setup.port, setup.feedback_port or setup.port)
        line = await system.connect(port, partial(self._take, setup, MessageReader()))
        hands = Hands(self._studio, plain_text(setup.port))
        # What is sent to a through port comes straight back.
        send = (lambda _: None) if "midi through" in setup.port.lower() else line.send
        if setup.kind != MACKIE:
            return _Connection(line, hands, MappedSurface(hands, send, setup.mappings))
        row = [
            each for each in self.store.setups if (each.kind, each.device) == (MACKIE, setup.device)
        ]
        bank = self._banks.setdefault(setup.device, Bank())
        bank.surfaces = len(row)
        return _Connection(
            line, hands, MackieSurface(hands, send, setup.device, bank, row.index(setup))
        )

    def _take(self, setup: SurfaceSetup, reader: MessageReader, data: bytes) -> None:
        if data == GAP and (connection := self._connections.get(setup)):
            connection.hands.talkback.end()  # the release of its key may be what was lost
        for message in reader.feed(data):
            if self._learner and setup.kind != MACKIE:
                self._learner(setup, message)
            elif connection := self._connections.get(setup):
                connection.surface.take(message)

    def _drop(self, setup: SurfaceSetup, is_there: bool) -> None:
        connection = self._connections.pop(setup)
        connection.surface.close(is_there)
        connection.hands.close()
        connection.line.close()


def _overlap(one: MidiControl, other: MidiControl) -> bool:
    def numbers(control: MidiControl) -> set[tuple[str, int, int]]:
        halves = (0, 32) if control.kind == "cc14" else (0,)
        return {(control.kind[:2], control.channel, control.number + half) for half in halves}

    return not numbers(one).isdisjoint(numbers(other))
