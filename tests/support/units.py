"""Units for tests, and a node that records what reaches them."""

import asyncio
from functools import lru_cache

from firedesk.console.addresses import Addresses
from firedesk.console.assignments import assign
from firedesk.console.console import Console
from firedesk.device.discovery import discover, make_queue
from firedesk.device.identity import identify
from firedesk.device.intent import Intent
from firedesk.device.link import DeviceLink
from firedesk.dump import Dump, read_dump
from firedesk.host.jack_ports import JackPorts
from firedesk.host.server_watch import ServerWatch
from firedesk.recall.history import History
from firedesk.studio.tenancy import Tenancy
from firedesk.studio.unit import StudioUnit
from firedesk.virtual.bus import VirtualNode
from firedesk.virtual.defined import DefinedUnit
from firedesk.virtual.defined.definition import parse_definition
from firedesk.virtual.models.catalogue import find_model
from firedesk.virtual.models.lookalike import Lookalike
from firedesk.virtual.twin import make_twin
from firedesk.wire.coding import format_value
from firedesk.wire.config_rom import build_config_rom, bus_order
from firedesk.wire.descriptor_access import IDENTIFIER, Descriptor
from firedesk.wire.frame import AUDIO_0
from firedesk_resources import UNITS


def definition_text(name):
    return (UNITS / f"{name}.toml").read_text()


_parsed = lru_cache(16)(parse_definition)


def defined(text):
    return DefinedUnit(_parsed(text))


def desk():
    return defined(definition_text("desk"))


def interface():
    return defined(definition_text("interface"))


def rack(configuration=1):
    unit = defined(definition_text("rack"))
    unit.audio[AUDIO_0].active = configuration
    return unit


def stagebox():
    return defined(definition_text("stagebox"))


def lookalike(name):
    return Lookalike(find_model(name))


def square_mixer(size):
    """One input of that many channels, and a crosspoint from each to each of as many outputs."""
    return defined(f"""
        vendor = "Test"
        model = "Square"
        guid = 1
        model_id = 1
        inputs = {{ In = {size} }}
        controls.crosspoint.gain = {{ min = -inf, max = 6, step = 0.5, default = -inf }}
        [[configurations]]
        outputs = ["Mix"]
        [configurations.processing.1]
        name = "Mix"
        type = "mixer"
        source = "In"
        each = "crosspoint"
        crossed = true
        start = {{ In = 0 }}
    """)


def twin(path):
    return make_twin(read_dump(path))


def described(identifier, lists=None, exchanges=()):
    """A unit with this identifier descriptor, these text lists and these recorded hex frames."""
    descriptors = {Descriptor.of_list(AUDIO_0, id): data for id, data in (lists or {}).items()}
    descriptors[Descriptor(AUDIO_0, IDENTIFIER)] = identifier
    recorded = [tuple(map(bytes.fromhex, pair)) for pair in exchanges]
    return make_twin(Dump("test", None, descriptors, recorded))


def posing(unit, rom):
    """The unit behind another ROM: an image, or a vendor id, a model id and perhaps a name."""
    if isinstance(rom, tuple):
        rom = build_config_rom(1, *rom[:2], "Vendor", (*rom[2:], "Unit")[0])
    unit.config_rom = bus_order(rom)
    return unit


def with_guid(unit, guid):
    return posing(unit, unit.config_rom[:12] + guid.to_bytes(8) + unit.config_rom[20:])


def unlisted(unit):
    """Behind a ROM that no profile knows."""
    return posing(unit, (0x123456, 0xABCDEF, ""))


def obliging(rom):
    """Describes nothing, and has every volume, mute, balance, selector and crosspoint asked for."""
    unit, stored = posing(make_twin(Dump("obliging")), rom), {}
    blank = {1: b"\x60", 2: b"\xec\x00", 3: b"\x00\x00"}
    general = {
        "01ff30": "0708000000",
        "01ff3107": "070860ffff",
        "01ffbfc0": "c000000000ff009040040201 0206",
        "02ff19": "009002ffff",
    }

    def answer(frame):
        for start, operands in general.items():
            if frame.hex().startswith(start):
                return [b"\x0c" + frame[1:3] + bytes.fromhex(operands)]
        if (
            frame[1:3] != b"\x08\xb8"
            or frame[0] > 1
            or frame[5] != 0x10
            or frame[3:8:4] == b"\x81\xff"
        ):
            return [b"\x08" + frame[1:]]
        at = 7 if frame[3] == 0x80 else 8 + frame[6]
        default = b"\0" if frame[3] == 0x80 else blank.get(frame[at - 2], b"")
        if frame[0] == 0:
            stored[frame[1:at]] = frame[at:][: len(default)]
            return [b"\x09" + frame[1:]]
        value = stored.get(frame[1:at], default)
        return [
            b"\x0c" + frame[1:at] + value + frame[at + len(value) :]
            if value
            else b"\x08" + frame[1:]
        ]

    unit.answer = answer
    return unit


def value_in(unit, id):
    """The unit's own state, not what Firedesk believes."""
    return unit.audio[AUDIO_0].register(id).value


def interfere(unit, start, respond):
    """Commands that begin with the hex `start` get `respond(frame)` in place of their responses."""
    answer, prefix = unit.answer, bytes.fromhex(start)
    unit.answer = lambda frame: respond(frame) if frame.startswith(prefix) else answer(frame)
    return unit


def silence(frame):
    return []


def with_code(code):
    return lambda frame: [bytes([code]) + frame[1:]]


class Tap(VirtualNode):
    def __init__(self, unit, delay=0.0):
        super().__init__(unit, delay)
        self.sent, self.reads, self.written = [], [], []

    async def write(self, address, data):
        self.written.append(f"{address:012x} {data.hex()}")
        await super().write(address, data)

    async def read(self, address, length):
        self.reads.append(address)
        return await super().read(address, length)

    async def send(self, frame):
        self.sent.append(frame)
        await super().send(frame)

    @property
    def writes(self):
        """The CONTROL commands, as hex, other than those that read descriptors."""
        return [f.hex(" ") for f in self.sent if f[0] == 0 and f[2] not in (0x08, 0x09)]


async def started(unit, delay=0.0, visible=None):
    """A slot that keeps the given controls, or all of them, up to date; and its tap."""
    tap, jack = Tap(unit, delay), ServerWatch(JackPorts(), list)
    studio_unit = StudioUnit(tap, identify(unit.config_rom), History(), Tenancy(), jack)
    studio_unit.watch(
        lambda: [c for id, c in studio_unit.device.controls.items() if not visible or id in visible]
    )
    studio_unit.start()
    while studio_unit.progress:  # noqa: ASYNC110
        await asyncio.sleep(0.01)
    return studio_unit, tap


async def open_device(node, progress=lambda *_: None, **options):
    identity = identify(node.config_rom)
    return await discover(DeviceLink(make_queue(node, identity)), identity, progress, **options)


async def opened(unit, delay=0.0):
    """The device with all its values read, and its tap."""
    tap = Tap(unit, delay)
    device = await open_device(tap)
    await device.load()
    return device, tap


async def apply(device, values):
    """Changes several controls as `set` does."""
    await device.read(values)
    for control in values:
        await control.read_range()
    addresses = Addresses(console := Console(device))
    texts = [(addresses.find(c.id), format_value(value)) for c, value in values.items()]
    await assign(console, texts, Intent())


def block_controls(device):
    """Without the clock's and the maker's own, which belong to no function block."""
    return {id: control for id, control in device.controls.items() if id.startswith("audio")}
