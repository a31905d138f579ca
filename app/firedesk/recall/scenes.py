"""The studio's memory: it captures and recalls scenes, and restores mixes."""

import asyncio
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass, replace

from firedesk.device.controls.order import StoppedError
from firedesk.device.settings import RemoteOutput, Settings, fixed_routes
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.patchbay.patchbay import Patchbay
from firedesk.recall.differences import BadSettingError
from firedesk.recall.history import History, Targets
from firedesk.recall.plan import RecallPlan, present_settings, title_of
from firedesk.recall.recaller import EXACTLY, CutShortError, Recaller, RecallOptions
from firedesk.storage.scene import Scene, SceneEntry
from firedesk.storage.scene_library import SceneLibrary
from firedesk.studio.unit import StudioUnit


@dataclass(frozen=True)
class Unfinished:
    """A recall that was cut short."""

    scene: Scene
    unit: StudioUnit | None
    manner: RecallOptions
    error: CutShortError


class Scenes:
    def __init__(
        self,
        units: list[StudioUnit],
        patchbay: Patchbay,
        history: History,
        recaller: Recaller,
        failed: Event[[str]],
    ) -> None:
        self.library = SceneLibrary()
        self.unfinished: Unfinished | None = None
        #: Every saved mix is restored without asking, whatever the device's preferences say.
        self.always_restores = False
        self.changed: Event[[]] = Event()
        #: Something has been done that nobody was waiting for.
        self.announced: Event[[str]] = Event()
        self._units, self._patchbay, self._history, self._failed = units, patchbay, history, failed
        self._recaller = recaller
        self._tasks: set[asyncio.Task[None]] = set()

    async def capture(self, name: str, units: Sequence[StudioUnit], is_studio: bool) -> Scene:
        """As the mix would be without solo and dim."""
        entries = []
        for unit in units:
            console = await unit.read_everything()
            device, identity = console.device, unit.identity
            settings = present_settings(console, self._patchbay) | console.under_solo()
            for key in fixed_routes(device):
                del settings[key]
            titles = {key: title_of(console, key) for key in settings}
            entries.append(
                SceneEntry(identity.guid, identity.model_id, identity.model, settings, titles)
            )
        return Scene(name, tuple(entries), is_studio)

    def preview(self, scene: Scene, unit: StudioUnit | None, manner: RecallOptions) -> RecallPlan:
        """By the values as they were last read, for the devices that are open."""
        targets, absent = self.targets(scene, unit)
        consoles = {
            s.console: targets[s.identity.guid]
            for s in self._usable()
            if s.console and s.identity.guid in targets
        }
        try:
            return replace(
                self._recaller.plan(consoles, replace(manner, is_scene=True)), absent=absent
            )
        except BadSettingError as error:
            raise FiredeskError(f"{scene.origin or scene.name}: {error}.") from error

    async def recall(
        self, scene: Scene, unit: StudioUnit | None, manner: RecallOptions, only_plan: bool = False
    ) -> list[RecallPlan]:
        """`slot` is for a scene of one device. Without it, the scene's own device is looked for."""
        manner = replace(manner, is_scene=True)
        async with self._recaller.lock:
            targets, absent = self.targets(scene, unit)
            try:
                with self._history.step(f"Recall {scene.name}"):
                    if only_plan:
                        plans = [await self._recaller.plan_afresh(targets, manner)]
                    else:
                        plans = await self._recaller.run(targets, manner)
                        self._set_unfinished(None)
            except BadSettingError as error:
                raise FiredeskError(f"{scene.origin or scene.name}: {error}.") from error
            except CutShortError as error:
                if isinstance(error.cause, StoppedError):
                    raise error.cause from error
                if isinstance(error.cause, BadSettingError):  # it only showed in its configuration
                    with self._history.step(None):
                        await self._recaller.run(error.before, EXACTLY)
                    raise FiredeskError(f"{scene.origin or scene.name}: {error.cause}.") from error
                self._set_unfinished(Unfinished(scene, unit, manner, error))
                raise
        plans[-1].absent = absent
        return plans

    async def finish(self) -> None:
        if cut := self.unfinished:
            await self.recall(cut.scene, cut.unit, cut.manner)

    async def take_back(self) -> None:
        """What an unfinished recall had changed."""
        if cut := self.unfinished:
            async with self._recaller.lock:
                with self._history.step(f"Take back {cut.scene.name}"):
                    await self._recaller.run(cut.error.before, EXACTLY)
            self._set_unfinished(None)

    def dismiss(self) -> None:
        self._set_unfinished(None)

    def targets(self, scene: Scene, unit: StudioUnit | None) -> tuple[Targets, list[str]]:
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
        free = {each.identity.guid: each.identity.model_id for each in self._usable()}
        stand_ins = {e.guid: e.guid for e in scene.entries if free.pop(e.guid, None)}
        for entry in (entry for entry in scene.entries if entry.guid not in stand_ins):
            if guid := next((g for g, model in free.items() if model == entry.model_id), None):
                stand_ins[entry.guid] = guid
                del free[guid]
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

    def alike(self, scene: Scene) -> list[StudioUnit]:
        """The units that a scene of one device would fit, with its own first."""
        entry = scene.entries[0]
        alike = (unit for unit in self._usable() if entry.model_id in ("", unit.identity.model_id))
        return sorted(alike, key=lambda unit: unit.identity.guid != entry.guid)

    def fitting(self, scene: Scene, preferred: StudioUnit | None = None) -> StudioUnit:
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

    def preview_restore(self, unit: StudioUnit) -> RecallPlan:
        consoles = {unit.console: unit.autosave.saved.read()} if unit.console else {}
        return self._recaller.plan(consoles, RecallOptions())

    async def restore(
        self, unit: StudioUnit, with_clock: bool = False, is_a_step: bool = True
    ) -> list[RecallPlan]:
        label = f"Restore {unit.identity.model}" if is_a_step else None
        async with self._recaller.lock, unit.autosave.restoring():
            with self._history.step(label, is_restore=True):
                targets = {unit.identity.guid: unit.autosave.saved.read()}
                return await self._recaller.run(targets, RecallOptions(with_clock))

    def welcome(self, unit: StudioUnit) -> None:
        """It has come back with other settings."""

        async def restore() -> None:
            if count := sum(map(len, await self.restore(unit, is_a_step=False))):
                self.announced.emit(
                    f"{unit.identity.model} has its saved mix again: {count} changed."
                )

        if self.always_restores or unit.preferences.restore:
            self.in_the_background(restore())

    def in_the_background(self, work: Coroutine[object, object, object]) -> None:
        async def run() -> None:
            try:
                await work
            except FiredeskError as error:
                self._failed.emit(str(error))

        self._tasks.add(task := asyncio.create_task(run()))
        task.add_done_callback(self._tasks.discard)

    @property
    def is_busy(self) -> bool:
        return self._recaller.lock.locked()

    async def settle(self) -> None:
        while self._tasks:
            await asyncio.wait(self._tasks)

    def _usable(self) -> list[StudioUnit]:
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
