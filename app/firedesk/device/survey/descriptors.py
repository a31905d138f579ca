"""Fetches descriptors chunk by chunk, and follows the text database's lists."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import TypeVar

from firedesk.bus.outcomes import RefusedError
from firedesk.device.link import NOT_TOLD, DeviceLink, optional
from firedesk.errors import FiredeskError, Oddity
from firedesk.wire.cursor import Flaw, WireError
from firedesk.wire.descriptor_access import Descriptor, describe_flaws, descriptor_size
from firedesk.wire.frame import Subunit
from firedesk.wire.identifier import IdentifierHeader
from firedesk.wire.text_database import ENGLISH_LIST, parse_text_list

CHUNK_SIZE = 128
MAX_DESCRIPTOR_SIZE = 0x10000  # READ DESCRIPTOR has a 16-bit address
MAX_CHUNKS = 4096
MAX_TEXT_LISTS = 32

_REOPENINGS = 25
_Parsed = TypeVar("_Parsed")


class DescriptorReader:
    def __init__(
        self, link: DeviceLink, warnings: list[str], progress: Callable[[float], None]
    ) -> None:
        self._link = link
        self._warnings = warnings
        self._progress = progress

    async def read(
        self,
        descriptor: Descriptor,
        parse: Callable[[bytes, list[Flaw]], _Parsed],
        may_be_absent: bool = False,
    ) -> _Parsed | None:
        """Parses as much as can be fetched. None if it cannot be opened."""
        flaws: list[Flaw] = []
        try:
            fetch = partial(self._fetch_whole, descriptor, flaws)
            data = await self._link.cache.recall(str(descriptor), fetch, lambda _: not flaws)
        except NOT_TOLD as error:
            if not (may_be_absent and isinstance(error, RefusedError)):
                self._warnings.append(f"{descriptor}: cannot be opened: {error}")
            return None
        self._link.descriptors[descriptor] = data
        parsed = parse(data, flaws)
        self._warnings += describe_flaws(descriptor, flaws)
        return parsed

    async def spot_check(self, descriptor: Descriptor) -> None:
        """Compares the first chunk, which holds the whole length too, with the cached one."""
        if cached := self._link.cache.known(str(descriptor)):
            start = b""
            with suppress(*NOT_TOLD):
                async with self._opened(descriptor):
                    command = descriptor.read(0, min(CHUNK_SIZE, len(cached)))
                    start = descriptor.parse_chunk(await self._link.ask(command))[: len(cached)]
            if not (start and cached.startswith(start)):
                self._link.cache.forget()

    async def read_texts(self, subunit: Subunit, header: IdentifierHeader) -> tuple[str, ...]:
        """The English list if there is one, and otherwise the first that holds any text."""
        waiting, seen = list(header.root_lists), set(header.root_lists)
        for _ in range(MAX_TEXT_LISTS):
            if not waiting:
                return ()
            list_id = ENGLISH_LIST if ENGLISH_LIST in waiting else waiting[0]
            waiting.remove(list_id)
            descriptor = Descriptor.of_list(subunit, list_id, header.list_id_size)
            found = await self.read(descriptor, lambda d, flaws: parse_text_list(d, header, flaws))
            if found is None:
                continue
            if any(found.texts):
                return found.texts
            loops = []
            for child in found.children:
                if child.id in seen:
                    loops.append(Flaw(child.offset, f"loops back to list {child.id:04x}"))
                else:
                    seen.add(child.id)
                    waiting.append(child.id)
            self._warnings += describe_flaws(descriptor, loops)
        if waiting:
            self._warnings.append(
                Oddity(f"{subunit}: no names in the first {MAX_TEXT_LISTS} text lists")
            )
        return ()

    @asynccontextmanager
    async def _opened(self, descriptor: Descriptor) -> AsyncIterator[None]:
        await self._link.ask(descriptor.open(), optional("descriptors"))
        try:
            yield
        finally:
            with suppress(FiredeskError):
                await self._link.ask(descriptor.close())

    async def _fetch_whole(self, descriptor: Descriptor, flaws: list[Flaw]) -> bytes:
        data = bytearray()
        async with self._opened(descriptor):
            try:
                await self._fetch(descriptor, data)
            except NOT_TOLD as error:
                flaws.append(Flaw(len(data), f"reading stopped: {error}"))
        return bytes(data)

    async def _fetch(self, descriptor: Descriptor, data: bytearray) -> None:
        size, reopenings = MAX_DESCRIPTOR_SIZE, 0
        for _ in range(MAX_CHUNKS):
            command = descriptor.read(len(data), min(CHUNK_SIZE, size - len(data)))
            try:
                chunk = descriptor.parse_chunk(await self._link.ask(command))
            except RefusedError:
                if (reopenings := reopenings + 1) > _REOPENINGS:
                    raise
                await self._link.ask(descriptor.open())  # a bus reset closes descriptors
                continue
            data += chunk
            size = min(descriptor_size(bytes(data[:2])) or size, MAX_DESCRIPTOR_SIZE)
            del data[size:]  # some units fill the last chunk with unrelated bytes
            self._progress(len(data) / size)
            if not chunk or len(data) == size:
                return
        raise WireError(f"it takes more than {MAX_CHUNKS} reads")
