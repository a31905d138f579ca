"""Numbers in messages and in JSON."""

import math


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def json_value(value: float | bool | None) -> float | bool | str | None:
    """JSON has no infinity, so silence is the text "-inf"."""
    return str(value) if isinstance(value, float) and math.isinf(value) else value
