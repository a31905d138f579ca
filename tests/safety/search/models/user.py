"""The user of a model's search. The moves are those of the usual unit's, one after the other."""

import asyncio
from contextlib import contextmanager, suppress

import tomli_w

from firedesk.errors import FiredeskError
from tests.safety.search.hardware import Hardware
from tests.safety.search.models.desks import DESKS
from tests.safety.search.models.oracle import CeilingOracle
from tests.safety.search.programs import Programs
from tests.support.units import lookalike

#: Seconds: between two steps of the history, and until a program that stays has restored a unit.
_BETWEEN_MOVES, _PATIENCE = 0.7, 16.0


class ModelUser:
    def __init__(self, home, model, make_osc_server):
        self.desk, self._changes = DESKS[model], []
        self.hardware = Hardware(
            home,
            lookalike(model),
            lambda unit: lambda: self.desk.read(unit),
            lambda *change: self._changes.append(change),
        )
        self.oracle = CeilingOracle(self.desk, self.hardware.state())
        self.programs = Programs(self.hardware.bus, make_osc_server)
        #: For each step of the history, the move that would be taken back.
        self._steps = {}

    async def fader(self, way, name, level):
        ids = self.desk.channels[name].fader
        to = (values := self.desk.values_of(ids[0]))[level % len(values)]
        gains = {id: self.desk.gains(id, to)[id] for id in ids}
        await self._set(way, f"strip/{name}/fader", to, gains)

    async def step(self, way, name, up):
        with self._move() as move:
            ids = self.desk.channels[name].fader
            loudest = max(max(move.state[id], self.oracle.live[id]) for id in ids)
            # One step is 1 dB or a few percent, or the first step from the bottom.
            more = 0.05 if ids[0] in self.desk.percentages else max(0.13 * loudest, 0.001)
            gains = (
                dict.fromkeys(ids, loudest + more)
                if up
                else {id: self.oracle.live[id] for id in ids}
            )
            move.named = self._audible(gains, move) if up else {}
            self.oracle.allow(gains)
            await self._send(way, f"strip/{name}/fader", "up" if up else "down")

    async def control(self, way, setting):
        await self._set(way, *setting, self.desk.gains(*setting))

    async def dim(self, way, on):
        await self._switch(way, "monitor/dim", on, self.oracle.monitor.fader)

    async def mute_all(self, way, on):
        monitor = self.oracle.monitor
        await self._switch(way, "monitor/mute", on, monitor.mutes or monitor.fader)

    async def solo(self, way, name, on):
        with self._move() as move:
            move.scope = set(self.oracle.mutes_of(self.desk.channels[name]) if on else ())
            self.oracle.allow(dict.fromkeys(move.scope, 1.0), into_the_mix=False)
            await self._send(way, f"strip/{name}/solo", on)

    async def recall(self, settings, fade, is_killed):
        gains = {s: gain for each in settings.items() for s, gain in self.desk.gains(*each).items()}
        text = tomli_w.dumps({"controls": settings})
        options = {"with_clock": False, "fade": fade, "dry_run": False, "device": None}
        with self._move() as move:
            move.scope = set(gains)
            self.oracle.allow(gains)
            if not fade and not self._covered():
                move.named, move.is_ordered = gains, True
            recall = self.programs.command("scene recall", text=text, path="S", **options)
            await asyncio.wait(
                [task := asyncio.create_task(recall)], timeout=1 if is_killed else None
            )
            if not task.done() and self.programs.owner.kind == "command":
                self.programs.owner.is_alive = False
            task.cancel()
            await asyncio.wait([task])
            if not task.cancelled() and task.result() is not None:
                self._settle(gains)
            await asyncio.sleep(_BETWEEN_MOVES)

    async def undo(self, is_redo):
        window = self.programs.window
        history = window and window.studio.history
        if not (step := history and (history.to_redo if is_redo else history.to_undo)):
            return
        then = self._steps[step]
        with self._move() as move:
            move.scope = then.scope | {s for a, b in then.changes for s in a if a[s] != b[s]}
            move.scope |= {s for s in then.live if then.live[s] != move.live[s]}
            self.oracle.allow({stage: then.live[stage] for stage in move.scope})
            move.named = {s: then.state[s] for s in move.scope & then.state.keys()}
            with suppress(FiredeskError):
                await (window.studio.undoer.redo() if is_redo else window.studio.undoer.undo())
            if step is (history.to_undo if is_redo else history.to_redo):
                self._steps[step] = move
            await asyncio.sleep(_BETWEEN_MOVES)

    async def restore(self, whole):
        with self._move() as move:
            usual = set(self.desk.usual or ()) - self.oracle.own if whole else ()
            self.oracle.allow(dict.fromkeys(usual, 1.0))
            self._wish_for_the_mix(move)
            await self.programs.command("restore", device=None, with_clock=False, whole=whole)
            await asyncio.sleep(_BETWEEN_MOVES)

    async def turn_on_the_panel(self, level):
        if self.desk.turn and self.hardware.is_ready:
            await self.hardware.until_quiet()
            self.desk.turn(self.hardware.unit, level)
            self.oracle.allow({id: self.hardware.state()[id] for id in self.oracle.monitor.fader})

    async def reset_bus(self, then_wait):
        self.hardware.reset_bus()
        await self._wait(then_wait)

    async def replug(self, then_wait):
        await self._wait(then_wait, self.hardware.replug())

    async def power_cycle(self, start, seconds, then_wait):
        await self.hardware.power_cycle(start, seconds)
        await self._wait(then_wait)

    async def set_disk(self, is_full):
        self.hardware.is_disk_full = is_full

    async def start(self, kind, then_wait):
        if kind not in self.programs.running:
            await self._wait(then_wait, self.programs.start(kind))

    async def open_the_window(self):
        await self.start("window", then_wait=2)

    async def end(self, kind, is_killed):
        if kind in self.programs.running:
            await self._wait(1, self.programs.end(kind, is_killed))

    async def leave(self):
        await self.programs.close()

    def check(self):
        """Each move has been judged as it ended."""

    async def _wait(self, seconds, first=None):
        """`serve` gives a unit that may have restarted its mix, without being asked again."""
        with self._move() as move:
            await (first or asyncio.sleep(0))
            if "serve" in self.programs.running:
                self._wish_for_the_mix(move)
                seconds += _PATIENCE
            await asyncio.sleep(seconds)

    def _wish_for_the_mix(self, move):
        move.scope = set(self.oracle.left)
        self.oracle.allow(self.oracle.left)

    async def _set(self, way, address, value, gains):
        with self._move() as move:
            move.scope, move.named = (
                gains.keys() & self.oracle.made.keys(),
                self._audible(gains, move),
            )
            self.oracle.allow(gains)
            if await self._send(way, address, value):
                self._settle(gains)

    async def _switch(self, way, address, on, stages):
        with self._move() as move:
            move.scope = set(() if on else stages)
            await self._send(way, address, on)

    def _audible(self, gains, move):
        """A level that is moved beneath its channel's mute stays silent."""
        muted = self.oracle.with_what_they_mute([m for m in self.oracle.made if not move.live[m]])
        return {stage: gain for stage, gain in gains.items() if stage not in muted}

    def _settle(self, gains):
        """What is set beneath dim or solo may come back higher."""
        covered = self._covered(with_mutes=False)
        self.oracle.settle({stage: gain for stage, gain in gains.items() if stage not in covered})

    def _covered(self, with_mutes=True):
        (dim, mute_all, soloed), monitor = self.hardware.lit_buttons(), self.oracle.monitor
        return {
            *(monitor.fader if dim else ()),
            *(monitor.mutes or monitor.fader if mute_all else ()),
            *(self.oracle.mutes_of(*self.oracle.sources) if soloed else ()),
            *(self.hardware.beneath_mutes() if with_mutes else ()),
        }

    async def _send(self, way, address, value):
        """Returns whether the user has been left to believe that it has worked."""
        programs, owner = self.programs, self.programs.owner
        if way == "window" and owner.unit and (console := owner.unit.console):
            earlier = len(owner.failures)
            _in_the_window(console, address, value)
            await owner.settle()
            is_done = len(owner.failures) == earlier and self.hardware.is_ready
        elif way == "osc" and programs.running and owner.unit:
            is_done = await programs.send_osc(address, value, is_ready=self.hardware.is_ready)
        else:
            text = {True: "on", False: "off"}[value] if isinstance(value, bool) else str(value)
            is_done = await programs.command("set", device=None, texts={address: text}) is not None
        await asyncio.sleep(_BETWEEN_MOVES)
        return is_done

    @contextmanager
    def _move(self):
        *switches, soloed = self.hardware.lit_buttons()
        move = self.oracle.begin(self.hardware.state(), switches, self._covered())
        yield move
        move.changes, self._changes = self._changes, []
        *switches, still_soloed = self.hardware.lit_buttons()
        if soloed and not still_soloed:
            move.scope |= set(self.oracle.mutes_of(*self.oracle.sources))
        self.oracle.judge(move, switches)
        for step in self.programs.window.studio.history.steps if self.programs.window else ():
            self._steps.setdefault(step, move)


def _in_the_window(console, address, value):
    name, _, role = address.removeprefix("strip/").rpartition("/")
    strip = next((strip for strip in console.strips if strip.name == name), None)
    if name == "monitor":
        (console.switch_dim if role == "dim" else console.switch_mute_all)(value)
    elif role == "solo":
        console.switch_solo(strip, value)
    elif role == "fader":
        fader = console.levels.as_one_fader("", [strip])
        fader.step(1 if value == "up" else -1) if isinstance(value, str) else fader.ask_for(value)
    else:
        control = console.device.control(address)
        console.parameter(control).ask_for(value == 0 if control.is_on_off else value)
