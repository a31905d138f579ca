"""`why` on random graphs, against the samples that the virtual unit renders."""

import itertools
import math
import os
import random

import numpy as np
import pytest

from firedesk.studio.why.tracer import PathTracer
from firedesk.virtual.sound.sound import sound_of
from firedesk.wire.controls import BALANCE, INPUT, MUTE
from tests.support.studio import open_studio, settings_in
from tests.support.units import defined

PROBE = 1e-4
SLICES = itertools.count(100, 50)


def random_unit(dice):
    sources = {f"In {n}": dice.choice((1, 2)) for n in range(dice.randint(1, 3))}
    widths, blocks = {"Play": 2, **sources}, {"feature": [], "selector": [], "processing": []}

    def add(kind, width, settings):
        widths[name := f"Block {sum(map(len, blocks.values()))}"] = width
        blocks[kind].append(f'{len(blocks[kind]) + 1} = {{ name = "{name}", {settings} }}')
        return name

    def some(names):
        return str(dice.sample(names, dice.randint(2, min(len(names), 4)))).replace("'", '"')

    def feature(source):
        own = dice.choice(('each = "level"', 'master = "level"', 'master = "all", each = "level"'))
        own = own if widths[source] == 2 else 'each = "level"'
        return add("feature", widths[source], f'source = "{source}", {own}')

    for name in sources:  # a descriptor tells how wide an input is only by the block after it
        feature(name)
        del widths[name]
    for _ in range(dice.randint(2, 8)):
        stereo = [name for name, width in widths.items() if width == 2]
        kind = dice.choice(("feature", "feature", "mixer", "selector" if stereo[1:] else "mixer"))
        if kind == "feature":
            feature(dice.choice(list(widths)))
        elif kind == "selector":
            add("selector", 2, f"sources = {some(stereo)}")
        else:
            mixer = 'type = "mixer", channels = 2, each = "crosspoint", crossed = true'
            add("processing", 2, f"{mixer}, sources = {some(list(widths))}")
    stereo = [name for name, width in widths.items() if width == 2]
    outputs = [feature(stereo[-1]), feature(dice.choice(stereo))]
    tables = "\n".join(
        f"[configurations.{kind}]\n" + "\n".join(own) for kind, own in blocks.items()
    )
    return defined(f"""
        vendor = "Test"
        model = "Random"
        guid = 1
        model_id = 1
        music.patchable = true
        playback = {{ Play = 2 }}
        inputs = {{ {", ".join(f'"{name}" = {width}' for name, width in sources.items())} }}
        controls.level.mute = {{}}
        controls.level.volume = {{ min = -inf, max = 6, step = 0.5, default = 0 }}
        controls.all.mute = {{}}
        controls.all.balance = {{ min = -inf, max = inf, step = 0.5, default = 0 }}
        controls.crosspoint.gain = {{ min = -inf, max = 6, step = 0.5, default = -inf }}
        [[configurations]]
        outputs = ["{outputs[0]}", "{outputs[1]}"]
        capture = {{ Take = "{dice.choice(list(widths))}" }}
        {tables}
    """)


def random_setting(control, dice):
    if control.kind is MUTE:
        return dice.random() < 0.15
    if control.kind is INPUT:
        return dice.choice(list(control.choices))
    if control.kind is BALANCE:
        return dice.choice((0, 0, 6, -6, math.inf, -math.inf))
    return -math.inf if dice.random() < 0.25 else dice.randint(-20, 6) / 2


def rendered(unit, source, output):
    """The gain of the loudest pair of their channels, in dB."""
    sound, spec, loudest = sound_of(unit), unit.definition, 0.0
    sound.slice(next(SLICES))
    is_jack = source.id.startswith("ext")
    name = list(spec.inputs)[int(source.id.rpartition("/")[2])] if is_jack else "Play"
    for channel in (point.channel for point in source.points):
        sound._tables = {
            n: np.zeros((4800, t.shape[1]), np.float32) for n, t in sound._tables.items()
        }
        sound._tables[name][:, channel] = PROBE
        signals = sound.slice(next(SLICES)).signals
        loudest = max(loudest, *(signals[p.node][0, p.channel] for p in output.points))
    return 20 * math.log10(loudest / PROBE) if loudest else None


@pytest.mark.parametrize("seed", range(int(os.environ.get("FIREDESK_GRAPHS", "6"))))
async def test_why_agrees_with_the_sound_and_its_fix_opens_the_path(cleanups, seed):
    dice = random.Random(seed)
    studio, (device,), _ = await open_studio(cleanups, unit := random_unit(dice))
    console, tracer = studio.units[0].console, PathTracer(studio)
    for control in (c for c in device.controls.values() if c.id.startswith("audio")):
        await control.set(random_setting(control, dice))
    if dice.random() < 0.3:
        await studio.wiring.apply(device, {f"music0/audio-in/{dice.randrange(2)}": None})
    if console.solo.strips and dice.random() < 0.4:
        console.solo.set(dice.choice(console.solo.strips), True)
    console.monitors.set(dice.random() < 0.3, dice.random() < 0.3)
    await device.settle()

    pairs = list(itertools.product(tracer.ends(console, False), tracer.ends(console, True)))
    assert len(pairs) >= 3
    for source, output in pairs:
        answer, heard = await tracer.ask(source, output), rendered(unit, source, output)
        assert (answer.is_open, answer.gain_db) == (
            heard is not None,
            pytest.approx(heard, abs=0.02),
        )
        if not answer.can_be_fixed:
            continue
        before, levels = settings_in(unit), {pair: rendered(unit, *pair) for pair in pairs}
        assert (await tracer.fix(answer)).is_open
        assert rendered(unit, source, output) == pytest.approx(answer.fixed_gain_db, abs=0.02)
        louder = {
            (a.name, b.name)
            for (a, b), was in levels.items()
            if (now := rendered(unit, a, b)) is not None and (was is None or now > was + 0.02)
        }
        assert louder - {(source.name, output.name)} == set(answer.also_louder)
        await studio.undoer.undo()
        assert settings_in(unit) == before
