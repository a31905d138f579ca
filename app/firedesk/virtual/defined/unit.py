"""Puts a virtual unit together from its definition."""

from typing import TYPE_CHECKING

from firedesk.virtual.bridgeco import BridgeCoCommands
from firedesk.virtual.defined.audio_descriptors import audio_descriptors
from firedesk.virtual.defined.definition import Definition
from firedesk.virtual.defined.music_descriptors import music_descriptors
from firedesk.virtual.defined.music_plugs import music_plugs, sync_plug
from firedesk.virtual.defined.state import initial_state
from firedesk.virtual.defined.wiring import Wiring, listed_blocks
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.input_select import InputSelect
from firedesk.virtual.music_subunit import MusicSubunit
from firedesk.virtual.rate_target import RateTarget
from firedesk.virtual.unit import BEBOB_INFO, VirtualUnit, general_replies
from firedesk.wire import plug_registers, registers
from firedesk.wire.config_rom import build_config_rom
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plug_registers import PlugRegister
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.rate import Flow, Sync
from firedesk.wire.stream_format import SFC_RATES

if TYPE_CHECKING:
    from firedesk.wire.cip import Samples

_ONLINE, _S400 = 1 << 31, 2 << 30


class DefinedUnit(VirtualUnit):
    """A DefinedUnit is a virtual unit that is built from a Definition, and can make sound."""

    def __init__(self, unit: Definition) -> None:
        habits = unit.habits
        super().__init__(
            "virtual",
            build_config_rom(unit.guid, unit.vendor_id, unit.model_id, unit.vendor, unit.model),
            DescriptorStore({} if habits.bridgeco else audio_descriptors(unit), habits.chunk_size),
            {AUDIO_0: initial_state(unit)},
            general_replies(unit.vendor_id),
            habits.notify,
        )
        self.definition = unit
        #: What the computer plays to it in place of test signals: samples, and their rate.
        self.played: tuple[Samples, int] | None = None
        #: `sound_of` keeps the unit's sound here, so that the two are freed together.
        self.sound_state: object = None
        self.plugs = Wiring(unit).plugs
        self.music = MusicSubunit(has_optional_commands=unit.music.optional_commands)
        self.music.destination_plugs, self.music.source_plugs = (
            sync_plug(unit, side) for side in (False, True)
        )
        self.rate_target = self._rate_target()
        self.responders.append(self.plugs)
        if unit.music.patchable:
            self.responders.append(self.music)
        self.responders += [InputSelect(self, self.plugs)] if unit.music.input_select else []
        if unit.music.speeds:
            self.responders.append(self.rate_target)
        if habits.bridgeco:
            self.responders.append(BridgeCoCommands(self.plugs, listed_blocks(unit)))
            self.memory[registers.BEBOB_INFO] = BEBOB_INFO
        for master, count in (
            (plug_registers.OUTPUT_MASTER, 1),
            (plug_registers.INPUT_MASTER, 1 + unit.music.patchable),
        ):
            self.memory[master] = (_S400 | count).to_bytes(4) + _ONLINE.to_bytes(4) * count
        self.plugs.rate_changed.connect(self._take_up_rate)
        self._take_up_rate()

    @property
    def is_locked(self) -> bool:
        """It loses its lock if it is to follow a stream that does not run."""
        followed = self.followed_stream
        return followed is None or self.channel_at(followed) is not None

    @property
    def followed_stream(self) -> int | None:
        """The input plug that it takes its clock from."""
        plug = self.plugs.by_address.get(
            PlugAddress(False, Plug(MUSIC_0, sync_plug(self.definition, False)))
        )
        return plug.source.plug.number if plug and plug.source and plug.source.is_stream else None

    def channel_at(self, input: int) -> int | None:
        register = self.plug_register(False, input)
        return register.channel if register else None

    def restarted(self) -> "DefinedUnit":
        """The same unit, with its power-on settings."""
        unit = DefinedUnit(self.definition)
        unit.config_rom, unit.played = self.config_rom, self.played
        return unit

    def reset(self) -> None:
        self.rate_target.reset()
        super().reset()

    def _take_up_rate(self) -> None:
        unit, rate, music = self.definition, self.plugs.rate, self.music
        self.descriptors.contents |= music_descriptors(unit, rate)
        earlier_defaults, patched = music.defaults, music.inputs
        music.defaults = {plug.id: plug.place for plug in music_plugs(unit, False, rate)}
        music.outputs = {plug.id: plug.place for plug in music_plugs(unit, True, rate)}
        music.inputs = {
            id: patched[id] if id in patched and patched[id] != earlier_defaults[id] else default
            for id, default in music.defaults.items()
        }
        music.formats = dict.fromkeys(MusicPlugType, (3, 0))
        music.formats |= {
            MusicPlugType.AUDIO: (SFC_RATES.index(rate), 0x40),
            MusicPlugType.MIDI: (0x10, 0),
        }
        parts = self.plugs.by_address[PlugAddress(True, Plug(UNIT, 0))].parts_at(rate)
        payload = plug_registers.payload_quadlets(sum(len(part.channels) for part in parts), rate)
        register = self.plug_register(True, 0) or PlugRegister(_ONLINE)
        self.set_plug_register(True, 0, PlugRegister(register.value & ~0x3FF | payload & 0x3FF))

    def _rate_target(self) -> RateTarget:
        """It follows an external clock only at its normal speed."""
        bases = [speed - 1 for speed in self.definition.music.speeds]
        supported = {
            (Sync.EXTERNAL, 0, Flow.STANDARD),
            *((Sync.INTERNAL, base, Flow.STANDARD) for base in bases),
        }
        return RateTarget(
            MUSIC_0,
            0,
            frozenset(
                supported | {(Sync.FLOW_CONTROL, base, flow) for base in bases for flow in Flow}
            ),
            sender=lambda: self.sender,
            now=lambda: self.now(),
            is_sending=lambda: self.is_sending,
            is_locked=lambda: self.is_locked,
        )
