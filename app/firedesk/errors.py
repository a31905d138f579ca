class FiredeskError(Exception):
    """A failure that is not a bug. Its text is written for the user."""


class Oddity(str):
    """An oddity is a warning about how a device describes itself. It is for a bug report."""

    __slots__ = ()


def unpacking_flaw(kind: str, error: Exception) -> str:
    """Why a zip or another packed file cannot be read. The text goes on from the file's name."""
    cause = f" ({error})" if str(error) else ""
    if isinstance(error, RuntimeError) and "password required" in cause:
        return f"is a {kind} that has a password; unpack it first"
    if isinstance(error, ImportError | NotImplementedError):
        return f"has {kind} data that Firedesk cannot unpack{cause}; unpack it first"
    return f"has damaged or incomplete {kind} data{cause}"
