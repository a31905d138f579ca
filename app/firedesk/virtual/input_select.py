"""A virtual listener's side of INPUT SELECT: it connects itself, and again after a reset."""

from contextlib import suppress
from dataclasses import dataclass, field

from firedesk.errors import FiredeskError
from firedesk.virtual.backplane import BusMember
from firedesk.virtual.plugs import Plugs
from firedesk.virtual.unit import VirtualUnit
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.plug_registers import S400
from firedesk.wire.plugs import Plug, PlugAddress


@dataclass
class InputSelect:
    unit: VirtualUnit
    plugs: Plugs
    #: For each of its input plugs that it has connected: the talker, its plug, and the channel.
    _made: dict[int, tuple[BusMember, int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.unit.recovering.connect(self._restore)
        self.unit.plug_changed.connect(self._forget_if_broken)

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if (ctype, subunit, opcode, operands[:1]) != (
            Ctype.CONTROL,
            UNIT,
            Opcode.INPUT_SELECT,
            b"\0",
        ):
            return None
        *_, low, output, _, owner, number, _ = Cursor(operands, []).take(9, "INPUT SELECT")
        talker = self.unit.backplane.unit_at(low)
        destination = self.plugs.by_address.get(
            PlugAddress(False, Plug(Subunit.from_byte(owner), number))
        )
        source = destination and destination.source and destination.source.plug
        if talker and source and source.is_stream:
            with suppress(FiredeskError):
                if self._connect(source.number, talker, output, range(64)):
                    return Code.ACCEPTED, bytes(
                        [0, 0, *operands[2:5], source.number, *operands[6:9]]
                    )
        return Code.REJECTED, operands

    def _connect(self, input: int, talker: BusMember, output: int, channels: range) -> bool:
        sending = talker.plug_register(True, output)
        receiving = self.unit.plug_register(False, input)
        if sending is None or receiving is None or receiving.channel is not None:
            return bool(sending and receiving and sending.channel == receiving.channel)
        if (channel := sending.channel) is None:
            cost = sending.joined(0, S400).bandwidth
            channel = self.unit.backplane.resources.allocate(cost, channels)
        talker.set_plug_register(True, output, sending.joined(channel, S400))
        self.unit.set_plug_register(False, input, receiving.joined(channel))
        self._made[input] = talker, output, channel
        return True

    def _restore(self) -> None:
        made, self._made = self._made, {}
        for input, (talker, output, channel) in made.items():
            with suppress(FiredeskError):
                if talker in self.unit.backplane.units:
                    self._connect(input, talker, output, range(channel, channel + 1))

    def _forget_if_broken(self) -> None:
        registers = {input: self.unit.plug_register(False, input) for input in self._made}
        self._made = {
            n: self._made[n] for n, register in registers.items() if register and register.count
        }
