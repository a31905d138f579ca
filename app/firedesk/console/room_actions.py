"""The monitors' reference level, and copying one mix to another. Both are steps of the history."""

from functools import partial

from firedesk.console.console import Console
from firedesk.console.control_room.roles import MAIN
from firedesk.console.mix_copy import controls_of_mix, copied_mix
from firedesk.console.parameter import Parameter
from firedesk.console.strips import Mix
from firedesk.device.controls.control import supposing
from firedesk.device.controls.order import Moves, OrderedChange
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError

#: Seconds. The reference may be far above the present level, so it is not jumped to.
GLIDE = 0.6


def reference_level(console: Console) -> float | None:
    main = console.roles.one(MAIN)
    return console.preferences.of_strip(main.id).reference if main else None


def present_level(console: Console) -> float | None:
    """Of the main monitors, without dim."""
    main, beneath = console.roles.one(MAIN), console.underlying
    levels = [beneath.get(control, control.shown) for control in (main.faders if main else ())]
    known = [level for level in levels if level is not None]
    return max(known) if known and known == levels else None


async def store_reference(console: Console) -> None:
    await console.device.read_afresh(console.monitors.controls)
    main, level = console.roles.one(MAIN), present_level(console)
    if not main or level is None or not -200 < level < 200:
        raise FiredeskError("The monitors have no level to store.")
    console.preferences.set_strip(main.id, reference=level)


def reference_move(console: Console) -> tuple[Parameter, float]:
    """The fader that goes to the reference level, and that level."""
    level, main = reference_level(console), console.roles.one(MAIN)
    fader = console.levels.as_one_fader("Reference", [main]) if main else None
    if level is None or fader is None:
        raise FiredeskError("No reference level has been stored.")
    return fader, level


async def go_to_reference(console: Console) -> None:
    """Dim and mute-all stay on, and the level beneath them is what changes."""
    fader, level = reference_move(console)
    await console.device.read_afresh(fader.involved)
    with supposing(console.underlying):
        moves = fader.moves_to(fader.scale.snap(level))
    await _change(console, moves, Intent("Reference level"), GLIDE)


async def copy_mix(console: Console, source: Mix, target: Mix) -> None:
    strips = console.strips
    await console.device.read_afresh(
        [*controls_of_mix(strips, source), *controls_of_mix(strips, target)]
    )
    beneath = console.underlying | console.solo.underlying
    try:
        moves = copied_mix(strips, source, target, lambda c: beneath.get(c, c.shown))
    except FiredeskError as error:
        raise FiredeskError(f"{source.name} was not copied, because {error}.") from error
    moves = {c: value for c, value in moves.items() if value != beneath.get(c, c.shown)}
    await _change(console, moves, Intent(f"Copy {source.name} to {target.name}"), 0)


async def _change(console: Console, moves: Moves, intent: Intent, fade: float) -> None:
    start = partial(console.room.set_under, intent=intent)
    try:
        await OrderedChange(moves, start, fade=fade, get=console.beneath).run()
    finally:
        console.room.refresh()
