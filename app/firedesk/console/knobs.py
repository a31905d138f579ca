"""Follows the knobs on a unit's panel that move nothing by themselves."""

import asyncio
from collections.abc import Callable

from firedesk.bus.protocol import NodeGoneError
from firedesk.console.console import Console
from firedesk.device.device import Device
from firedesk.device.vendor.field_back_end import is_absence
from firedesk.errors import FiredeskError
from firedesk.wire.vendor.map import PanelKnob

#: Seconds between two looks. A click shows for about that long.
PERIOD = 0.05


async def follow_knobs(device: Device, console: Callable[[], Console | None]) -> None:
    """Until it is cancelled. `console` gives None while nothing may be polled."""
    knobs, last = device.vendor.map.knobs, dict[PanelKnob, int]()
    while knobs:
        try:
            for knob in knobs if (shown := console()) else ():
                code = knob.field.code_in(await device.vendor_line.poll(knob.field.word))
                # What the first look finds is a turn from before, which nobody is asking for now.
                if shown and code != last.get(knob, code) and code in (knob.up, knob.down):
                    _turn(shown, knob, knob.step if code == knob.up else -knob.step)
                last[knob] = code
            last = last if shown else {}
        except NodeGoneError:
            raise
        except FiredeskError as error:
            if is_absence(error):
                return
            last = {}
            await asyncio.sleep(10 * PERIOD)
        await asyncio.sleep(PERIOD)


def _turn(console: Console, knob: PanelKnob, decibels: float) -> None:
    strip = console.strip_of(knob.turns)
    fader = console.levels.as_one_fader(console.name_of(strip), [strip]) if strip else None
    # Mute-all holds an output without a mute at its bottom, and a knob must not end that.
    if fader and set(fader.controls).isdisjoint(console.monitors.silenced):
        fader.step(decibels)
