"""Virtual units that are defined as data. docs/architecture.md describes the format."""

import struct

from firedesk.virtual.bridgeco import BridgeCoCommands
from firedesk.virtual.defined.audio_descriptors import audio_descriptors
from firedesk.virtual.defined.definition import Definition, parse_definition
from firedesk.virtual.defined.music_descriptors import music_descriptors
from firedesk.virtual.defined.state import initial_state
from firedesk.virtual.defined.wiring import listed_blocks, wired_plugs
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.unit import VirtualUnit, question
from firedesk.wire import general, registers
from firedesk.wire.config_rom import build_config_rom
from firedesk.wire.frame import AUDIO_0, HEADER_SIZE, MUSIC_0, Code
from firedesk_resources import UNITS

#: A master register for one plug, and that plug's own: online, with no connection.
_PLUG_REGISTERS = {
    registers.OUTPUT_PLUG - 4: bytes.fromhex("bf000001 80008000"),
    registers.INPUT_PLUG - 4: bytes.fromhex("80000001 80000000"),
}
#: The maker, the protocol's version, and the firmware's date, time, id and version.
_BEBOB_INFO = struct.pack("<8sI20x8s8sII48x", b"bridgeCo", 1, b"20060102", b"120000", 1, 0x01140000)


def virtual_studio() -> list[VirtualUnit]:
    files = sorted(UNITS.glob("*.toml"))
    return [make_unit(parse_definition(file.read_text(encoding="utf-8"))) for file in files]


def make_unit(unit: Definition) -> VirtualUnit:
    is_bebob, plugs = unit.habits.bridgeco, wired_plugs(unit)
    descriptors = music_descriptors(unit) | ({} if is_bebob else audio_descriptors(unit))
    return VirtualUnit(
        "virtual",
        build_config_rom(unit.guid, unit.vendor_id, unit.model_id, unit.vendor, unit.model),
        DescriptorStore(descriptors, unit.habits.chunk_size),
        {AUDIO_0: initial_state(unit)},
        _general_replies(unit),
        unit.habits.notify,
        [plugs, BridgeCoCommands(plugs, listed_blocks(unit))] if is_bebob else [plugs],
        _PLUG_REGISTERS | ({registers.BEBOB_INFO: _BEBOB_INFO} if is_bebob else {}),
    )


def _general_replies(unit: Definition) -> dict[bytes, bytes]:
    answers = {
        general.unit_info(): bytes([7, AUDIO_0.byte]) + unit.vendor_id.to_bytes(3),
        general.subunit_info(0): bytes([7, AUDIO_0.byte, MUSIC_0.byte, 0xFF, 0xFF]),
    }
    return {
        question(command.frame): bytes([Code.STABLE]) + command.frame[1:HEADER_SIZE] + operands
        for command, operands in answers.items()
    }
