"""How an audio server may know a device."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Card:
    """A Card holds the names and numbers by which an audio server may know a device."""

    guid: str
    rate: int
    number: int | None = None
    id: str = ""
