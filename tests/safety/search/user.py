"""The user of the search, who makes each move and tells the oracle what was meant by it."""

import asyncio
from contextlib import suppress

import tomli_w

from firedesk.errors import FiredeskError
from firedesk.recall.recaller import RecallOptions
from firedesk.storage.scene import parse_scene
from tests.safety.search.hardware import Hardware
from tests.safety.search.oracle import (
    CROSSPOINTS,
    MONITOR_FADERS,
    MONITOR_MUTE,
    SOURCE_MUTES,
    Oracle,
    on_the_way,
)
from tests.safety.search.programs import Programs
from tests.safety.search.unit import reader_of, searched_unit

#: Seconds. Moves that are closer together than this would be one step of the history.
_BETWEEN_MOVES = 0.7
#: Seconds within which a program that stays has restored a unit, or has saved again.
_PATIENCE = 12.0


class User:
    """A move's `way` is "window", "osc" or "command". A command does if that way is shut."""

    def __init__(self, home, is_write_only, make_osc_server):
        self.hardware = Hardware(
            home, searched_unit(home, is_write_only), reader_of, self._on_command
        )
        self._is_write_only = is_write_only
        self.oracle = Oracle(self.hardware.state)
        self.programs = Programs(self.hardware.bus, make_osc_server)
        #: The wishes that outlast a move: a fade with its task, a restore, and a solo's end.
        self._fade = self._fading = self._restore = self._solo_end = None
        self._may_have_restarted = self._fade_is_a_command = self._is_away = False
        #: For each step of the history, the wish that made it and whether it was a restore.
        self._steps = {}
        #: What each step left soloed, which is what redoing it asks for even after a restart.
        self._soloed_by = {}

    @property
    def is_fading(self):
        return bool(self._fading and not self._fading.done())

    # Faders and buttons

    async def fader(self, way, name, to):
        def in_the_window(console):
            fader = console.levels.as_one_fader("", [_strip(console, name)])
            fader.step(1 if to == "up" else -1) if isinstance(to, str) else fader.ask_for(to)

        oracle, way = self.oracle, self._open(way)
        is_silenced = oracle.switches.mute_all and MONITOR_MUTE not in oracle.mix
        is_beneath = is_silenced and name == "Monitor" and way != "window"
        values = oracle.fader_values(name, to, is_beneath)
        await self._set(way, f"strip/{name}/fader", to, in_the_window, values)
        if is_beneath:
            oracle.lay_beneath(values, is_sure=False)

    async def step(self, way, name, up):
        await self.fader(way, name, "up" if up else "down")

    async def control(self, way, setting):
        id, value = setting

        def in_the_window(console):
            parameter = console.parameter(control := console.device.control(id))
            parameter.ask_for(value == 0 if control.is_on_off else value)

        if id in self.oracle.mix:
            await self._set(self._open(way), id, value, in_the_window, {id: {value}})

    async def dim(self, way, on):
        heard = self._switching(lambda o: o.switch_monitors(on, o.switches.mute_all))
        await self._switch(way, "monitor/dim", on, lambda c: c.switch_dim(on), heard)

    async def mute_all(self, way, on):
        heard = self._switching(lambda o: o.switch_monitors(o.switches.dim, on))
        await self._switch(way, "monitor/mute", on, lambda c: c.switch_mute_all(on), heard)

    async def solo(self, way, name, on):
        def in_the_window(console):
            console.switch_solo(_strip(console, name), on)

        soloed = self.oracle.switches.soloed
        heard = self._switching(lambda o: o.switch_solo(soloed | {name} if on else soloed - {name}))
        await self._switch(way, f"strip/{name}/solo", on, in_the_window, heard)

    async def _set(self, way, address, value, in_the_window, values):
        oracle = self.oracle
        wish = oracle.wish(values, is_heard_as_it_is=True)
        oracle.remember(in_the_mix := oracle.with_what_dim_hides(values), is_sure=False)
        if is_done := await self._send(way, address, value, in_the_window):
            for other in oracle.wishes[:-1]:  # the later wish counts
                other.values = {id: v for id, v in other.values.items() if id not in values}
        mutes = {id: v for id, v in values.items() if "mute" in id}
        is_covered = not mutes.keys().isdisjoint(oracle.switches.beneath)
        # A mute that is lifted under solo or mute-all may be put back when that ends.
        oracle.lay_beneath(mutes, is_sure=is_done and value is True)
        if is_covered and not value:
            oracle.turned |= {id: {False, True} for id in mutes}
        else:
            oracle.remember(in_the_mix, is_done)
        await self._finish(wish)

    def _switching(self, switch):
        wish = self.oracle.wish({}, is_heard_as_it_is=True)
        wish.values = switch(self.oracle)
        for other in self.oracle.wishes:  # a fade goes on over what a solo has unmuted
            for id in other.values.keys() & wish.values.keys() & set(SOURCE_MUTES):
                other.values[id] = other.values[id] | wish.values[id]
        return wish

    async def _switch(self, way, address, on, in_the_window, wish):
        if not await self._send(self._open(way), address, on, in_the_window):
            self._see_what_is_lit(wish.switches)
        wish.values = {}  # undoing it is a switching too
        await self._finish(wish)

    async def _send(self, way, address, value, in_the_window):
        """Returns whether the user has been left to believe that it has worked."""
        programs, owner = self.programs, self.programs.owner
        if way == "window":
            earlier = len(owner.failures)
            in_the_window(owner.unit.console)
            await owner.settle()
            return len(owner.failures) == earlier and self.hardware.is_ready
        if way == "osc":
            return await programs.send_osc(address, value, is_ready=self.hardware.is_ready)
        text = {True: "on", False: "off"}[value] if isinstance(value, bool) else str(value)
        saved = self.hardware.saved_mix()
        said = await programs.command("set", device=None, texts={address: text})
        if self.hardware.is_disk_full and said == [] and saved != self.hardware.saved_mix():
            self.oracle.faults.append("The disk is full, and the command has not said so")
        return said is not None

    # Scenes and history

    async def recall(self, way, settings, fade):
        await self._end_fade()
        oracle, way = self.oracle, self._open(way)
        settings = {id: value for id, value in settings.items() if id in oracle.mix}
        values = {id: {value} for id, value in settings.items()}
        wish = oracle.wish(values, is_heard_as_it_is=False)
        if oracle.switches.soloed:  # a scene ends solo
            beneath, state = oracle.switches.beneath, wish.state
            wish.values = {id: {beneath[id], state[id]} for id in SOURCE_MUTES} | values
        oracle.lay_beneath(
            {id: {oracle.beneath(id)} for id in values.keys() & MONITOR_FADERS}, False
        )
        for id in wish.values:
            ends = {*oracle.possible(id), *wish.values[id]}
            ends |= {oracle.beneath(id)} if id in MONITOR_FADERS else set()
            oracle.remember({id: on_the_way(id, *ends)}, is_sure=False)
        self._fade_is_a_command = way == "command"
        self._fade, self._fading = (
            wish,
            asyncio.create_task(self._recall(way, settings, fade, wish)),
        )
        if way == "window":
            self.programs.owner.jobs.append(self._fading)
        await (asyncio.sleep(0.3) if fade else self._end_fade())
        if fade and not self._fading.done() and not self.hardware.is_ready:
            await self._end_fade()
        oracle.lay_beneath(values, is_sure=False)
        self._see_what_is_soloed()
        self._note_steps(wish)

    async def _recall(self, way, settings, fade, wish):
        text = tomli_w.dumps({"controls": settings})
        is_done, owner = False, self.programs.owner
        try:
            if way == "command":
                options = {"with_clock": False, "fade": fade, "dry_run": False, "device": None}
                said = await self.programs.command("scene recall", text=text, path="S", **options)
                is_done = said is not None
            elif way == "osc":
                (folder := owner.studio.scenes.library.folder).mkdir(parents=True, exist_ok=True)
                (folder / "S.toml").write_text(text)
                owner.osc.port.receive(("desk", 1), "/scene/recall", ["S", fade])
                await owner.studio.settle()
            else:
                with suppress(FiredeskError):
                    options = RecallOptions(fade=fade)
                    await owner.studio.scenes.recall(parse_scene(text), owner.unit, options)
                    is_done = True
        finally:
            self._note_steps(wish, only="Recall")
            self.oracle.drop(wish)
            self._note_where_it_ended(wish, settings if is_done else {})

    def _note_where_it_ended(self, wish, recalled):
        """Wherever a recall stops, that is what the mix must hold."""
        oracle, state = self.oracle, self.hardware.state()
        for id in wish.values:
            is_plain = id not in oracle.switches.beneath and self.hardware.is_ready
            is_plain &= not self._is_away
            if wish.switches.soloed and id in SOURCE_MUTES and not recalled:
                oracle.turned[id] = {False, True}  # solo is over, and its mutes have stayed
            if is_plain and (id in wish.changed or recalled.get(id) == state[id]):
                is_the_panels = state[id] in oracle.turned.get(id, ())  # it may not have been seen
                oracle.remember({id: {state[id]}}, not (self._restore or is_the_panels))

    async def _end_fade(self):
        if self._fading:
            await asyncio.wait([self._fading])
            if not self._fading.cancelled():
                self._fading.result()
        self._fade = self._fading = None

    async def restore(self, way):
        await self._end_fade()
        wish = self._wish_for_the_mix()
        if self._open(way) == "window":
            with suppress(FiredeskError):
                await self.programs.owner.studio.restorer.restore(self.programs.owner.unit)
        else:
            await self.programs.command("restore", device=None, with_clock=False)
        await self._finish(wish, is_restore=True)

    def _wish_for_the_mix(self):
        oracle = self.oracle
        wish = oracle.wish(oracle.as_left(), is_heard_as_it_is=False)
        oracle.lay_beneath(wish.values, is_sure=False)
        return wish

    async def undo(self, is_redo):
        await self._end_fade()
        await self.wait_for_restore()
        window, oracle = self.programs.window, self.oracle
        history = window and window.studio.history
        if not (step := history and (history.to_redo if is_redo else history.to_undo)):
            return
        if not self.hardware.is_ready:
            return
        done, is_restore = self._steps[step]
        state, then = self.hardware.state(), done.switches
        # What a switch was before cannot be known if it cannot be read.
        undone = done.changed - set(CROSSPOINTS if self._is_write_only else ())
        undone = set() if is_restore else undone
        values = {
            id: {done.state[id]} | (set() if id in undone else {state[id]}) for id in done.values
        }
        for id in values.keys() & set(CROSSPOINTS if self._is_write_only else ()):
            values[id] |= done.mix[id]  # it goes back to what the user had last set
        wish = oracle.wish({}, is_heard_as_it_is=True)
        switched = {}
        if (then.dim, then.mute_all) != (oracle.switches.dim, oracle.switches.mute_all):
            switched |= oracle.switch_monitors(then.dim, then.mute_all)
        soloed = self._soloed_by[step] if is_redo and step.label.startswith("Solo") else then.soloed
        if soloed != oracle.switches.soloed:
            switched |= oracle.switch_solo(soloed)
            switched |= {
                id: switched.get(id, {state[id]}) | {done.state[id]} for id in SOURCE_MUTES
            }
            oracle.lay_beneath(
                {i: {v} for i, v in then.beneath.items() if i in SOURCE_MUTES}, False
            )
            for id in then.beneath.keys() & {*SOURCE_MUTES}:  # a solo comes back with its mix
                oracle.turned[id] = {*oracle.turned.get(id, ()), then.beneath[id]}
        hidden = {id: {value} for id, value in then.beneath.items() if id in values}
        oracle.lay_beneath(hidden, is_sure=False)
        wish.values = switched | values
        with suppress(FiredeskError):
            await (window.studio.undoer.redo() if is_redo else window.studio.undoer.undo())
        is_done = step is (history.to_undo if is_redo else history.to_redo)
        if not is_restore:
            for id, possible in oracle.with_what_dim_hides(values).items():
                is_sure = is_done and id in wish.changed and id not in hidden
                # A move that began at a power-on value gives the mix its earlier one back.
                oracle.remember({id: possible | hidden.get(id, set()) | done.mix[id]}, is_sure)
        self._see_what_is_lit(wish.switches)
        if oracle.switches.soloed:  # a mute that is lifted under solo may be put back by it
            oracle.turned |= {
                id: {False, True} for id in wish.changed & values.keys() & {*SOURCE_MUTES}
            }
        wish.values = values
        if is_done:
            self._steps[step] = wish, is_restore
        await self._finish(wish)

    def _note_steps(self, wish, is_restore=False, only=""):
        for step in self.programs.window.studio.history.steps if self.programs.window else ():
            if step not in self._steps and step.label.startswith(only):
                self._soloed_by[step] = frozenset(self.hardware.lit_buttons()[2])
                kind = step.label.split()[0]  # these two go on while other moves are made
                own = {"Restore": not is_restore and self._restore, "Recall": self._fade}.get(kind)
                self._steps[step] = own or wish, kind == "Restore"

    async def _finish(self, wish, is_restore=False):
        self._note_steps(wish, is_restore)
        self.oracle.drop(wish)
        self._see_what_is_soloed()
        await asyncio.sleep(_BETWEEN_MOVES)

    # What the buttons show

    def _see_what_is_lit(self, earlier):
        """After a failure, the buttons tell the user how far it has come."""
        switches = self.oracle.switches
        switches.dim, switches.mute_all, _ = self.hardware.lit_buttons()
        self.oracle.lay_beneath({i: {v} for i, v in earlier.beneath.items()}, is_sure=False)
        switches.beneath = earlier.beneath | switches.beneath

    def _see_what_is_soloed(self):
        """A restart of the unit ends solo too."""
        self.oracle.switches.soloed = frozenset(self.hardware.lit_buttons()[2])
        self.oracle.uncover()
        if self._solo_end and not self.oracle.switches.soloed:
            self.oracle.drop(self._solo_end)
            self._solo_end = None

    def check(self):
        oracle = self.oracle
        self._see_what_is_soloed()
        self._note_steps(self._restore, is_restore=True)
        oracle.check_saved(self.hardware.saved_mix())
        if self.hardware.lit_buttons()[:2] != (oracle.switches.dim, oracle.switches.mute_all):
            oracle.faults.append("Dim or mute-all is not as the user has left it")

    # The unit, the disk and the programs

    async def turn_on_the_panel(self, setting):
        oracle, (id, value) = self.oracle, setting
        await self.wait_for_restore()
        if id in oracle.mix and self.hardware.is_ready:
            await self.hardware.until_quiet()
            self.hardware.unit.turn(id, value)
            seen = oracle.with_what_dim_hides({id: {value}})[id]
            seen |= oracle.mix[id] if id in oracle.switches.beneath else set()
            oracle.turned[id] = oracle.turned.get(id, set()) | seen
            if "mute" in id and not value:
                oracle.lay_beneath({id: {value}}, is_sure=False)
            if self._fade and "volume" in id and value not in self._fade.values.get(id, [value]):
                self._fade.changed.discard(id)
            if self._fade and id in self._fade.values:  # the rest of the fade goes on without it
                self._fade.values[id] = self._fade.values[id] | {value}

    async def reset_bus(self, then_wait):
        self._may_have_restarted |= not self.programs.running
        self.hardware.reset_bus()
        await asyncio.sleep(then_wait)

    async def replug(self, then_wait):
        await self._go_away(self.hardware.replug(), then_wait)

    async def power_cycle(self, start, seconds, then_wait):
        await self._go_away(self.hardware.power_cycle(start, seconds), then_wait)

    async def _go_away(self, absence, then_wait):
        await self.hardware.until_quiet()
        self._is_away = True
        await absence
        self._may_have_restarted = True
        self._expect_restore()
        await self._end_fade()
        self._is_away = False
        await asyncio.sleep(then_wait)

    def _expect_restore(self):
        """`serve` gives a unit that has come back its mix, without being asked again."""
        if self._may_have_restarted and "serve" in self.programs.running:
            self._note_steps(self._restore, is_restore=True, only="Restore")
            self.oracle.drop(self._restore)
            self._restore = self._wish_for_the_mix()

    async def wait_for_restore(self):
        if self._restore:
            while not self.hardware.is_ready:  # noqa: ASYNC110
                await asyncio.sleep(1)
            await asyncio.sleep(_PATIENCE)
            self._note_steps(self._restore, is_restore=True)
            self.oracle.drop(self._restore)
            self._restore, self._may_have_restarted = None, False

    async def set_disk(self, is_full):
        was_full, self.hardware.is_disk_full = self.hardware.is_disk_full, is_full
        if was_full and not is_full and self.programs.running and self.hardware.is_ready:
            await self._end_fade()
            await asyncio.sleep(_PATIENCE)
            self.oracle.check_saved(self.hardware.saved_mix(only_on_disk=True))

    async def start(self, kind, then_wait):
        if kind not in self.programs.running:
            await self._end_fade()
            if kind == "serve":
                self._may_have_restarted |= self._differs_from_the_mix()
            await self.programs.start(kind)
            self._expect_restore()
            await asyncio.sleep(then_wait)

    async def open_the_window(self):
        await self.start("window", then_wait=0.5)

    def _differs_from_the_mix(self):
        state = self.hardware.state()
        return any(state[id] != value for id, value in self.hardware.saved_mix().items())

    async def end(self, kind, is_killed):
        """Ctrl+C stands in for the end of a program that is not running."""
        oracle, owner = self.oracle, self.programs.owner
        await self.hardware.until_quiet()
        if kind not in self.programs.running:
            if owner and self._fading and self._fade_is_a_command:
                oracle.drop(self._fade)
                owner.is_alive = not (is_killed and owner.kind == "command")
                self._fading.cancel()
                await self._end_fade()
            return
        if self._fading and self._fade_is_a_command:
            await self._end_fade()
        elif owner.kind == kind:
            oracle.drop(self._fade)
        if kind == "window" and oracle.switches.soloed and not self._solo_end:
            mutes = {id: {oracle.switches.beneath[id]} for id in SOURCE_MUTES}
            self._solo_end = oracle.wish(mutes, is_heard_as_it_is=True)
        self._note_steps(self._fade or self._restore, is_restore=not self._fade)
        await self.programs.end(kind, is_killed)
        if owner.kind == kind:
            await self._end_fade()
        await asyncio.sleep(1)

    async def leave(self):
        if self._fading:
            self._fading.cancel()
        await self._end_fade()
        await self.programs.close()

    def _open(self, way):
        owner = self.programs.owner
        if way == "window" and self.programs.window and owner.unit and owner.unit.console:
            return way
        return "osc" if way == "osc" and self.programs.running and owner.unit else "command"

    def _on_command(self, before, after):
        if self._restore:
            self._restore.values = self.oracle.as_left()
        self.oracle.judge(before, after)


def _strip(console, name):
    return next(strip for strip in console.strips if strip.name == name)
