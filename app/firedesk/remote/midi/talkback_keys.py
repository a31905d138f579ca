"""A surface's hold on the talkback, which must end whatever becomes of the surface or the unit."""

from firedesk.console.console import Console
from firedesk.console.control_room.plans import Function
from firedesk.studio.unit import StudioUnit


class TalkbackKeys:
    """They act at once, because a gesture that waits its turn may be dropped, or come too late."""

    def __init__(self) -> None:
        #: Where this surface has opened the talkback.
        self._opened: dict[StudioUnit, Console] = {}

    def press(self, unit: StudioUnit, is_down: bool) -> None:
        """For a key that is held, or tapped to latch."""
        if console := unit.console:
            console.room.press_talkback(is_down)
            if is_down:
                self._opened[unit] = console
        self.review()

    def switch(self, unit: StudioUnit, on: bool) -> None:
        if console := unit.console:
            console.room.switch(Function.TALKBACK, on)
            self._opened[unit] = console
        self.review()

    def review(self) -> None:
        """A new console knows nothing of a key that is down, and would miss its release."""
        for unit, console in list(self._opened.items()):
            if unit.console is not console or not unit.monitoring.is_talking:
                self._end(unit)

    def end(self) -> None:
        for unit in list(self._opened):
            self._end(unit)

    def _end(self, unit: StudioUnit) -> None:
        del self._opened[unit]
        if unit.console:
            unit.console.room.switch(Function.TALKBACK, False)
