"""What is missing from a file that can still be read."""

from dataclasses import dataclass


@dataclass
class Losses:
    """Readers note these as they go, so that the report can tell the user."""

    is_cut_off: bool = False
    #: The lines that look like a packet's, and cannot be read.
    unreadable_lines: int = 0
