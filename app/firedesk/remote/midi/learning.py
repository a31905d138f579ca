"""Tells from what a controller sends which control has been moved, and what sort it is. No I/O."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from firedesk.remote.midi.messages import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, PITCH_BEND, wide
from firedesk.storage.surfaces import ENCODERS, FADER, FOLLOW, TOGGLE, MidiControl

#: Seconds for which it listens, from the first message.
LISTENING = 0.7
#: A 14-bit controller sends its low half on this much higher a number, within so many seconds.
LOW_HALF, _SAME_MOVE = 32, 0.01
_FIRST_CHANNEL_MODE = 120
#: What a slow turn to the left sends, for each coding.
_TO_THE_LEFT = dict(
    zip(ENCODERS, (range(121, 128), range(57, 64), range(65, 72), range(1, 8)), strict=True)
)


def reading(message: bytes) -> tuple[MidiControl, int] | None:
    """The control that a message is from, and its value."""
    kind, channel = message[0] & 0xF0, (message[0] & 0x0F) + 1
    if kind == CONTROL_CHANGE and message[1] < _FIRST_CHANNEL_MODE:
        return MidiControl("cc", channel, message[1]), message[2]
    if kind in (NOTE_ON, NOTE_OFF):
        return MidiControl("note", channel, message[1]), 127 * (kind == NOTE_ON and message[2] > 0)
    return (MidiControl("bend", channel), wide(message)) if kind == PITCH_BEND else None


def encoder_ticks(coding: str, value: int) -> int:
    twos, offset, sign_bit, _ = ENCODERS
    if coding == twos:
        return value if value < 64 else value - 128
    if coding == offset:
        return value - 64
    return (value if value < 64 else 64 - value) * (1 if coding == sign_bit else -1)


def recognise(
    heard: Sequence[tuple[float, MidiControl, int]], is_switch: bool
) -> tuple[MidiControl, str]:
    """Each reading comes with its time. Returns the control, and the mode that suits it."""
    # A motor fader sends a note when it is touched, and a fader is what is wanted then.
    moves = [each for each in heard if is_switch or each[1].kind != "note"] or list(heard)
    control = Counter(each[1] for each in moves).most_common(1)[0][0]
    high = control._replace(number=control.number % LOW_HALF)
    low = high._replace(number=high.number + LOW_HALF)
    pairs = sum(
        (a[1], b[1]) == (high, low) and b[0] - a[0] <= _SAME_MOVE for a, b in pairwise(moves)
    )
    if control.kind == "cc" and control in (high, low) and pairs > 1:
        return high._replace(kind="cc14"), FADER
    values = [value for _, each, value in moves if each == control]
    if control.kind == "note" or (is_switch and control.kind == "cc"):
        has_release = control.kind == "note" or (values[0] >= 64 and min(values) < 64)
        return control, TOGGLE if has_release else FOLLOW
    repeats = control.kind == "cc" and any(a == b for a, b in pairwise(values))
    codings = (name for name, left in _TO_THE_LEFT.items() if repeats and set(values) <= set(left))
    return control, next(codings, FADER)
