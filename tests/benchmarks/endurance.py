import asyncio
import itertools
import os
import random
import sys
from pathlib import Path
from time import perf_counter

from firedesk.virtual.defined import virtual_studio
from firedesk_ui.widgets.fader import Fader
from tests.benchmarks.console import window_on

MINUTES = int(os.environ.get("FIREDESK_MINUTES", "30"))


def resident():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20


async def endurance():
    """The demo's Mixer with its meters: five drags a second, and a bus reset every 5 s"""
    dice, sizes = random.Random(1), []
    async with window_on(*virtual_studio()) as user:
        start = perf_counter()
        for turn in itertools.count():
            user.drag(dice.choice(user.all(Fader)), dice.randint(-40, 40))
            if turn % 25 == 0:
                user.tap.reset()
            await asyncio.sleep(0.2)
            if perf_counter() - start > 60 * (len(sizes) + 1):
                sizes.append(resident())
                user.tap.sent.clear()
                user.tap.reads.clear()
                print(f"  minute {len(sizes)}: {sizes[-1]:.1f} MB", end="\r", file=sys.stderr)
                if len(sizes) == MINUTES:
                    break
    figure = f"{sizes[-1] / sizes[0]:.3f} x ({sizes[-1]:.1f} against {sizes[0]:.1f} MB)"
    return [(f"resident memory after {MINUTES} minutes, against one", figure)]
