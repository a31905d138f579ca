"""How an audio server may know a device."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Card:
    """A Card holds the names and numbers by which an audio server may know a device."""

    guid: str
    rate: int
    number: int | None = None
    id: str = ""


@dataclass(frozen=True)
class CardChannel:
    """This names a device's port in a way that outlasts a replug and a change of server."""

    guid: str
    is_capture: bool
    is_midi: bool
    #: As ALSA and a DAW count, from 1.
    number: int

    def __str__(self) -> str:
        return f"{self.guid}:{self.label.lower().replace(' ', '-', self.is_midi).replace(' ', '/')}"

    @property
    def label(self) -> str:
        side = "Capture" if self.is_capture else "Playback"
        return f"{f'MIDI {side.lower()}' if self.is_midi else side} {self.number}"
