"""The levels and pans of each strip, into each mix, and which of them move together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from firedesk.console.gang import Gang, Ganged
from firedesk.console.pan import Balance, OwnPan, Pan, PannedLevel, Panner, PositionPanner
from firedesk.console.parameter import Parameter
from firedesk.console.scale import scale_of
from firedesk.console.strips import Controls, Mix, Strip
from firedesk.device.controls.control import Control
from firedesk.storage.monitoring import Remembered
from firedesk.storage.preferences import Preferences
from firedesk.wire.controls import PAN


class Levels:
    """The levels give each strip's faders, sends and pans, linked and grouped as the user chose.

    Where a mix is None, the strip's own fader and pan are meant.
    """

    def __init__(
        self,
        strips: Sequence[Strip],
        preferences: Preferences,
        name_of: Callable[[Strip], str],
        parameter: Callable[[Control, str], Parameter],
        offsets: Remembered,
        pans: Remembered,
    ) -> None:
        self._pans = pans
        self._strips = strips
        self._preferences = preferences
        self._name_of = name_of
        self._parameter = parameter
        self._gangs: defaultdict[tuple[object, Mix | None], Gang] = defaultdict(
            partial(Gang, offsets)
        )
        self._panners: dict[Controls, Panner] = {}
        self._own: dict[Controls, list[Parameter]] = {}

    def faders(self, strip: Strip, mix: Mix | None = None) -> list[Parameter]:
        name = f"{self._name_of(strip)} {f'to {mix.name}' if mix else 'level'}"
        own = self._unganged(strip, mix)
        return [
            Ganged(name + side, [level], partial(self._gang, [strip], mix, [level]))
            for level, side in zip(own, _sides(own), strict=True)
        ]

    def as_one_fader(
        self, name: str, strips: Sequence[Strip], mix: Mix | None = None
    ) -> Parameter | None:
        """It moves every channel of the strips, linked or not, and shows the loudest."""
        own = [level for strip in strips for level in self._unganged(strip, mix)]
        return Ganged(name, own, partial(self._gang, strips, mix, own)) if own else None

    def send(self, strip: Strip, mix: Mix) -> Parameter:
        return self._one_knob(f"{self._name_of(strip)} to {mix.name}", self._unganged(strip, mix))

    def trim(self, strip: Strip) -> Parameter | None:
        name = f"{self._name_of(strip)} trim"
        return self._one_knob(name, self._singles(strip.trim)) if strip.trim else None

    def pans(self, strip: Strip, mix: Mix | None = None) -> list[Parameter]:
        """A device's own control is called a balance, because its law is not ours."""
        name = self._name_of(strip)
        if strip.balance and mix in (None, strip.own_mix):
            sides = zip(strip.balance, _sides(strip.balance), strict=True)
            return [
                OwnPan(f"{name} pan{side}", control)
                if control.kind is PAN
                else Balance(f"{name} balance{side}", [control])
                for control, side in sides
            ]
        into = mix or strip.own_mix
        if into and (own := strip.sends[into].pan):
            return [OwnPan(f"{name} pan", own)]
        if into and strip.sends[into].panned:
            return [Pan(f"{name} pan", self._panner(strip.sends[into].controls))]
        return []

    def _one_knob(self, name: str, levels: Sequence[Parameter]) -> Parameter:
        """For the channels of a trim or a send, which no group takes along."""
        return Ganged(name, levels, lambda: (self._gangs[tuple(levels), None], levels))

    def _gang(
        self, strips: Sequence[Strip], mix: Mix | None, leaders: Sequence[Parameter]
    ) -> tuple[Gang, Sequence[Parameter]]:
        chosen = {strip: self._preferences.of_strip(strip.id) for strip in strips}
        groups = {
            each.group
            for each in chosen.values()
            if each.group and self._preferences.groups_enabled
        }
        along = [strip for strip in strips if chosen[strip].linked]
        for other in self._strips if groups else ():
            if other not in chosen and self._preferences.of_strip(other.id).group in groups:
                along.append(other)
        members = [*leaders, *(level for strip in along for level in self._unganged(strip, mix))]
        return self._gangs[frozenset(groups or strips), mix], list(dict.fromkeys(members))

    def _unganged(self, strip: Strip, mix: Mix | None) -> list[Parameter]:
        if mix is None and strip.faders:
            return self._singles(strip.faders)
        into = mix or strip.own_mix
        if into not in strip.sends:
            return []
        send = strip.sends[into]
        if send.panned and send.controls not in self._own:
            self._own[send.controls] = [PannedLevel("", self._panner(send.controls))]
        return self._singles(send.controls)

    def _singles(self, controls: Controls) -> list[Parameter]:
        """The same objects each time, because a gang remembers its members."""
        if controls not in self._own:
            self._own[controls] = [self._parameter(control, "") for control in controls]
        return self._own[controls]

    def _panner(self, controls: Controls) -> Panner:
        law = PositionPanner if scale_of(controls[0]).is_position else Panner
        return self._panners.setdefault(controls, law(controls[0], controls[1], self._pans))


def _sides(items: Sequence[object]) -> list[str]:
    return [" left", " right"] if len(items) == 2 else [""] * len(items)
