from firedesk.device.controls.limits import Limits, Range
from firedesk.device.controls.values import parse_value
from firedesk.wire.coding import Number, format_value
from firedesk.wire.controls import TABLE

CODINGS = {k.coding for kinds in TABLE.values() for k in kinds if isinstance(k.coding, Number)}


def test_every_limit_can_be_typed_as_it_is_shown():
    shown = [(c, format_value(end)) for c in CODINGS for end in (c.lowest, c.highest)]
    refused = [t for c, t in shown if Limits(c, Range(), {}).accept(parse_value(t, c)) is None]
    assert (refused, "1023.969" in dict.fromkeys(text for _, text in shown)) == ([], True)


def test_a_fraction_of_a_whole_step_goes_to_the_nearest():
    percent = next(coding for coding in CODINGS if (coding.unit, coding.step) == ("%", 1))
    assert [Limits(percent, Range(), {}).accept(value) for value in (49.4, 49.9)] == [49, 50]
