"""A control moves the block that its name promises: the phones are never the loudspeakers."""

import pytest

from firedesk.console.console import Console
from firedesk.device.identity import identify
from tests.safety.desks import DESKS, MIXERS
from tests.safety.models import MODELS
from tests.support.units import block_controls, obliging, opened

#: Reading crosspoints overloads an M-Audio chip, and an Edirol unit tells false pans.
CROSSPOINTS, PANS = "crosspoints", "pans"
WRITE_ONLY = {
    **dict.fromkeys(["FW 410", "Audiophile", "Solo", "Ozonic"], CROSSPOINTS),
    **dict.fromkeys(["FA-66", "FA-101"], PANS),
}


def subject(frame):
    if frame[2:4] == b"\xb8\x82":
        return CROSSPOINTS
    return PANS if frame[2:4] == b"\xb8\x81" and frame[8] == 0x03 else "other"


class Hand:
    """Works controls, and tells what each move has sent. Only what is write-only is unknown."""

    def __init__(self, tap, write_only):
        self.tap, self.write_only, self.touched = tap, write_only, set()

    async def move(self, control, value):
        was_unknown = control.value is None
        await control.set(value)
        assert control.value == value
        if control not in self.touched:
            self.touched.add(control)
            assert was_unknown == (subject(self.tap.sent[-1]) == self.write_only), control.id
        assert self.write_only not in {subject(frame) for frame in self.tap.sent if frame[0]}
        frames = "; ".join(self.tap.writes)
        self.tap.sent.clear()
        return frames

    async def choose_each(self, control):
        return {name: await self.move(control, value) for value, name in control.choices.items()}

    async def work(self, strip):
        found = {}
        for what, controls, value in (
            ("fader", strip.faders, -12),
            ("overall", filter(None, [strip.overall]), -12),
            ("mute", strip.mutes, True),
            ("pan", strip.balance, -12),
        ):
            if frames := [await self.move(control, value) for control in controls]:
                found[what] = frames
        for what, controls in (("switch", strip.switches), ("assign", strip.assigns)):
            for caption, control in controls.items():
                found[f"{what} {caption}"] = await self.choose_each(control)
        # A selector that stands alone has no role, unless it switches the clock.
        if found or strip.section.value == "Clock":
            found["section"] = strip.section.value
        if strip.sources:
            (selector,) = strip.sources
            found["source"] = await self.choose_each(selector)
        return found


@pytest.mark.parametrize("model", DESKS)
async def test_each_named_control_sends_its_frame(model):
    device, tap = await opened(obliging(MODELS[model]))
    console, hand, desk = Console(device), Hand(tap, WRITE_ONLY.get(model)), {}
    # tests/vendor has the strips that a maker's own protocol gives.
    for strip in (s for s in console.strips if not any(c.traits.is_vendors for c in s.faders)):
        assert strip.name not in desk
        desk[strip.name] = await hand.work(strip)
        if console.is_monitor(strip):
            desk[strip.name]["monitor"] = True
    for control in block_controls(device).values():
        if control not in hand.touched:
            desk[console.title(control)] = {"matrix": await hand.choose_each(control)}
    assert desk == DESKS[model]
    for block, name in MIXERS.get(model, {}).items():
        assert device.graph[f"audio0/processing/{block}"].name == name


def test_every_model_with_a_map_has_its_desk_here():
    assert {name for name, image in MODELS.items() if identify(image).profile.blocks} == set(DESKS)
