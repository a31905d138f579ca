"""Captures and recalls scenes."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

from firedesk.device.controls.order import StoppedError
from firedesk.device.intent import NOT_UNDOABLE, Intent
from firedesk.device.settings import RemoteOutput, Settings
from firedesk.device.snapshot import fixed_routes
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.patchbay.units.wiring import UnitWiring
from firedesk.recall.differences import BadSettingError
from firedesk.recall.history import Targets
from firedesk.recall.links import Links
from firedesk.recall.plan import RecallPlan, present_settings, title_of
from firedesk.recall.recaller import EXACTLY, CutShortError, Recaller, RecallOptions
from firedesk.recall.unit import Recallable
from firedesk.storage.scene import KeptLink, Scene, SceneEntry
from firedesk.storage.scene_library import SceneLibrary
from firedesk.words import counted


@dataclass(frozen=True)
class Unfinished:
    """This is a recall that was cut short, and can be finished or taken back."""

    scene: Scene
    unit: Recallable | None
    options: RecallOptions
    error: CutShortError


class Scenes:
    """This captures scenes from the studio's devices, finds the devices for one, and recalls it."""

    def __init__(
        self, units: Sequence[Recallable], wiring: UnitWiring, recaller: Recaller, links: Links
    ) -> None:
        self.library = SceneLibrary()
        self.unfinished: Unfinished | None = None
        #: `unfinished` has changed.
        self.changed: Event[[]] = Event()
        self._units, self._wiring, self._recaller = units, wiring, recaller
        self._links = links

    async def capture(
        self, name: str, units: Sequence[Recallable], is_studio: bool, with_links: bool = False
    ) -> Scene:
        """As the mix would be without solo and dim."""
        entries = []
        for unit in units:
            console = await unit.read_everything()
            device, identity = console.device, unit.identity
            settings = present_settings(console, self._wiring) | console.under_solo()
            # What cannot be read is as it was last set, which only the saved mix may know.
            unread = {c.key for c in device.controls.values() if not c.description.readable}
            saved = unit.autosave.saved.read()
            settings |= {key: saved[key] for key in saved if key in unread and key not in settings}
            for key in fixed_routes(device):
                del settings[key]
            for control in device.controls.values():
                if control.traits.is_setup or control.traits.successor:
                    settings.pop(control.key, None)
            titles = {key: title_of(console, key) for key in settings}
            entries.append(
                SceneEntry(identity.guid, identity.model_id, identity.model, settings, titles)
            )
        guids = None if is_studio else [entry.guid for entry in entries]
        links = tuple(await self._links.present(guids)) if with_links else None
        return Scene(name, tuple(entries), is_studio, links=links)

    def gaps_in(self, units: Sequence[Recallable]) -> list[str]:
        """What a scene that has just been captured from them may lack."""
        gaps = []
        for device in filter(None, (unit.device for unit in units)):
            model, controls = device.identity.model, device.controls.values()
            if device.has_gaps:
                gaps.append(f"{model} left questions unanswered, so the scene may lack settings.")
            if device.is_wiring_in_doubt:
                gaps.append(f"{model} did not tell its patches, so the scene's may be old ones.")
            if unread := [
                c.id for c in controls if c.description.writable and c.readable and c.problem
            ]:
                gaps.append(
                    f"The scene lacks {counted(len(unread), 'setting')} that {model} did not tell, "
                    f"such as {unread[0]}."
                )
        return gaps

    def preview(self, scene: Scene, unit: Recallable | None, options: RecallOptions) -> RecallPlan:
        """By the values as they were last read, for the devices that are open."""
        targets, absent = self.targets(scene, unit)
        consoles = {
            s.console: targets[s.identity.guid]
            for s in self._usable()
            if s.console and s.identity.guid in targets
        }
        try:
            return replace(
                self._recaller.plan(consoles, replace(options, is_scene=True)), absent=absent
            )
        except BadSettingError as error:
            raise FiredeskError(f"{scene.origin or scene.name}: {error}.") from error

    async def recall(
        self,
        scene: Scene,
        unit: Recallable | None,
        options: RecallOptions,
        only_plan: bool = False,
        intent: Intent | None = None,
    ) -> list[RecallPlan]:
        """`unit` is for a scene of one device. Without it, the scene's own device is looked for."""
        options = replace(options, is_scene=True)
        targets, absent = self.targets(scene, unit)
        async with nullcontext() if only_plan else self._recaller.turns.take(targets) as turn:
            try:
                intent = intent or Intent(f"Recall {scene.name}")
                if turn:
                    stoppable = replace(options, is_stopped=lambda: turn.is_stopped)
                    plans = await self._recaller.run(targets, stoppable, intent)
                    self._set_unfinished(None)
                else:
                    plans = [await self._recaller.plan_afresh(targets, options, to_change=False)]
            except BadSettingError as error:
                raise FiredeskError(f"{scene.origin or scene.name}: {error}.") from error
            except CutShortError as error:
                if isinstance(error.cause, StoppedError):
                    raise error.cause from error
                if isinstance(error.cause, BadSettingError):  # it only showed in its configuration
                    await self._recaller.run(error.before, EXACTLY, NOT_UNDOABLE)
                    raise FiredeskError(f"{scene.origin or scene.name}: {error.cause}.") from error
                self._set_unfinished(Unfinished(scene, unit, options, error))
                raise
            # They come last, so that no program is heard at a level that is about to be lowered.
            if scene.links is not None:
                await self._relink(scene, targets, plans[-1], None if only_plan else intent)
        plans[-1].absent = absent
        return plans

    async def _relink(
        self, scene: Scene, targets: Targets, plan: RecallPlan, intent: Intent | None
    ) -> None:
        """Without an intent, it only plans. Links follow a unit that stands in for another."""
        alone = {scene.entries[0].guid: next(iter(targets))} if not scene.is_studio else None
        stand_ins = alone or self._stand_ins(scene)
        wanted = [
            KeptLink(*(stand_ins.get(end[:16], end[:16]) + end[16:] for end in link))
            for link in scene.links or ()
        ]
        plan.links = await self._links.missing(wanted)
        if intent:
            await self._links.recall(plan.links, intent)
            plan.waiting = list(self._links.waiting)
            plan.links = [link for link in plan.links if link not in plan.waiting]

    def _stand_ins(self, scene: Scene) -> dict[str, str]:
        free = {each.identity.guid: each.identity.model_id for each in self._usable()}
        stand_ins = {e.guid: e.guid for e in scene.entries if free.pop(e.guid, None)}
        for entry in (entry for entry in scene.entries if entry.guid not in stand_ins):
            if guid := next((g for g, model in free.items() if model == entry.model_id), None):
                stand_ins[entry.guid] = guid
                del free[guid]
        return stand_ins

    async def finish(self) -> None:
        if cut := self.unfinished:
            await self.recall(cut.scene, cut.unit, cut.options)

    async def take_back(self) -> None:
        """What an unfinished recall had changed."""
        if cut := self.unfinished:
            async with self._recaller.turns.take(cut.error.before):
                intent = Intent(f"Take back {cut.scene.name}")
                await self._recaller.run(cut.error.before, EXACTLY, intent)
            self._set_unfinished(None)

    def dismiss(self) -> None:
        self._set_unfinished(None)

    def targets(self, scene: Scene, unit: Recallable | None) -> tuple[Targets, list[str]]:
        """Each entry goes to its own unit, or else to another of its model. Also, those left."""
        if not scene.is_studio:
            (entry,) = scene.entries
            unit = unit or self.fitting(scene)
            if entry.model_id not in ("", unit.identity.model_id):
                raise FiredeskError(
                    f"{scene.origin or scene.name}: model is {entry.model or entry.model_id}, "
                    f"but the device is {unit.identity.model} ({unit.identity.model_id}). "
                    "Remove that line to recall it all the same."
                )
            return {unit.identity.guid: entry.settings}, []
        stand_ins = self._stand_ins(scene)
        targets = {
            stand_ins[e.guid]: _moved(e.settings, stand_ins)
            for e in scene.entries
            if e.guid in stand_ins
        }
        absent = [
            entry.model or entry.guid for entry in scene.entries if entry.guid not in stand_ins
        ]
        if absent and not targets:
            raise FiredeskError(f"{scene.name} is for {', '.join(absent)}, and none is connected.")
        return targets, absent

    def alike(self, scene: Scene) -> list[Recallable]:
        """The units that a scene of one device would fit, with its own first."""
        entry = scene.entries[0]
        alike = (unit for unit in self._usable() if entry.model_id in ("", unit.identity.model_id))
        return sorted(alike, key=lambda unit: unit.identity.guid != entry.guid)

    def fitting(self, scene: Scene, preferred: Recallable | None = None) -> Recallable:
        """For a scene of one device."""
        entry, alike = scene.entries[0], self.alike(scene)
        own = [unit for unit in alike if unit.identity.guid == entry.guid]
        if found := own or [unit for unit in alike if unit is preferred or len(alike) == 1]:
            return found[0]
        if alike:
            raise FiredeskError(f"{scene.name} fits several devices. Choose one first.")
        raise FiredeskError(
            f"{scene.name} is for {entry.model or 'a device'}, which is not connected."
        )

    @property
    def is_busy(self) -> bool:
        return self._recaller.turns.is_busy

    def _usable(self) -> list[Recallable]:
        return [unit for unit in self._units if unit.is_usable]

    def _set_unfinished(self, unfinished: Unfinished | None) -> None:
        self.unfinished = unfinished
        self.changed.emit()


def _moved(settings: Settings, stand_ins: dict[str, str]) -> Settings:
    """Patches follow a talker that another unit stands in for."""
    return {
        key: replace(value, guid=stand_ins.get(value.guid, value.guid))
        if isinstance(value, RemoteOutput)
        else value
        for key, value in settings.items()
    }
