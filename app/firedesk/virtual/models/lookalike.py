"""A virtual unit that passes for a real model. It has that model's controls, and makes no sound."""

from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.models.any_block import AnyBlock
from firedesk.virtual.models.catalogue import Model
from firedesk.virtual.models.fireworks import FireworksTarget, description_of
from firedesk.virtual.models.vendor_frames import VendorFrames
from firedesk.virtual.models.vendor_parts import fit_registers
from firedesk.virtual.plugs import ChannelRun, Plugs, VirtualPlug
from firedesk.virtual.unit import BEBOB_INFO, VirtualUnit, general_replies
from firedesk.wire import registers
from firedesk.wire.config_rom import AVC_VERSION, build_config_rom
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT, Opcode, Subunit
from firedesk.wire.plug_registers import register_address
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress, PlugType
from firedesk.wire.vendor import efc

#: Its GUID has the bit for a locally administered one, so that it shares no file with a real unit.
_LOCAL, _FIREWORKS_VERSION = 0x02 << 56, 0x010000
#: A master plug register that tells of one plug at 400 Mbit/s, and that plug without a connection.
_ONE_FREE_PLUG = bytes.fromhex("bf000001 80000000")
_CHIP_REGISTERS = {
    "bebob": {registers.BEBOB_INFO: BEBOB_INFO},
    "oxfw": {registers.OXFW_ID: bytes.fromhex("97100105")},
}


class Lookalike(VirtualUnit):
    """A lookalike answers as its model is said to, so that an owner can look before plugging in."""

    def __init__(self, model: Model, number: int = 0) -> None:
        """`number` tells two of one model apart."""
        vendor_id, model_id = model.ids
        guid = _LOCAL | vendor_id << 32 | model_id << 8 | (sum(model.name.encode()) + number) % 256
        version = _FIREWORKS_VERSION if model.fireworks else AVC_VERSION
        rom = build_config_rom(guid, vendor_id, model_id, model.vendor, model.name, version)
        super().__init__(
            "virtual", rom, DescriptorStore({}, 128), replies=general_replies(vendor_id)
        )
        self.model, self._number = model, number
        self.plugs = _plugs(model)
        self.memory |= _CHIP_REGISTERS.get(model.chip, {})
        self.blocks = AnyBlock() if model.has_blocks else None
        self.frames = VendorFrames(model.frames) if model.frames else None
        self.fireworks = FireworksTarget(description_of(model, guid)) if model.fireworks else None
        self.responders += filter(None, (self.plugs, self.blocks, self.frames, self.fireworks))
        fit_registers(self, model)
        for is_output in (False, True):
            self.memory[register_address(is_output, 0) - 4] = _ONE_FREE_PLUG
        if self.fireworks:
            self.fireworks.rate_set.connect(lambda rate: setattr(self.plugs, "rate", rate))
            self.plugs.rate_changed.connect(self._take_up_rate)

    def answer(self, frame: bytes) -> list[bytes]:
        responses = super().answer(frame)
        if self.frames and (channels := self.frames.stream_channels):
            for is_output in (False, True):
                self.plugs.by_address[PlugAddress(is_output, Plug(UNIT, 0))].parts = _run_of(
                    channels
                )
        return [] if self.frames and self.frames.is_frozen else responses

    def restarted(self) -> "Lookalike":
        """The same unit, with its power-on settings."""
        unit = Lookalike(self.model, self._number)
        unit.config_rom = self.config_rom
        return unit

    def _take_up_rate(self) -> None:
        if target := self.fireworks:
            source, *_ = target.value(efc.SET_CLOCK)
            target.values[efc.SET_CLOCK, ()] = source, self.plugs.rate, 0


def _run_of(channels: int) -> tuple[ChannelRun, ...]:
    return (ChannelRun("", ("",) * channels),)


def _plugs(model: Model) -> Plugs:
    opcode = Opcode.BEBOB_STREAM_FORMAT if model.chip == "bebob" else Opcode.STREAM_FORMAT
    plugs = Plugs(format_opcode=opcode, rates=tuple(model.rates))

    def add(is_output: bool, subunit: Subunit, number: int, channels: int = 2) -> PlugAddress:
        address = PlugAddress(is_output, Plug(subunit, number))
        plugs.by_address[address] = VirtualPlug(PlugType.STREAM, "", _run_of(channels))
        return address

    def add_choice(subunit: Subunit, number: int, sources: list[PlugAddress]) -> None:
        plug = plugs.by_address[[add(False, subunit, n) for n in range(number + 1)][-1]]
        plug.source, plug.options = sources[0], tuple(sources)

    add(False, UNIT, 0, model.play)
    if model.capture:
        add(True, UNIT, 0, model.capture)
    if model.sync:
        destination, own, jacks = model.sync
        internal = [add(True, MUSIC_0, number) for number in range(own + 1)]
        external = [add(False, UNIT, EXTERNAL + number) for number in range(jacks)]
        add_choice(MUSIC_0, destination, [*reversed(internal), *external])
    if model.routes_its_input:
        add_choice(AUDIO_0, 1, [add(False, UNIT, EXTERNAL + number) for number in range(2)])
    return plugs
