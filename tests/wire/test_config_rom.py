import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.wire.config_rom import ConfigRom, build_config_rom, bus_order, parse_config_rom
from firedesk.wire.cursor import WireError

ROM = bytes.fromhex(
    "04040000 31333934 f0646122 00123401 02030405"
    "00040000 03001234 81000008 17000001 d1000001"
    "00040000 1200a02d 13010001 17000002 81000005"
    "00030000 00000000 00000000 41636d65"
    "00040000 00000000 00000000 426f7820 32000000"
)
PARSED = ConfigRom(0x0012340102030405, 0x1234, 2, "Acme", "Box 2", ((0xA02D, 0x010001),))


def test_the_units_model_overrides_the_roots():
    assert parse_config_rom(ROM) == PARSED


def test_host_order():
    swapped = b"".join(ROM[at : at + 4][::-1] for at in range(0, len(ROM), 4))
    assert parse_config_rom(swapped) == PARSED


@pytest.mark.parametrize("image", [b"", b"\x01\x00\x12\x34", b"PK" * 40, ROM[:16]])
def test_something_else_is_refused(image):
    with pytest.raises(WireError, match="not a configuration ROM"):
        parse_config_rom(image)


@given(st.integers(20, len(ROM)), st.binary(max_size=64))
def test_the_guid_survives_any_damage_behind_it(keep, tail):
    assert parse_config_rom(ROM[:keep] + tail).guid == PARSED.guid


def test_a_built_rom_equals_one_built_elsewhere_with_its_checksums(phase88):
    ours = build_config_rom(0x000AAC0000000001, 0xAAC, 3, "TerraTec", "PHASE 88 Rack FW")
    assert ours == bus_order((phase88 / "config-rom.img").read_bytes())


def test_a_tascam_console_has_its_names_in_a_dependent_directory():
    image = bytes.fromhex("""
        04040000 31333934 20ff7002 00022eff 00000001
        00020000 0300022e d1000001
        00030000 1200022e 13800000 d4000001
        00020000 81000002 82000006
        00040000 00000000 00000000 54415343 414d0000
        00040000 00000000 00000000 46572d31 38383400
    """)
    parsed = parse_config_rom(image)
    assert (parsed.vendor, parsed.model, parsed.model_id) == ("TASCAM", "FW-1884", None)


def test_the_real_tascam_rom_is_read_so_too(shared):
    parsed = parse_config_rom((shared / "config-roms/other/tascam-fe8.img").read_bytes())
    assert (parsed.vendor, parsed.model) == ("TASCAM", "FE-8")
