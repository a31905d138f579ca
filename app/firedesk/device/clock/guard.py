"""Keeps a change of clock away from a stream that somebody else has."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

from firedesk.bus.protocol import BusNode
from firedesk.device.patching.stream_plugs import FIRST_PLUGS, StreamPlugs
from firedesk.errors import FiredeskError


class ClockGuard:
    """The guard lets the clock be changed only while nobody else is streaming."""

    def __init__(self, node: BusNode, streams: StreamPlugs) -> None:
        self._node, self._streams = node, streams
        self._holders = 0
        self._held = ExitStack()

    @asynccontextmanager
    async def undisturbed(self) -> AsyncIterator[None]:
        """Holds the ALSA lock. Refuses if a program streams, even one unknown to ALSA."""
        if not self._holders:
            self._held.enter_context(self._node.exclusive())
        self._holders += 1
        try:
            await self._streams.read_all(*FIRST_PLUGS)
            if any(map(self._streams.is_used_by_others, FIRST_PLUGS)):
                raise FiredeskError("a program or another device is streaming. Stop that first")
            yield
        finally:
            self._holders -= 1
            if not self._holders:
                self._held.close()
