"""What a unit has to know of the program that has it open."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Tenancy:
    """A tenancy is the terms on which this program has the bus."""

    #: The devices outlast the program, and so does what is saved about them.
    is_real: bool = False
    #: Once this is false, nothing more reaches a device or its files.
    is_owner: Callable[[], bool] = lambda: True
    #: Solo ends with this program, as it does with the window.
    ends_solo: bool = True
    #: See `Bus.epoch`.
    epoch: Callable[[], str] = str
