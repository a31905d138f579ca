"""Keeps the devices' ports named after their strips, for those whose owner has asked for it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from firedesk.errors import FiredeskError
from firedesk.events import first_of
from firedesk.host.card import CardChannel
from firedesk.patchbay.jacks import Provider
from firedesk.patchbay.programs.servers import AudioServers
from firedesk.studio.unit import StudioUnit

_REFUSED = "The audio server has not taken the ports' names. PipeWire needs WirePlumber for that."


class PortNamer:
    """The namer writes the names again after a rename, a replug or a restart of the server."""

    def __init__(
        self, units: Sequence[StudioUnit], sockets: Provider, servers: AudioServers
    ) -> None:
        self._units, self._sockets, self._servers = units, sockets, servers
        self._news, self._busy = asyncio.Event(), asyncio.Lock()
        #: By GUID: those whose names this process has written.
        self._named: set[str] = set()
        servers.changed.connect(self.look_again)

    def look_again(self) -> None:
        self._news.set()

    async def switch(self, unit: StudioUnit, on: bool) -> dict[CardChannel, str]:
        """Returns the names that the unit's ports then show."""
        await unit.open_console()
        unit.preferences.set_name_ports(on)
        self._named.add(guid := unit.identity.guid)
        async with self._servers.followed():
            if not await self._write():
                raise FiredeskError(_REFUSED)
            maps = [await provider.watch.read() for provider in self._servers.providers]
        ports = (port for map in maps if map for port in map.ports)
        return {p.channel: p.pretty_name for p in ports if p.channel and p.channel.guid == guid}

    async def run(self) -> None:
        """Until it is cancelled."""
        while True:
            await first_of(self._news)
            self._news.clear()
            if self._is_wanted():
                async with self._servers.followed():
                    await self._keep_named()

    async def _keep_named(self) -> None:
        while self._is_wanted():
            self._news.clear()
            with suppress(FiredeskError):  # the server's next change brings another try
                await self._write()
            await first_of(self._news)

    def _is_wanted(self) -> bool:
        opened = (unit for unit in self._units if unit.console)
        return any(u.preferences.name_ports or u.identity.guid in self._named for u in opened)

    async def _write(self) -> bool:
        async with self._busy:
            # Until it has been read in full, a device may go by names that it will not keep.
            ready = [unit for unit in self._units if unit.console and not unit.progress]
            on = {unit.identity.guid for unit in ready if unit.preferences.name_ports}
            off = {unit.identity.guid for unit in ready} & self._named - on
            ports = (port for each in self._servers.providers for port in each.map.ports)
            names = {p.channel: "" for p in ports if p.channel and p.channel.guid in off}
            for jack in reversed(self._sockets.panel().jacks):
                if jack.channel and jack.channel.guid in on:
                    names[jack.channel] = jack.label
            self._named = (self._named | on) - off
            return await self._servers.name_ports(names)
