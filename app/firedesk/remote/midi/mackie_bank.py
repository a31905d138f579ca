"""Which strips and which mix a row of Mackie surfaces has under its faders."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from firedesk.console.addresses import Addresses, UnknownAddressError, in_mixer_order
from firedesk.console.console import Console
from firedesk.console.desk_controls import DeskControl
from firedesk.console.paths import Section
from firedesk.console.strips import Mix, Strip
from firedesk.remote.midi.mackie_wire import STRIPS


@dataclass(frozen=True)
class SurfaceStrip:
    """This is one strip as a surface has it. What the strip lacks is None."""

    strip: Strip
    name: str
    colour: str
    fader: DeskControl | None
    pan: DeskControl | None
    mute: DeskControl | None
    solo: DeskControl | None


class Bank:
    """A bank is shared by a Mackie Control and its extenders, which stand in a row."""

    def __init__(self) -> None:
        self.surfaces = 0
        self.first = 0
        #: The identifiers of the mix on the faders and of the selected strip, if any.
        self.mix = self.selected = ""

    def mix_of(self, console: Console) -> Mix | None:
        return next((mix for mix in console.mixes if mix.id == self.mix), None)

    def shift(self, console: Console, strips: int, by_bank: bool) -> None:
        width, last = STRIPS * self.surfaces, max(len(self._strips(console)) - 1, 0)
        if by_bank:
            banks = -(-self.first // width) if strips < 0 else self.first // width
            wanted = (banks + strips) * width
        else:
            wanted = self.first + strips
        self.first = max(wanted, 0) if wanted <= last else self.first

    def next_mix(self, console: Console) -> None:
        ids = [mix.id for mix in console.mixes]
        self.mix = (
            ids[(ids.index(self.mix) + 1) % len(ids) if self.mix in ids else 0] if ids else ""
        )

    def select(self, console: Console, strip: Strip) -> None:
        """Selecting an output puts the mix that it hears on the faders."""
        self.selected = strip.id
        if strip.section is Section.OUTPUTS and (mix := console.room.planner().heard_mix(strip)):
            self.mix = mix.id

    def channels(self, console: Console, place: int) -> Iterator[SurfaceStrip]:
        """For the surface at that place in the row."""
        addresses, mix = Addresses(console), self.mix_of(console)
        for strip in self._strips(console)[self.first + place * STRIPS :][:STRIPS]:
            start = f"strip/{strip.id}"
            ends = ["fader", "pan", "mute", "solo"]
            if mix and strip.section is not Section.OUTPUTS:
                ends[:3] = (f"{end}/{mix.id}" for end in ("send", "send-pan", "send-mute"))
            colour = console.preferences.of_strip(strip.id).colour or strip.section.value
            found = (find(addresses, f"{start}/{end}") for end in ends)
            yield SurfaceStrip(strip, console.name_of(strip), colour, *found)

    def _strips(self, console: Console) -> list[Strip]:
        shown = (s for s in console.strips if not console.preferences.of_strip(s.id).hidden)
        return in_mixer_order([strip for strip in shown if strip.has_level])


def find(addresses: Addresses, address: str) -> DeskControl | None:
    with suppress(UnknownAddressError):
        return addresses.find(address)
    return None
