"""A unit with its cable, its power switch and the computer's disk."""

import asyncio
import errno
import json
import os
import tomllib
from functools import lru_cache, partial
from pathlib import Path

from firedesk.bus.protocol import TransferError
from firedesk.virtual.bus import VirtualBus, VirtualNode
from tests.safety.search.unit import STRIPS
from tests.support.frames import is_a_question

#: Seconds from a command to its response, and for which a unit stays away.
DELAY, AWAY = 0.001, 1.0
_REJECTED, _OF_THE_MIXER, _STANDARD_REGISTERS = 0x0A, (0x00, 0xB8), 0xFFFF_0000_0000
_parsed = lru_cache(8)(tomllib.loads)


class SharedBus(VirtualBus):
    """It outlasts the programs that use it, as the real one does."""

    is_real, epoch = True, "search"

    async def close(self):
        pass


class Hardware:
    """`on_command` is told the unit's state before and after each command that changes it."""

    def __init__(self, home, unit, reader_of, on_command):
        """`reader_of` gives the function that tells a unit's state."""
        self._home, self._reader_of, self._on_command = home, reader_of, on_command
        self._guid = unit.config_rom[12:20].hex()
        self.bus, self.is_disk_full = SharedBus([]), False
        self.last_command = self._ready_at = 0.0
        self._start = "ready"
        self._switch_on(unit)
        self._plug()

    @property
    def is_ready(self):
        return self.bus.nodes[0].connected and _now() >= self._ready_at

    def state(self):
        return self._read_state()

    def reset_bus(self):
        self.bus.backplane.reset()

    async def replug(self):
        await self._unplug()
        self._plug()

    async def power_cycle(self, start, seconds):
        """For so many seconds it is then "silent", or "refusing" every command of its mixer."""
        await self._unplug()
        self._switch_on(self.unit.restarted())
        self._start, self._ready_at = start, _now() + seconds
        self._plug()

    async def until_quiet(self):
        """Nothing can protect a knob that is turned between a read and the write that follows."""
        while _now() - self.last_command < 10 * DELAY:  # noqa: ASYNC110
            await asyncio.sleep(DELAY)

    def opener(self, real_open):
        """Stands in for `Path.open`. The runtime folder lies in memory, and so never fills."""

        def open_(path, mode="r", *arguments, **options):
            if self.is_disk_full and mode[0] != "r" and self._home / "state" in path.parents:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real_open(path, mode, *arguments, **options)

        return open_

    def saved_mix(self, only_on_disk=False):
        """Read as docs/files.md describes it, without any of Firedesk's code."""
        mix = self._stored("mixes", only_on_disk).get("controls", {})
        journal = self._home / f"state/firedesk/mixes/.{self._guid}.journal"
        lines = journal.read_text().split("\n") if journal.exists() else []
        return mix | dict(map(json.loads, filter(None, lines)))

    def lit_buttons(self):
        stored = self._stored("monitoring")
        covered = stored.get("configurations", {}).values()
        soloed = {STRIPS.get(id, id) for each in covered for id in each.get("soloed", ())}
        return stored.get("dim", False), stored.get("mute_all", False), soloed

    def beneath_mutes(self):
        return self._stored("monitoring").get("beneath_mutes", {})

    def _stored(self, folder, only_on_disk=False):
        spare = self._home / f"firedesk/unsaved-{folder}-{self._guid}.toml"
        own = self._home / f"state/firedesk/{folder}/{self._guid}.toml"
        path = next(filter(Path.exists, [own] if only_on_disk else [spare, own]), None)
        return _parsed(path.read_text()) if path else {}

    async def _unplug(self):
        await self.bus.scan()
        self.bus.nodes[0].unplug()
        await asyncio.sleep(AWAY)

    def _plug(self):
        self.bus.nodes = [node := VirtualNode(self.unit, DELAY)]
        node.join(self.bus.backplane)
        self.bus.backplane.reset()

    def _switch_on(self, unit):
        self.unit, self._read_state = unit, self._reader_of(unit)
        answer, read, write = unit.answer, unit.read, unit.write

        def watching(act, *arguments):
            before, outcome = self.state(), act(*arguments)
            self._on_command(before, self.state())
            return outcome

        def watched_answer(frame):
            self.last_command = _now()
            if not self.is_ready and self._start == "silent":
                return []
            if not self.is_ready and frame[2] in _OF_THE_MIXER:
                return [bytes([_REJECTED]) + frame[1:]]
            return answer(frame) if is_a_question(frame) else watching(answer, frame)

        def once_ready(access, address, rest):
            if not self.is_ready and address < _STANDARD_REGISTERS:
                raise TransferError("busy")
            return access(address, rest)

        unit.answer, unit.read = watched_answer, partial(once_ready, read)
        unit.write = partial(once_ready, partial(watching, write))


def _now():
    return asyncio.get_running_loop().time()
