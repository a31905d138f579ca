"""A defined unit's plugs, from its jacks and streams down to those of its function blocks."""

from itertools import count, product

from firedesk.virtual.defined.definition import Definition, channel_names
from firedesk.virtual.defined.music_plugs import second_stream_plug, stream_parts, sync_plug
from firedesk.virtual.plugs import ChannelRun, Plugs, VirtualPlug
from firedesk.wire import bridgeco, stream_format
from firedesk.wire.block_details import Purpose
from firedesk.wire.bridgeco import ListedBlock
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT, Opcode, Subunit
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress, PlugType

_PURPOSES = {Purpose.INPUT_TRIM: bridgeco.INPUT_GAIN, Purpose.OUTPUT_TRIM: bridgeco.OUTPUT_VOLUME}


class Wiring:
    def __init__(self, unit: Definition) -> None:
        opcode = Opcode.BEBOB_STREAM_FORMAT if unit.habits.bridgeco else Opcode.STREAM_FORMAT
        self.plugs = Plugs(format_opcode=opcode, rates=unit.rates)
        self._unit, self._first = unit, unit.configurations[0]
        self._jacks = {name: _in(UNIT, EXTERNAL + n) for n, name in enumerate(unit.inputs)}
        #: Where each signal leaves its plug or its block.
        self._outlets: dict[str, PlugAddress] = {}
        self._streams()
        self._arrivals()
        self._blocks()
        self._departures()
        self._clock()
        self._midi_jacks()

    def _streams(self) -> None:
        unit = self._unit
        playback, capture = (stream_parts(unit, is_output) for is_output in (False, True))
        self._chain(PlugType.STREAM, "Playback", playback, None, _in(UNIT, 0), _in(MUSIC_0, 0))
        self._chain(PlugType.STREAM, "Capture", capture, None, _out(MUSIC_0, 0), _out(UNIT, 0))
        if unit.music.patchable:
            second = _in(MUSIC_0, second_stream_plug(unit))
            self._chain(PlugType.STREAM, "Second stream", playback, None, _in(UNIT, 1), second)
            self.plugs.by_address[_out(UNIT, 0)].options = None, _out(MUSIC_0, 0)

    def _arrivals(self) -> None:
        starts = {
            name: _out(MUSIC_0, 1 + n) for n, name in enumerate(self._unit.playback)
        } | self._jacks
        for number, (name, start) in enumerate(starts.items()):
            self._outlets[name] = _in(AUDIO_0, number)
            self._signal(name, name, None, start, self._outlets[name])

    def _blocks(self) -> None:
        for block in self._first.blocks:
            self._outlets[block.name] = _out(AUDIO_0, 0, (block.type, block.id))
            self._signal(block.name, block.name, None, self._outlets[block.name])
        for block in self._first.blocks:
            for number, name in enumerate(block.sources):
                self._signal(
                    name, name, self._outlets[name], _in(AUDIO_0, number, (block.type, block.id))
                )

    def _departures(self) -> None:
        signals = self._first.outputs
        ends = [(name, _in(MUSIC_0, 1 + n)) for n, name in enumerate(self._unit.capture)]
        ends += [
            (name.removesuffix(" Level"), _out(UNIT, EXTERNAL + n))
            for n, name in enumerate(signals[len(ends) :])
        ]
        for number, (signal, (name, end)) in enumerate(zip(signals, ends, strict=True)):
            self._signal(name, signal, self._outlets[signal], _out(AUDIO_0, number), end)
        for name, others in self._unit.reroutable.items():
            plug = self.plugs.by_address[self._outlets[name]]
            plug.options = tuple(self._jacks[each] for each in (name, *others))

    def _clock(self) -> None:
        unit = self._unit
        if unit.clock_inputs is None:
            return
        internal = _out(MUSIC_0, sync_plug(unit, True))
        destination = _in(MUSIC_0, sync_plug(unit, False))
        sync = ChannelRun("Sync", ("Sync",), stream_format.SYNC)
        self._chain(PlugType.SYNC, "Sync", (sync,), None, internal, destination)
        streams = (at for at in self.plugs.by_address if at.is_stream and not at.is_output)
        jacks = [self._jacks[name] for name in unit.clock_inputs]
        self.plugs.by_address[destination].options = internal, *streams, *jacks
        for jack in jacks:
            self.plugs.by_address[jack].type = PlugType.DIGITAL

    def _midi_jacks(self) -> None:
        """snd-bebob counts a unit's MIDI ports by these, and cannot stream without them."""
        unit, plugs = self._unit, self.plugs.by_address
        for name, is_output in product(
            unit.music.midi if unit.habits.bridgeco else (), (False, True)
        ):
            jacks = (PlugAddress(is_output, Plug(UNIT, number)) for number in count(EXTERNAL))
            part = ChannelRun(name, (name,), stream_format.MIDI)
            plugs[next(at for at in jacks if at not in plugs)] = VirtualPlug(
                PlugType.MIDI, name, (part,)
            )

    def _signal(self, name: str, signal: str, start: PlugAddress | None, *way: PlugAddress) -> None:
        part = ChannelRun(name, tuple(channel_names(name, self._first.widths[signal])))
        self._chain(PlugType.ANALOG, name, (part,), start, *way)

    def _chain(
        self,
        type: PlugType,
        name: str,
        parts: tuple[ChannelRun, ...],
        start: PlugAddress | None,
        *way: PlugAddress,
    ) -> None:
        """Each plug on the way is fed by the one before."""
        for source, address in zip((start, *way), way, strict=False):
            self.plugs.by_address[address] = VirtualPlug(type, name, parts, source)


def listed_blocks(unit: Definition) -> list[ListedBlock]:
    return [
        ListedBlock(b.type, b.id, _PURPOSES.get(b.purpose, bridgeco.NO_PURPOSE), len(b.sources), 1)
        for b in unit.configurations[0].blocks
    ]


def _in(subunit: Subunit, number: int, block: tuple[int, int] | None = None) -> PlugAddress:
    return PlugAddress(False, Plug(subunit, number), block)


def _out(subunit: Subunit, number: int, block: tuple[int, int] | None = None) -> PlugAddress:
    return PlugAddress(True, Plug(subunit, number), block)
