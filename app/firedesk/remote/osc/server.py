"""The studio's desks, meters and scenes at OSC addresses. docs/scenes.md lists them."""

import socket
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.limits import MAX_FADE
from firedesk.remote.meeting_place import last_deposition
from firedesk.remote.osc import NO_AUTHENTICATION
from firedesk.remote.osc.feedback import Feedback
from firedesk.remote.osc.moves import MoveQueue
from firedesk.remote.osc.port import Peer, UdpPort
from firedesk.remote.scene_keys import recall_for_a_surface
from firedesk.studio.life_cycle import State
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit


class OscServer:
    """The server takes OSC messages from a port, and passes each to the part that it is for."""

    def __init__(
        self,
        studio: Studio,
        bound: socket.socket,
        device: str | None = None,
        subscribers: Mapping[str, Sequence[Sequence[str | int]]] | None = None,
    ) -> None:
        """`device` is the one that needs no GUID before its addresses. By default, the first.

        `subscribers` are those that an earlier server on this port has had.
        """
        self._studio, self._wanted = studio, device
        self.port = UdpPort(bound, self._receive, last_deposition() if studio.bus.is_real else 0)
        #: Somebody has subscribed, or has unsubscribed.
        self.subscribed: Event[[]] = Event()
        self._feedback = Feedback(studio, self.port, self._default, subscribers or {})
        self.port.subscribers = self._feedback.peers
        self._queues: dict[StudioUnit, MoveQueue] = {}
        self._stop_listening: Callable[[], object] = studio.changed.connect(self._open_all)
        self._open_all()

    @property
    def warning(self) -> str | None:
        return None if self.port.address.is_loopback else NO_AUTHENTICATION

    @property
    def subscribers(self) -> dict[str, list[list[str | int]]]:
        return {kind: list(map(list, peers)) for kind, peers in self._feedback.peers.items()}

    async def finish(self) -> None:
        """Carries out the messages that it has read, which the next owner would never see."""
        self.port.stop_reading()
        for queue in list(self._queues.values()):
            await queue.finish()

    def close(self) -> None:
        self._stop_listening()
        self._feedback.close()
        for queue in self._queues.values():
            queue.close()
        self.port.close()

    def _open_all(self) -> None:
        for unit in self._studio.units:
            if unit.state is State.RESTING:
                unit.start()
        self._feedback.follow()

    def _default(self) -> StudioUnit | None:
        """A device that is away keeps its place, so that its moves never go to another."""
        units = [unit for unit in self._studio.units if not unit.refusal]
        try:
            return self._studio.choose(self._wanted, units) if self._wanted else units[0]
        except (FiredeskError, IndexError):
            return None

    def _receive(self, peer: Peer, address: str, arguments: list[Any]) -> None:
        try:
            if address == "/scene/recall":
                self._recall(peer, arguments)
            elif address.removeprefix("/meters") in ("/subscribe", "/unsubscribe"):
                self._subscribe(peer, address, arguments)
            else:
                self._move(peer, address, arguments)
        except FiredeskError as error:
            self.port.complain(peer, error)

    def _subscribe(self, peer: Peer, address: str, arguments: list[Any]) -> None:
        """Only ever the sender's own host, so that nobody can aim the feedback at another."""
        port = arguments[0] if arguments else peer[1]
        if not isinstance(port, int | float) or not 1 <= port <= 65535:
            raise FiredeskError(f"{address} takes a port, or nothing")
        kind, before = "meters" if address.startswith("/meters") else "values", self.subscribers
        self._feedback.subscribe(kind, (peer[0], int(port), *peer[2:]), "/unsub" not in address)
        if self.subscribers != before:
            self.subscribed.emit()

    def _move(self, peer: Peer, address: str, arguments: list[Any]) -> None:
        guid, _, rest = address[1:].partition("/")
        named = [u for u in self._studio.units if u.identity.guid == guid.lower() and not u.refusal]
        unit, own = (named[0], rest) if named else (self._default(), address[1:])
        if not (unit and unit.present) or unit.state is State.FAILED:
            raise FiredeskError("The device is not open")
        if unit not in self._queues:
            self._queues[unit] = MoveQueue(self._studio.desk(unit), self.port)
        self._queues[unit].add(peer, address, own, arguments)

    def _recall(self, peer: Peer, arguments: list[Any]) -> None:
        which = arguments[0] if arguments else None
        fade = arguments[1] if len(arguments) > 1 else 0
        which = int(which) if isinstance(which, float) and which.is_integer() else which
        if not isinstance(fade, int | float) or not 0 <= fade <= MAX_FADE:
            raise FiredeskError(f"A fade takes 0 to {MAX_FADE:g} seconds")
        if not isinstance(which, str | int):
            raise FiredeskError("/scene/recall takes the name or the key of a stored scene")
        recalling = recall_for_a_surface(self._studio, which, self._default(), fade)

        async def recall() -> None:
            try:
                name = await recalling
                listeners = {*self.port.reply_to(peer), *self._feedback.peers["values"]}
                self.port.send(listeners, "/scene/recalled", name)
            except FiredeskError as error:
                self.port.complain(peer, error)

        self._studio.in_the_background(recall())
