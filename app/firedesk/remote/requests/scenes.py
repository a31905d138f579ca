"""`scene save`, `scene recall` and `restore`."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from firedesk.device.intent import Intent
from firedesk.device.settings import setting_as_json
from firedesk.errors import FiredeskError
from firedesk.limits import MAX_FADE
from firedesk.recall.plan import RecallPlan
from firedesk.recall.recaller import CutShortError, RecallOptions
from firedesk.recall.unit import Recallable
from firedesk.remote.requests.caller import Caller, Document
from firedesk.remote.requests.patch import holding_streams
from firedesk.storage.scene import Scene, SceneEntry, format_scene, scene_in, write_scene
from firedesk.studio.studio import Studio
from firedesk.wire.text import plain_text
from firedesk.words import counted

#: By whether the studio outlasts the command.
_WAITING = {
    True: "will be made when both ends are there.",
    False: "left out, because an end is not there. Only the window or serve can wait for it.",
}


async def save(
    studio: Studio,
    caller: Caller,
    device: str | None,
    name: str,
    is_studio: bool,
    with_links: bool = False,
) -> None:
    usable = studio.usable_units()
    units = usable if is_studio and usable else [studio.choose(device)]
    scene = await studio.scenes.capture(name, units, is_studio, with_links)
    for gap in studio.scenes.gaps_in(units):
        caller.say(f"warning: {gap}")
    caller.show(
        {
            "text": format_scene(scene),
            "devices": [entry.guid for entry in scene.entries],
            "settings": sum(len(entry.settings) for entry in scene.entries),
        }
    )


async def recall(
    studio: Studio,
    caller: Caller,
    device: str | None,
    text: str,
    path: str,
    with_clock: bool,
    fade: float,
    dry_run: bool,
    with_phantom: bool = False,
) -> None:
    """The path is only for messages."""
    if not 0 <= fade <= MAX_FADE:
        raise FiredeskError(f"A fade takes 0 to {MAX_FADE:g} seconds.")
    scene = await asyncio.to_thread(scene_in, text, Path(path))  # a large one takes seconds
    unit: Recallable | None = None
    if not scene.is_studio:
        with suppress(FiredeskError):
            unit = None if device else studio.scenes.fitting(scene)
        unit = unit or studio.choose(device)
    options = RecallOptions(with_clock, fade, with_phantom or None)
    intent = Intent(f"Recall {scene.name}")
    async with holding_streams(studio, caller, intent):
        try:
            plans = await studio.scenes.recall(scene, unit, options, dry_run, intent)
        except CutShortError as error:
            raise FiredeskError(_how_to_go_on(error)) from error
        for each in plans[-1].devices:
            if problem := each.console.preferences.problem:
                caller.say(f"warning: {problem}")
        if waiting := plans[-1].waiting:
            caller.say(f"{counted(len(waiting), 'link')} {_WAITING[studio.is_watching]}")
        caller.show(_outcome(plans))


async def restore(
    studio: Studio,
    caller: Caller,
    device: str | None,
    with_clock: bool,
    with_phantom: bool = False,
    whole: bool = False,
) -> None:
    usable = studio.usable_units()
    units = usable if usable and not device else [studio.choose(device)]
    plans, failures = [], []
    for unit in units:
        try:
            if whole and not unit.refusal:
                plans += await studio.restorer.send_whole(unit, with_clock, with_phantom)
            elif unit.autosave.saved.read():
                plans += await studio.restorer.restore(unit, with_clock, with_phantom)
            elif problem := unit.autosave.saved.problem or unit.refusal:
                failures.append(problem)
        except FiredeskError as error:
            failures.append(f"{unit.identity.model}: {str(error).rstrip('.')}.")
    if failures or not plans:
        names = ", ".join(unit.identity.model for unit in units)
        raise FiredeskError(" ".join(failures) or f"No mix has been saved for {names}.")
    caller.show(_outcome(plans))


def _how_to_go_on(error: CutShortError) -> str:
    applied = ", ".join(key.id for keys in error.applied.values() for key in keys)
    text = f"The recall was cut short: {error}{f': {applied}' if applied else ''}."
    text += " Run it again to finish."
    entries = tuple(SceneEntry(guid, "", "", settings) for guid, settings in error.before.items())
    path = user_state_path("firedesk") / "before-recall.toml"
    with suppress(FiredeskError):
        write_scene(Scene("Before", entries, True), path)
        text += f" To undo it: firedesk scene recall --with-clock {path}"
    return text


def _outcome(plans: Sequence[RecallPlan]) -> Document:
    changes = [change for plan in plans for change in plan.changes()]
    done = {key.id for _, key, *_ in changes}
    skipped = dict.fromkeys(
        each for plan in plans for each in plan.skipped() if each[1] not in done
    )
    return {
        "changes": [
            {
                "guid": each.console.device.identity.guid,
                "id": key.id,
                "part": key.part.value,
                "from": setting_as_json(each.present.get(key)),
                "to": setting_as_json(each.differences.changes[key]),
            }
            for each, key, *_ in changes
        ],
        "skipped": [dict(zip(("device", "id", "reason"), each, strict=True)) for each in skipped],
        **{
            name: [{"from": link.output, "to": link.input} for link in links]
            for name, links in (("links", plans[-1].links), ("waiting", plans[-1].waiting))
            if links
        },
        "rows": [
            *([e.console.device.identity.model, key.id, *texts] for e, key, *texts in changes),
            *(["Computer", "link", "Link", *map(plain_text, link)] for link in plans[-1].links),
        ],
    }
