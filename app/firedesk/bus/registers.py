"""A device's registers, behind the same filter as its commands."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from firedesk.bus.log import LoggedNode
from firedesk.bus.outcomes import ForbiddenError
from firedesk.bus.protocol import BusNode

#: Is told an address and a length.
Filter = Callable[[int, int], bool]

#: Seconds for which one read of the meters also serves whoever else asks for it.
_STILL_FRESH = 0.04


class RegisterLine:
    """The line reads and writes one device's registers, at the pace that its model bears."""

    def __init__(
        self,
        node: BusNode,
        spacing: float = 0.0,
        may_read: Filter = lambda *_: True,
        may_write: Filter = lambda *_: False,
    ) -> None:
        self._node, self._spacing = node, spacing
        self._may_read, self._may_write = may_read, may_write
        self._turn, self._rested_at = asyncio.Lock(), 0.0
        self._polled: dict[tuple[int, int], tuple[float, bytes]] = {}

    async def read(self, address: int, length: int) -> bytes:
        async with self._spaced(self._may_read(address, length)):
            return await self._node.read(address, length)

    async def poll(self, address: int, length: int) -> bytes:
        """For meters and knobs, which would crowd everything else out of the bus log."""
        node, now = self._node, asyncio.get_running_loop().time
        read_at, data = self._polled.get((address, length), (-1.0, b""))
        if not data or now() - read_at > _STILL_FRESH:
            read = node.read_unlogged if isinstance(node, LoggedNode) else node.read
            async with self._spaced(self._may_read(address, length)):
                self._polled[address, length] = now(), (data := await read(address, length))
        return data

    async def write(self, address: int, data: bytes) -> None:
        async with self._spaced(self._may_write(address, len(data))):
            await self._node.write(address, data)

    @asynccontextmanager
    async def _spaced(self, is_allowed: bool) -> AsyncIterator[None]:
        if not is_allowed:
            raise ForbiddenError
        if not self._spacing:
            yield
            return
        now = asyncio.get_running_loop().time
        async with self._turn:
            if (rest := self._rested_at - now()) > 1e-4:
                await asyncio.sleep(rest)
            try:
                yield
            finally:
                self._rested_at = now() + self._spacing
