class FiredeskError(Exception):
    """A failure that is not a bug. Its text is written for the user."""
