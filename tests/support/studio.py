"""Studios of open devices, and the true state of their bus."""

import asyncio

from firedesk.patchbay.units.jacks import music_jack
from firedesk.studio.studio import Studio
from firedesk.virtual.bus import VirtualBus
from firedesk.wire.descriptor_access import MUSIC_STATUS, Descriptor
from firedesk.wire.frame import AUDIO_0, MUSIC_0
from firedesk.wire.music_commands import MusicPlugId, Place
from tests.support.units import Tap, defined


async def open_studio(cleanups, *units, is_real=False):
    """Returns the studio, its devices and their taps. A real one's state outlives it."""
    studio = Studio(bus := VirtualBus([]))
    bus.is_real = is_real
    bus.nodes = taps = [Tap(unit, 0.001) for unit in units]
    await studio.scan()
    cleanups.push_async_callback(studio.close)
    for studio_unit in studio.units:
        studio_unit.start()
    while any(studio_unit.progress for studio_unit in studio.units):  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    for tap in taps:
        tap.sent.clear()
    return studio, studio.devices(), list(taps)


def cable(talker, output, listener, input, type="audio"):
    return music_jack(talker, f"music0/{type}-out/{output}", True), music_jack(
        listener, f"music0/{type}-in/{input}", False
    )


def place_in(unit, number, type=0):
    return str(unit.music.inputs[MusicPlugId(type, number)])


def bus_state(*units):
    """Without the channel and speed that stay behind in a plug register that is not connected."""
    resources = units[0].backplane.resources
    registers = [
        (register.count, register.channel)
        for unit in units
        for side in (False, True)
        for plug in range(2)
        if (register := unit.plug_register(side, plug))
    ]
    inside = [
        (dict(u.music.inputs), [p.source for p in u.plugs.by_address.values()]) for u in units
    ]
    return resources.bandwidth, set(resources.channels), registers, inside


def wide(size, guid=1):
    """A patchable unit with that many music inputs and outputs, and no descriptor of them."""
    unit = defined(f"""
        vendor = "Test"
        model = "Wide {guid}"
        guid = {guid}
        model_id = 1
        music.patchable = true
        playback = {{ Play = 2 }}
        inputs = {{ In = 2 }}
        controls = {{}}
        [[configurations]]
        outputs = ["Play"]
        capture = {{ In = "In" }}
    """)
    del unit.descriptors.contents[Descriptor(MUSIC_0, MUSIC_STATUS)]
    unit.music.defaults = {MusicPlugId(0, n): Place(0, n % 250) for n in range(size)}
    unit.music.inputs, unit.music.outputs = dict(unit.music.defaults), dict(unit.music.defaults)
    return unit


def settings_in(unit):
    """All that the unit itself holds: every control of every configuration, and its wiring."""
    audio = unit.audio[AUDIO_0]
    controls = {
        (id, place, number): register.value
        for id, bank in audio.banks.items()
        for place, registers in bank.items()
        for number, register in enumerate(registers)
    }
    return audio.active, controls, bus_state(unit)[3]


async def until_open(studio):
    """After a device has come back."""
    await studio.scan()
    while any(studio_unit.progress for studio_unit in studio.units):  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    await studio.settle()


async def power_cycle(studio, number=0):
    """Returns the unit that has come back."""
    studio.bus.nodes[number].power_switch()
    await studio.scan()
    await asyncio.sleep(2)
    await until_open(studio)
    return studio.bus.nodes[number].unit


def random_value(control, dice):
    if isinstance(control.value, bool):
        return dice.random() < 0.3
    if control.choices:
        return dice.choice(list(control.choices))
    low, step = max(control.range.minimum, -40), control.range.step or 1
    return low + step * dice.randint(0, int((min(control.range.maximum, low + 400) - low) / step))
