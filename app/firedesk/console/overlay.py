"""Solo, dim and mute-all lie over the mix for a while. What they set is not part of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

_is_laying: ContextVar[bool] = ContextVar("is_laying", default=False)


class MonitoringSwitches(NamedTuple):
    #: The identifiers of strips.
    soloed: frozenset[str] = frozenset()
    dimmed: bool = False
    muted: bool = False

    def change_from(self, before: "MonitoringSwitches") -> str:
        if self.soloed != before.soloed:
            return "Solo" if self.soloed > before.soloed else "Solo off"
        name, is_on = (
            ("Dim", self.dimmed) if self.muted == before.muted else ("Mute all", self.muted)
        )
        return name if is_on else f"{name} off"


@contextmanager
def laying() -> Iterator[None]:
    token = _is_laying.set(True)
    try:
        yield
    finally:
        _is_laying.reset(token)


def is_laying() -> bool:
    return _is_laying.get()
