"""Values as people type them."""

import math
import re

from firedesk.errors import FiredeskError
from firedesk.wire.coding import SILENCE, Coding, Number, Switch, Value

_SWITCH_WORDS = {"true": True, "on": True, "false": False, "off": False}
_INFINITY = re.compile(r"[+-]?(inf|infinity|∞)")
_NUMBER = re.compile(r"[+-]?(\d{1,12}([.,]\d*)?|[.,]\d+)")
_DASHES = str.maketrans(dict.fromkeys("−–\u2010\u2011\u2012\u2014\ufe63\uff0d", "-"))


class BadValueError(FiredeskError):
    """This error says that a control cannot take a value. Nothing was sent."""

    def __init__(self, subject: str, reason: str) -> None:
        super().__init__(f"{subject} {reason}")
        self.reason = reason


def parse_value(text: str, coding: Coding) -> Value | None:
    """None if the text is no value of that kind. A comma is a decimal mark."""
    word = text.translate(_DASHES).strip().lower()
    if isinstance(coding, Switch):
        return _SWITCH_WORDS.get(word)
    word = re.sub(r"^([+-])\s+", r"\1", word.removesuffix(coding.unit.lower()).strip())
    if _INFINITY.fullmatch(word):
        return SILENCE if word[0] == "-" else math.inf
    if coding.unit == "dB/dB":
        word = word.removesuffix(":1")
    return float(word.replace(",", ".")) if _NUMBER.fullmatch(word) else None


def parse_kilohertz(text: str) -> int | None:
    """A sample rate typed as in 44.1 or 48k, in Hz. None if the text has another form."""
    number = parse_value(text.lower().removesuffix("hz").rstrip("k "), Number(4, "Hz"))
    return round(number * 1000) if number is not None and 0 < number < 1000 else None
