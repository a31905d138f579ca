"""The unit that the search works on, with its cable, its power switch and the computer's disk."""

import asyncio
import errno
import json
import os
import tomllib
from functools import lru_cache
from pathlib import Path

from firedesk.virtual.bus import VirtualBus, VirtualNode
from firedesk.wire.frame import AUDIO_0
from tests.support.units import defined

GUID = "000000000000000a"
#: Seconds from a command to its response, and for which a unit stays away.
DELAY, AWAY = 0.001, 1.0
_REJECTED, _CONTROL, _FUNCTION_BLOCK = 0x0A, 0x00, 0xB8
_STRIPS = {"audio0/in/0": "Play", "audio0/in/1": "Mic", "audio0/in/2": "Line"}
_parsed = lru_cache(8)(tomllib.loads)

_DEFINITION = """
vendor = "Test"
model = "Searched"
guid = 0xA
model_id = 0xA
playback = {{ Play = 1 }}
inputs = {{ Mic = 1, Line = 2 }}
controls.level.volume = {{ min = -120, max = 0, step = 1, default = -10 }}
controls.mute.mute = {{}}
controls.crosspoint.gain = {{ min = -inf, max = 0, step = 1, default = 0 }}
[[configurations]]
outputs = ["Monitor"]
[configurations.feature]
1 = {{ name = "Mic Level", source = "Mic", each = "level", master = "mute" }}
2 = {{ name = "Line Level", source = "Line", each = "level", master = "mute" }}
3 = {{ name = "Play Level", source = "Play", each = "level", master = "mute" }}
4 = {{ name = "Monitor", source = "Source", each = "level" {monitor_mute} }}
[configurations.selector]
1 = {{ name = "Source", sources = ["Mix", "Line Level"] }}
[configurations.processing.1]
name = "Mix"
type = "mixer"
channels = 2
sources = ["Mic Level", "Line Level", "Play Level"]
each = "crosspoint"
"""
#: Like the FireWire 410, the second unit has switches that cannot be read, and no monitor mute.
_WRITE_ONLY = """
version = 1
name = "Searched"
models = ["{vendor:06x}:00000a"]
[blocks."processing/1"]
levels = {{ On = 0, Off = "-inf" }}
write_only = ["gain"]
"""


class SharedBus(VirtualBus):
    """It outlasts the programs that use it, as the real one does."""

    is_real, epoch = True, "search"

    async def close(self):
        pass


class Hardware:
    """`on_command` is told the unit's state before and after each command that changes it."""

    def __init__(self, home, is_write_only, on_command):
        self._home, self._on_command = home, on_command
        mute = "" if is_write_only else ', master = "mute"'
        unit = defined(_DEFINITION.format(monitor_mute=mute))
        if is_write_only:
            (folder := home / "config/firedesk/profiles").mkdir(parents=True)
            profile = _WRITE_ONLY.format(vendor=unit.definition.vendor_id)
            (folder / "searched.toml").write_text(profile)
        self.bus, self.is_disk_full = SharedBus([]), False
        self.last_command = self._ready_at = 0.0
        self._start = "ready"
        self._switch_on(unit)
        self._plug()

    @property
    def is_ready(self):
        return self.bus.nodes[0].connected and _now() >= self._ready_at

    def state(self):
        return {id: register.value for id, register in self._registers.items()}

    def reset_bus(self):
        self.bus.backplane.reset()

    async def replug(self):
        await self._unplug()
        self._plug()

    async def power_cycle(self, start, seconds):
        """For so many seconds it is then "silent", or "refusing" every FUNCTION BLOCK."""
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
        journal = self._home / f"state/firedesk/mixes/.{GUID}.journal"
        lines = journal.read_text().split("\n") if journal.exists() else []
        return mix | dict(map(json.loads, filter(None, lines)))

    def lit_buttons(self):
        stored = self._stored("monitoring")
        covered = stored.get("configurations", {}).values()
        soloed = {_STRIPS[id] for each in covered for id in each.get("soloed", ())}
        return stored.get("dim", False), stored.get("mute_all", False), soloed

    def _stored(self, folder, only_on_disk=False):
        spare = self._home / f"firedesk/unsaved-{folder}-{GUID}.toml"
        own = self._home / f"state/firedesk/{folder}/{GUID}.toml"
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
        self.unit, answer = unit, unit.answer
        (bank,) = unit.audio[AUDIO_0].banks.values()
        self._registers = {str(r.address): r for place in bank.values() for r in place if r.takes}

        def watched(frame):
            self.last_command = _now()
            if not self.is_ready and self._start == "silent":
                return []
            if not self.is_ready and frame[2] == _FUNCTION_BLOCK:
                return [bytes([_REJECTED]) + frame[1:]]
            if frame[0] != _CONTROL:
                return answer(frame)
            before, responses = self.state(), answer(frame)
            self._on_command(before, self.state())
            return responses

        unit.answer = watched


def _now():
    return asyncio.get_running_loop().time()
