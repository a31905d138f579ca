"""Virtual units that are defined as data. docs/architecture.md describes the format."""

from firedesk.virtual.defined.audio_descriptors import audio_descriptors
from firedesk.virtual.defined.definition import Definition, parse_definition
from firedesk.virtual.defined.music_descriptors import music_descriptors
from firedesk.virtual.defined.replies import general_replies
from firedesk.virtual.defined.state import initial_state
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.unit import VirtualUnit
from firedesk.wire.config_rom import build_config_rom
from firedesk.wire.frame import AUDIO_0
from firedesk_resources import UNITS


def virtual_studio() -> list[VirtualUnit]:
    files = sorted(UNITS.glob("*.toml"))
    return [make_unit(parse_definition(file.read_text(encoding="utf-8"))) for file in files]


def make_unit(unit: Definition) -> VirtualUnit:
    return VirtualUnit(
        "virtual",
        build_config_rom(unit.guid, unit.vendor_id, unit.model_id, unit.vendor, unit.model),
        DescriptorStore(audio_descriptors(unit) | music_descriptors(unit), unit.habits.chunk_size),
        {AUDIO_0: initial_state(unit)},
        general_replies(unit),
        unit.habits.notify,
    )
