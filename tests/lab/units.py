"""Firedesk's virtual units, behind the ROMs by which Linux's drivers know their kind."""

from tests.rig.nodes import CSR, UnitNode
from tests.support.roms import M_AUDIO_AVC, rom
from tests.support.units import interface, interfere, lookalike, posing, stagebox, with_code

#: The guest's first card is the BeBoB unit, which is there from the start.
GUID = "000ff20000000001"
#: A blocking read fails after 100 ms, and an idle guest's clock runs on while the host stalls it.
STREAM = "-q --nonblock -D hw:0 -f S32_LE --period-size 1024 --buffer-size 4096"


def bebob(serial=0):
    image = rom(0x000FF2, 0x010065, "Onyx Firewire", guid=0x000FF200 + serial, firmware=0x910)
    return UnitNode(posing(stagebox(), image))


def oxfw():
    node = UnitNode(posing(interface(), rom(0x001564, 0x00FC22, "F-Control Audio 202")))
    node.registers |= {CSR + 0x50000: 0x9710_0105, CSR + 0x90020: 0x3937_3100}
    return node


def audiofire():
    image = rom(0x001486, 0x000AF4, "AudioFire4", (0x00A02D, 0x010000), firmware=0)
    return UnitNode(posing(lookalike("AudioFire4"), image))


def fw_1814():
    """Only the kernel's driver sends it the clock command, which is echoed."""
    unit = posing(lookalike("1814"), rom(0x000D6C, 0x010071, "FW 1814", M_AUDIO_AVC, firmware=0))
    return UnitNode(interfere(unit, "00 ff 00 04 00 04", with_code(0x09)))


def wait_until_idle(machine):
    """PipeWire holds a card for some seconds after each use."""
    machine.wait_for("! grep -q owner_pid /proc/asound/card*/pcm*/sub0/status")


def wait_for_pipewire(machine):
    machine.wait_for("pw-link -o | grep alsa_input && pw-link -i | grep alsa_output")
