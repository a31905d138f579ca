"""The moves that give one mix the levels and pans of another. No I/O."""

from collections.abc import Callable, Iterator, Sequence

from firedesk.console.paths import Section
from firedesk.console.scale import scale_of
from firedesk.console.strips import Mix, Send, Strip
from firedesk.device.controls.control import Control
from firedesk.errors import FiredeskError
from firedesk.wire.coding import SILENCE, Value

#: Gives the value that a control has, or would have.
Lookup = Callable[[Control], Value | None]


def controls_of_mix(strips: Sequence[Strip], mix: Mix) -> list[Control]:
    sends = [(strip, strip.sends[mix]) for strip in strips if mix in strip.sends]
    own = (
        c for s, send in sends for c in (*send.controls, *send.mutes, send.pan, *s.faders, *s.mutes)
    )
    return list(dict.fromkeys(filter(None, own)))


def known(value_of: Lookup, control: Control) -> Value:
    if (value := value_of(control)) is None:
        raise FiredeskError(f"{control.id} is unknown")
    return value


def copied_mix(
    strips: Sequence[Strip], source: Mix, target: Mix, value_of: Lookup
) -> dict[Control, Value]:
    """What the source does not have is turned off. No output's own fader is moved."""
    moves: dict[Control, Value] = {}
    for strip in (strip for strip in strips if target in strip.sends):
        own, other = strip.sends[target], strip.sends.get(source)
        is_its_own_fader = strip.section is Section.OUTPUTS and own.controls == strip.faders
        if is_its_own_fader or (other and other.controls == own.controls):
            continue
        is_shut = other is None or _is_muted(strip, other, value_of)
        keeps_levels = bool(own.mutes and other and other.mutes)
        if other is None or (is_shut and not keeps_levels):
            moves |= {control: scale_of(control).low for control in own.controls}
        else:
            moves |= dict(_levels(strip, other, own, value_of))
        moves |= dict.fromkeys(own.mutes if keeps_levels or not is_shut else (), is_shut)
        if own.pan and other and other.pan:
            moves[own.pan] = known(value_of, other.pan)
    return moves


def _levels(
    strip: Strip, source: Send, target: Send, value_of: Lookup
) -> Iterator[tuple[Control, Value]]:
    """A fader that only one of the two mixes comes after is made up for."""
    levels = [known(value_of, control) for control in source.controls]
    levels = levels if len(levels) == len(target.controls) else [max(levels)] * len(target.controls)
    for side, (control, level) in enumerate(zip(target.controls, levels, strict=True)):
        if (scale := scale_of(control)).unit != scale_of(source.controls[0]).unit:
            raise FiredeskError(f"the two mixes have different scales for {strip.name}")
        if not scale.is_position:
            gained, lost = (_fader(strip, send, side, value_of) for send in (source, target))
            level = SILENCE if SILENCE in (gained, lost) else level + gained - lost
        yield control, scale.snap(level)


def _fader(strip: Strip, send: Send, side: int, value_of: Lookup) -> float:
    if not (strip.faders and send.after_mute) or send.controls == strip.faders:
        return 0.0
    return known(value_of, strip.faders[min(side, len(strip.faders) - 1)])


def _is_muted(strip: Strip, send: Send, value_of: Lookup) -> bool:
    mutes = (*send.mutes, *(strip.mutes if send.after_mute else ()))
    sides = [value_of(control) for control in mutes if len(control.path) == 1 and control.path[0]]
    whole = (
        value_of(control) for control in mutes if control.path == (0,) or len(control.path) > 1
    )
    return any(whole) or (bool(sides) and all(sides))
