"""Asks the devices what a question needs, and carries out a fix."""

import difflib
import re
from dataclasses import replace

from firedesk.console.console import Console
from firedesk.console.ends import Ends, PathEnd
from firedesk.device.controls.control import Control
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError
from firedesk.recall.history import Targets
from firedesk.recall.recaller import EXACTLY
from firedesk.studio.studio import Studio
from firedesk.studio.why.answer import Answer
from firedesk.studio.why.crossings import program_ends
from firedesk.studio.why.gates import MUTE_ALL
from firedesk.studio.why.inquiry import Inquiry


class PathTracer:
    """A tracer follows signals through a studio, and to programs while it follows its servers."""

    def __init__(self, studio: Studio) -> None:
        self._studio = studio

    def ends(self, console: Console, is_output: bool) -> list[PathEnd]:
        """The device's own, then those of the other open devices, then the programs'."""
        others = [u.console for u in self._studio.units if u.console and u.console is not console]
        found = _side(console, is_output)
        for other in others:
            found += (_seen_from_afar(end, other) for end in _side(other, is_output))
        return found + program_ends(self._studio.patchbay.layout(), is_output)

    def find(self, console: Console, word: str, is_output: bool) -> PathEnd:
        ends, wanted = self.ends(console, is_output), _folded(word)
        channels = [e.channel(n) for e in ends if e.points[1:] for n in range(len(e.points))]
        for candidates in (ends, channels):
            for names in (
                {e: (e.name, e.id) for e in candidates},
                {e: e.aliases for e in candidates},
            ):
                if found := [end for end, own in names.items() if wanted in map(_folded, own)]:
                    if found[1:]:
                        ids = " and ".join(end.id for end in found[:4])
                        raise FiredeskError(f"{word!r} fits {ids}. Give one of those.")
                    return found[0]
        if own := Ends(console).by_identifier(word.strip().lower(), is_output):
            return own
        by_fold = {_folded(end.name): end.name for end in ends}
        near = [fold for fold in by_fold if wanted in fold][:4]
        near = near or difflib.get_close_matches(wanted[:200], by_fold, 4, cutoff=0.0)
        hint = f"The nearest: {', '.join(by_fold[fold] for fold in near)}."
        if not any(
            end.id.startswith("ext") or end.id.endswith("jack") for end in _side(console, is_output)
        ):
            hint = f"{console.device.identity.model} does not tell how its jacks are wired inside."
        raise FiredeskError(f"There is no {'output' if is_output else 'source'} {word!r}. {hint}")

    def answer(self, source: PathEnd, output: PathEnd) -> Answer:
        """From the values as they were last read."""
        layout = self._studio.patchbay.layout()
        return Inquiry(self._consoles(source, output), layout, source, output).answer()

    def controls_between(self, source: PathEnd, output: PathEnd) -> list[Control]:
        """All that may have a say."""
        found = []
        for console in self._consoles(source, output):
            found += Ends(console).ways.controls_between(
                source.points if source.owner == console.device.identity.guid else None,
                output.points if output.owner == console.device.identity.guid else None,
            )
        return found

    async def ask(self, source: PathEnd, output: PathEnd) -> Answer:
        """From fresh values."""
        controls = self.controls_between(source, output)
        for device in (console.device for console in self._consoles(source, output)):
            await device.settle()
            await device.read([*controls, *filter(None, [device.clock.source])])
            await device.read_ranges(controls)
            await device.clock.read_status()
            if source.owner != output.owner:
                await device.streams.read_all()
            device.check_connected()
        answer = self.answer(source, output)
        if answer.causes and not answer.can_be_fixed:
            await self._studio.wiring.explore()  # a route may be changeable
        elif answer.causes:  # what else the fix would let through depends on all the rest
            for device in (console.device for console in self._consoles(source, output)):
                await device.read(c for c in device.controls.values() if not c.was_read)
        return self.answer(source, output)

    async def fix(self, offered: Answer, intent: Intent | None = None) -> Answer:
        """One step of the history. It is refused if it is no longer what was offered."""
        studio, source, output = self._studio, offered.source, offered.output
        async with studio.recaller.turns.take({source.owner, output.owner}):
            answer = await self.ask(source, output)
            if not answer.can_be_fixed or answer.offer != offered.offer:
                raise FiredeskError("Nothing was changed, because the path is no longer as it was.")
            intent = intent or Intent(answer.step_name)
            targets: Targets = {}
            for cause in answer.causes:
                if cause.key:
                    targets.setdefault(cause.guid, {})[cause.key] = cause.fix
            # Switching comes before raising, and what covers the mix is lifted last.
            await studio.patchbay.connect([c.cable for c in answer.causes if c.cable], intent)
            if targets:
                await studio.recaller.run(targets, EXACTLY, intent)
            for console in self._consoles(source, output):
                guid = console.device.identity.guid
                covers = {c.id for c in answer.causes if c.guid == guid and not (c.key or c.cable)}
                await _lift(console, covers, intent)
        return await self.ask(source, output)

    def _consoles(self, *ends: PathEnd) -> list[Console]:
        owners = {end.owner for end in ends}
        units = [unit for unit in self._studio.units if unit.identity.guid in owners]
        for unit in (unit for unit in units if not unit.console):
            raise FiredeskError(f"{unit.identity.model} is not connected.")
        return [unit.console for unit in units if unit.console]


async def _lift(console: Console, covers: set[str], intent: Intent) -> None:
    if covers - {MUTE_ALL}:
        await console.device.read_afresh(console.solo.controls)
        console.solo.clear(intent)
        await console.device.settle()
    if MUTE_ALL in covers:
        await console.device.read_afresh(console.monitors.controls)
        console.monitors.mute_all(False, intent)
        await console.device.settle()


def _side(console: Console, is_output: bool) -> list[PathEnd]:
    ends = Ends(console)
    return ends.outputs if is_output else ends.sources


def _folded(name: str) -> str:
    """Only a slash between two numbers counts, so that SPDIF is S/PDIF."""
    return re.sub(r"[\s:_]|(?<!\d)/", "", name.casefold())


def _seen_from_afar(end: PathEnd, console: Console) -> PathEnd:
    model = console.device.identity.model
    aliases = tuple(f"{model}: {alias}" for alias in (end.id, *end.aliases))
    name, id = f"{model}: {end.name}", f"{end.owner}:{end.id}"
    return replace(end, id=id, name=name, aliases=aliases, channel_names=())
