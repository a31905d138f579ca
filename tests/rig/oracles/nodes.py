"""Units that FFADO and hinawa-utils take for real ones."""

from firedesk.virtual.models.vendor_parts import fit_registers
from firedesk.wire.config_rom import bus_order
from tests.rig.nodes import UnitNode
from tests.support.units import lookalike, posing, stagebox, with_guid


class TakingAnyWrite(UnitNode):
    """The oracles also write half a quadlet, and read what no real unit lets them read."""

    def write(self, address, data):
        if not self.unit.write(address, data):
            self.registers[address] = int.from_bytes(data[:4])

    def read(self, address, length):
        kept = (self.unit.written.get(address + at, bytes(4)) for at in range(0, length, 4))
        return self.unit.read(address, length) or b"".join(kept)


def node_for(model, shared, image, rate=48000):
    """The stage box passes the oracles' discovery, and the model's own parts do the rest."""
    own = lookalike(model.partition(",")[0])
    unit = own.restarted() if (is_oxfw := own.model.chip == "oxfw") else stagebox()
    if image:
        posing(unit, bus_order((shared / f"config-roms/{image}.img").read_bytes()))
    else:  # FFADO takes the vendor from the GUID
        with_guid(posing(unit, own.config_rom), own.model.ids[0] << 40 | 1)
    unit.responders[:0] = filter(None, (own.frames, own.fireworks))
    unit.memory |= own.memory | {0xFFFF_F009_0020: b"971\0"}
    fit_registers(unit, own.model)
    unit.plugs.rate = rate
    return TakingAnyWrite(unit, alsa_type=3 + is_oxfw, driver=f"snd_{own.model.chip}")
