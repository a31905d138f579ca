"""`scene` and `restore`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click
from platformdirs import user_state_path

from firedesk.cli.output import json_option, json_value, print_json, print_table, print_text
from firedesk.cli.session import Session, hold_streams
from firedesk.device.settings import Setting
from firedesk.errors import FiredeskError
from firedesk.recall.plan import RecallPlan
from firedesk.recall.recaller import CutShortError, RecallOptions
from firedesk.storage.options import MAX_FADE
from firedesk.storage.scene import Scene, SceneEntry, read_scene, write_scene
from firedesk.studio.studio import Studio

_file = click.argument("file", type=click.Path(path_type=Path, readable=False))
_with_clock = click.option("--with-clock", is_flag=True, help="Set the clock and the rate too.")


@click.group()
def scene() -> None:
    """Save settings in a file, and bring them back."""


@scene.command()
@_file
@click.option("--studio", "is_studio", is_flag=True, help="Of every device, and not of one.")
@json_option
@click.pass_obj
def save(session: Session, file: Path, is_studio: bool, as_json: bool) -> None:
    """Save the controls, patches, links and names."""
    try:
        if file.is_file() and file.stat().st_size:
            read_scene(file)
    except OSError as error:
        raise FiredeskError(f"{file} cannot be written: {error.strerror}.") from error
    except FiredeskError as error:
        raise FiredeskError(f"{error} Only a scene is replaced, so it was left alone.") from error

    async def capture(studio: Studio) -> Scene:
        usable = studio.usable_units()
        units = usable if is_studio and usable else [studio.choose(session.device)]
        return await studio.scenes.capture(file.stem, units, is_studio)

    write_scene(captured := session.with_studio(capture), file)
    count = sum(len(entry.settings) for entry in captured.entries)
    if as_json:
        print_json(
            {"path": str(file), "devices": [e.guid for e in captured.entries], "settings": count}
        )
    else:
        print_text(f"Saved {count} settings in {file}.")


@scene.command()
@_file
@_with_clock
@click.option("--fade", type=click.FloatRange(0, MAX_FADE), default=0, help="In seconds.")
@click.option("--dry-run", is_flag=True, help="Only show what would change.")
@json_option
@click.pass_obj
def recall(
    session: Session, file: Path, with_clock: bool, fade: float, dry_run: bool, as_json: bool
) -> None:
    """Send what differs, lowering levels first and raising them last."""
    wanted = read_scene(file)

    async def run(studio: Studio) -> None:
        unit = None
        if not wanted.is_studio:
            with suppress(FiredeskError):
                unit = None if session.device else studio.scenes.fitting(wanted)
            unit = unit or studio.choose(session.device)
        try:
            plans = await studio.scenes.recall(
                wanted, unit, RecallOptions(with_clock, fade), dry_run
            )
        except CutShortError as error:
            raise FiredeskError(_how_to_go_on(error)) from error
        _print(plans, as_json)
        await hold_streams(studio)

    session.with_studio(run)


@click.command()
@_with_clock
@json_option
@click.pass_obj
def restore(session: Session, with_clock: bool, as_json: bool) -> None:
    """Give each device the mix that it last had."""

    async def run(studio: Studio) -> list[RecallPlan]:
        usable = studio.usable_units()
        units = usable if usable and not session.device else [studio.choose(session.device)]
        plans, failures = [], []
        for unit in units:
            try:
                if unit.autosave.saved.read():
                    plans += await studio.scenes.restore(unit, with_clock)
                elif problem := unit.autosave.saved.problem or unit.refusal:
                    failures.append(problem)
            except FiredeskError as error:
                failures.append(f"{unit.identity.model}: {str(error).rstrip('.')}.")
        if failures or not plans:
            names = ", ".join(unit.identity.model for unit in units)
            raise FiredeskError(" ".join(failures) or f"No mix has been saved for {names}.")
        return plans

    _print(session.with_studio(run), as_json)


def _how_to_go_on(error: CutShortError) -> str:
    applied = ", ".join(key.id for keys in error.applied.values() for key in keys)
    text = f"The recall was cut short: {error}{f': {applied}' if applied else ''}."
    text += " Run it again to finish."
    entries = tuple(SceneEntry(guid, "", "", settings) for guid, settings in error.before.items())
    with suppress(FiredeskError):
        write_scene(
            Scene("Before", entries, True),
            path := user_state_path("firedesk") / "before-recall.toml",
        )
        text += f" To undo it: firedesk scene recall --with-clock {path}"
    return text


def _print(plans: Sequence[RecallPlan], as_json: bool) -> None:
    changes = [change for plan in plans for change in plan.changes()]
    done = {key.id for _, key, *_ in changes}
    skipped = [
        each for each in dict.fromkeys(s for p in plans for s in p.skipped()) if each[1] not in done
    ]
    for device, id, reason in skipped:
        click.echo(f"firedesk: skipped {id} on {device}: {reason}", err=True)
    if as_json:
        listed = [
            {
                "guid": each.console.device.identity.guid,
                "id": key.id,
                "part": key.part.value,
                "from": _as_json(each.present.get(key)),
                "to": _as_json(each.differences.changes[key]),
            }
            for each, key, *_ in changes
        ]
        left_out = [dict(zip(("device", "id", "reason"), each, strict=True)) for each in skipped]
        print_json({"changes": listed, "skipped": left_out})
    elif changes:
        rows = ((e.console.device.identity.model, key.id, *texts) for e, key, *texts in changes)
        print_table(("Device", "Identifier", "Setting", "From", "To"), rows)
    else:
        print_text("Nothing differs.")


def _as_json(value: Setting) -> object:
    return json_value(value) if value is None or isinstance(value, int | float) else str(value)
