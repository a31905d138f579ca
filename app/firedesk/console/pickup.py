"""Lets a fader without a motor take a level over without making it jump."""

from firedesk.console.desk_controls import DeskControl
from firedesk.wire.coding import Value

#: A fader that is this near to the level, as a share of its travel, has it.
NEAR = 3 / 128
#: A fader that reports a longer leap than this may have passed the level long ago.
_LONGEST_STRIDE = 0.15


class Pickup:
    """A pickup follows one fader, and lets go when anything else moves the control."""

    def __init__(self) -> None:
        self._last: float | None = None
        #: The value that the fader has last given the control.
        self._given: Value | None = None

    def takes(self, fader: float, found: DeskControl) -> bool:
        """`fader` is its position, from 0 to 1."""
        last, self._last = self._last, fader
        now, level = found.parameter.value, found.position
        if now is None or level is None:  # from unknown, only the bottom is sure to be no louder
            has_it = fader <= NEAR
        else:
            # A coarse control stands a little away from the fader, and is still its own.
            is_its_own = self._given is not None and found.parameter.scale.is_same(now, self._given)
            has_crossed = last is not None and min(last, fader) <= level <= max(last, fader)
            is_smooth = last is not None and (fader - last <= _LONGEST_STRIDE or fader < level)
            is_near = abs(fader - level) <= NEAR or found.value_at(fader) == now
            has_it = is_its_own or is_near or (has_crossed and is_smooth)
        self._given = found.value_at(fader) if has_it else None
        return has_it
