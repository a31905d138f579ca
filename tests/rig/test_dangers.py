"""Real ROMs on the emulated bus: what reaches each unit when the window is asked to open it."""

from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.units import obliging, with_guid

BOOTLOADERS = [(0x0007F5, 0x010058), (0x000D6C, 0x010060, "FW Audiophile Bootloader")]


def test_fragile_bootloader_and_foreign_units_receive_nothing_that_they_should_not(
    shared, run, tmp_path
):
    images = [shared / "config-roms/bebob/maudio-fw1814.img", *shared.glob("config-roms/other/*")]
    images = [image for image in images if "audiofire" not in image.name]  # that one is ours
    units = [obliging(image.read_bytes()) for image in images]
    units += (with_guid(obliging(rom), number) for number, rom in enumerate(BOOTLOADERS, 1))
    fragile, *others = nodes = [UnitNode(unit) for unit in units]
    with Bus(*nodes) as bus:
        with remote_window(bus) as user:
            for node in others:
                user.open(node.guid)
                user.wait_for_notice("cannot be controlled")
            user.open(fragile.guid)
            user.wait_for_device()
        assert run(bus, "doctor").stdout.count("bootloader.") == 2
        for node in (fragile, others[0], others[-1]):
            assert run(bus, "--device", node.guid, "dump", tmp_path / node.guid).returncode == 0
    assert {(entry.node, entry.kind) for entry in bus.log} == {
        ("fw1", "FCP_COMMAND"),
        ("fw1", "FCP_RESPONSE"),
        ("fw1", "READ_BLOCK"),
    }
    # Linux's own driver reads that meter block, and asks these questions about the rate.
    assert all("ffc700600000" in str(entry) for entry in bus.log if entry.kind == "READ_BLOCK")
    assert {frame.hex(" ") for frame in bus.commands()} == {
        "01 08 b8 80 04 10 02 ff 01 00 00 00",
        "01 ff 18 00 90 ff ff ff",
        "01 ff 19 00 90 ff ff ff",
    }
