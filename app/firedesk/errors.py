class FiredeskError(Exception):
    """A failure that is not a bug. Its text is written for the user."""


class Oddity(str):
    """An oddity is a warning about how a device describes itself. It is for a bug report."""

    __slots__ = ()
