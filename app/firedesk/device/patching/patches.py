"""Where a device's music input plugs take their signals from."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from firedesk.bus.queue import Priority
from firedesk.device.intent import BY_HAND, Intent
from firedesk.device.link import DeviceLink, in_batches
from firedesk.device.settings import Key, Part
from firedesk.device.sockets import Socket, type_name
from firedesk.device.survey.music import read_places
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire import music_commands as wire
from firedesk.wire.frame import Subunit
from firedesk.wire.music_commands import PatchSubfunction, Place, Subcommand
from firedesk.wire.music_status import MusicPlugType

#: By the identifier of a music input plug. None is no connection.
Places = Mapping[str, Place | None]


class PatchError(FiredeskError):
    """This error says why a patch cannot be made, or has failed."""


class Patches:
    """The patches are a device's music plugs, with the stream position that each input takes."""

    def __init__(self, link: DeviceLink) -> None:
        self.sockets: dict[str, Socket] = {}
        self.changed: Event[[]] = Event()
        self._link = link
        self._busy = asyncio.Lock()

    @property
    def inputs(self) -> list[Socket]:
        return [socket for socket in self.sockets.values() if not socket.is_output]

    @property
    def places(self) -> dict[str, Place | None]:
        """Of the inputs that can be patched."""
        return {socket.id: socket.place for socket in self.inputs if not socket.fixed}

    def socket(self, id: str, is_output: bool = False) -> Socket:
        if (socket := self.sockets.get(id)) is None or socket.is_output != is_output:
            side = "output" if is_output else "input"
            raise PatchError(
                f"The device has no music {side} plug {id!r}. The show command lists them."
            )
        return socket

    def check(self, id: str, place: Place | None) -> None:
        socket = self.socket(id)
        if socket.fixed and place != socket.place:
            raise PatchError(f"{id} cannot be patched: {socket.fixed}.")
        type = socket.plug.type
        needs = type != MusicPlugType.SYNC, type == MusicPlugType.MIDI
        if place and (place.position is not None, place.index is not None) != needs:
            form = "PLUG" + (":POSITION" if needs[0] else "") + (".INDEX" if needs[1] else "")
            raise PatchError(f"{id} is of type {type_name(type)}, and takes {form}, not {place}.")

    async def read(self) -> None:
        async with self._busy:
            await self._read(self.places)

    async def input_at(self, subunit: Subunit, type: int, place: Place) -> list[Socket]:
        """As the device itself says. It names one at most."""
        found = wire.parse_places(await self._link.ask(wire.ask_input_at(subunit, type, place)))
        return [s for s in self.inputs if s.subunit == subunit and found.get(s.plug)]

    async def apply(self, wanted: Places, intent: Intent = BY_HAND) -> None:
        """All of them, or none: after a failure, what was there is put back."""
        for id, place in wanted.items():
            self.check(id, place)
        ids = [id for id in wanted if not self.sockets[id].fixed]
        async with self._busy:
            await self._read(ids)
            before = {id: self.sockets[id].place for id in ids}
            try:
                await self._bring_about({id: wanted[id] for id in ids})
            except FiredeskError as error:
                outcome = "What was there could not be put back."
                with suppress(FiredeskError):
                    await self._bring_about(before)
                    outcome = "Nothing has changed."
                raise PatchError(f"{error}. {outcome}") from error
            self._announce(ids, intent)

    async def disconnect_all(self, intent: Intent = BY_HAND) -> None:
        await self._for_all(PatchSubfunction.DISCONNECT_ALL, intent)

    async def restore_defaults(self, intent: Intent = BY_HAND) -> None:
        await self._for_all(PatchSubfunction.DEFAULT_CONFIGURE, intent)

    async def _for_all(self, subfunction: PatchSubfunction, intent: Intent) -> None:
        if not self.places:
            reason = next(
                (socket.fixed for socket in self.inputs), "the device has no music input plugs"
            )
            raise PatchError(f"Nothing can be patched: {reason}.")
        async with self._busy:
            try:
                for subunit in self._by_subunit(self.places):
                    await self._send(subunit, [Subcommand(subfunction)], ["The patches"])
            finally:
                await self._read(self.places)
                self._announce(self.places, intent)

    def _announce(self, ids: Iterable[str], intent: Intent) -> None:
        for id in ids:
            self._link.changing.emit(Key(Part.PATCH, id), intent)

    async def _bring_about(self, wanted: Places) -> None:
        changes = {id: place for id, place in wanted.items() if place != self.sockets[id].place}
        failure = None
        try:
            for subunit, sockets in self._by_subunit(changes).items():
                for batch in in_batches(sockets, wire.MAX_SUBCOMMANDS):
                    steps = [_step(socket, changes[socket.id]) for socket in batch]
                    await self._send(
                        subunit, steps, [f"{s.id} = {changes[s.id] or 'nothing'}" for s in batch]
                    )
        except FiredeskError as error:
            failure = error
        await self._read(changes)
        # A CONNECT that was sent twice fails the second time, and has worked all the same.
        if missed := next(
            (id for id, place in changes.items() if self.sockets[id].place != place), None
        ):
            raise failure or PatchError(f"{missed} was accepted, but has not changed")

    async def _send(self, subunit: Subunit, steps: Sequence[Subcommand], names: list[str]) -> None:
        try:
            response = await self._link.queue.ask(wire.configure(subunit, steps), Priority.USER)
        except FiredeskError as error:
            raise PatchError(f"{names[0]} failed: {error}") from error
        result, done = wire.parse_outcome(response)
        if result != wire.Result.OK:
            raise PatchError(
                f"{names[min(done, len(names) - 1)]} failed: {wire.result_in_words(result)}"
            )

    async def _read(self, ids: Iterable[str]) -> None:
        before = dict(self.sockets)
        for subunit, sockets in self._by_subunit(ids).items():
            places = await read_places(self._link, subunit, False, [s.plug for s in sockets])
            self.sockets |= {s.id: replace(s, place=places.get(s.plug)) for s in sockets}
        if self.sockets != before:
            self.changed.emit()

    def _by_subunit(self, ids: Iterable[str]) -> dict[Subunit, list[Socket]]:
        groups: dict[Subunit, list[Socket]] = {}
        for id in ids:
            groups.setdefault(self.sockets[id].subunit, []).append(self.sockets[id])
        return groups


def _step(socket: Socket, place: Place | None) -> Subcommand:
    if place is None:
        return Subcommand(PatchSubfunction.DISCONNECT, socket.plug)
    return Subcommand(
        PatchSubfunction.CHANGE_CONNECTION if socket.place else PatchSubfunction.CONNECT,
        socket.plug,
        place,
    )
