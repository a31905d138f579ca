"""A defined unit's signals, from its jacks and streams through its blocks to its packets."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from firedesk.virtual.defined.definition import SignalSpec
from firedesk.virtual.defined.music_plugs import music_plugs, second_stream_plug, stream_parts
from firedesk.virtual.defined.state import block_registers
from firedesk.virtual.defined.unit import DefinedUnit
from firedesk.virtual.sound import labelling
from firedesk.virtual.sound.blocks import SoundBlock
from firedesk.virtual.sound.signals import looped, make_signal, side_by_side
from firedesk.virtual.sound.transmitter import Schedule, Transmitter
from firedesk.wire import am824, stream_format
from firedesk.wire.cip import Packets, Quadlets, Samples
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.function_block import block_identifier
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress
from firedesk.wire.rate import Sync

#: Sound is made in slices of so many cycles, which are 40 ms.
SLICE_CYCLES = 320
#: So many slices are kept for other listeners. One that is further behind has missed some.
KEPT = 12

_NO_CHANNEL = 63
#: Their layout is in another standard, so they are sent without a value.
_IDLE = {stream_format.TIMECODE: am824.TIMECODE, stream_format.SAMPLE_COUNT: am824.SAMPLE_COUNT}


@dataclass(frozen=True)
class Slice:
    packets: Packets
    #: By the identifier of a plug or a block. For a stream, a column is a position.
    signals: dict[str, Samples]
    #: The number of its first sample.
    first: int


class Sound:
    """A Sound runs a defined unit's signals through its blocks, a slice of time at once."""

    def __init__(self, unit: DefinedUnit) -> None:
        self._unit, self._spec = unit, unit.definition
        self.transmitter = Transmitter(
            self._spec.clock,
            (unit.backplane.node_id(unit) & 0x3F) + 1,  # its hops from the cycle master
            self._spec.guid,
            self._spec.stream.blocking,
        )
        self._slices: dict[int, Slice] = {}
        self._built_for: tuple[int, int] | None = None
        self._is_busy = False
        #: By input plug: the number of the talker's next sample.
        self._heard: dict[int, int] = {}

    def slice(self, number: int) -> Slice:
        if number not in self._slices:
            self._is_busy = True
            try:
                self._slices[number] = self._make(number)
            finally:
                self._is_busy = False
            self._slices = {n: s for n, s in self._slices.items() if abs(number - n) < KEPT}
        return self._slices[number]

    def _make(self, number: int) -> Slice:
        unit = self._unit
        if self._built_for != (wanted := (unit.plugs.rate, unit.audio[AUDIO_0].active)):
            self._built_for = wanted
            self._build(*wanted)
        schedule = self._schedule(number * SLICE_CYCLES)
        played = self._played(schedule)
        signal_of = partial(self._signal, self._arrivals(number, schedule, played))
        signals = {id: signal_of(name) for id, name in self._names.items()}
        outputs = self._configuration.outputs
        captured = dict(zip(self._spec.capture, map(signal_of, outputs), strict=False))
        parts = [captured[part.name] for part in self._parts if part.name in captured]
        signals["iso/out/0"] = side_by_side([played[:, :0], *parts]).clip(-1, 1)
        signals["iso/in/0"] = played
        register = unit.plug_register(True, 0)
        channel = _NO_CHANNEL if not register or register.channel is None else register.channel
        rows = self._labelled(signals["iso/out/0"], schedule.first)
        node = unit.backplane.node_id(unit) if unit in unit.backplane.units else _NO_CHANNEL
        return Slice(schedule.filled(rows, channel, node), signals, schedule.first)

    def _signal(self, named: dict[str, Samples], name: str) -> Samples:
        """No closure: one that called itself would keep every slice until the collector came."""
        if name not in named:
            named[name] = self._blocks[name].run(partial(self._signal, named))
        return named[name]

    def _build(self, rate: int, active: int) -> None:
        spec, bank = self._spec, self._unit.audio[AUDIO_0].banks[active]
        self._rate = rate
        self._configuration = configuration = next(c for c in spec.configurations if c.id == active)
        # A register that the unit does not show, such as a BeBoB unit's fixed sum, still acts.
        live = {register.address: register for place in bank.values() for register in place}
        self._blocks = {
            b.name: SoundBlock(
                b, (live.get(r.address, r) for r in block_registers(configuration, b)), rate
            )
            for b in configuration.blocks
        }
        jacks = enumerate(configuration.outputs[len(spec.capture) :])
        self._names = {f"ext/out/{number}": name for number, name in jacks}
        self._names |= {f"audio0/in/{n}": name for n, name in enumerate(spec.destination_plugs)}
        self._names |= {
            block_identifier(AUDIO_0, b.type, b.id): b.name for b in configuration.blocks
        }
        self._tables = {
            name: make_signal(name, spec.signals.get(name, SignalSpec()), width, rate)
            for name, width in (spec.playback | spec.inputs).items()
        }
        self._parts = [part for part in stream_parts(spec, True) if rate <= part.highest_rate]
        self._inputs = [plug for plug in music_plugs(spec, False, rate) if plug.inner]

    def _schedule(self, start: int) -> Schedule:
        unit, target = self._unit, self._unit.rate_target
        leader = None if unit.followed_stream is None else self._talker(unit.followed_stream)
        ppm = (leader or self).transmitter.ppm_at(start)
        ppm = ((1 + ppm / 1e6) * target.speed - 1) * 1e6
        is_commanded = target.sync == Sync.FLOW_CONTROL or target.base > 0
        return self.transmitter.schedule(
            start, SLICE_CYCLES, self._rate, ppm, target.base + 1, is_commanded
        )

    def _played(self, schedule: Schedule) -> Samples:
        """What the computer sends. A file's channels go round the positions."""
        first, count = schedule.first, schedule.count
        tables = [looped(self._tables[name], first, count) for name in self._spec.playback]
        signals = side_by_side([np.zeros((count, 0), np.float32), *tables])
        if self._unit.played is None:
            return signals
        samples, rate = self._unit.played
        columns = np.arange(signals.shape[1]) % samples.shape[1]
        return looped(samples, first, count, rate / self._rate)[:, columns]

    def _arrivals(self, number: int, schedule: Schedule, played: Samples) -> dict[str, Samples]:
        spec, count = self._spec, schedule.count
        streams = {0: self._hear(0, number, count, played)}
        if spec.music.patchable:
            streams[second_stream_plug(spec)] = self._hear(1, number, count, played[:, :0])
        named = {
            name: np.zeros((count, width), np.float32, "F") for name, width in spec.playback.items()
        }
        for plug in self._inputs:
            place = self._unit.music.inputs.get(plug.id)
            if place and plug.inner and place.plug in streams and place.position is not None:
                column = streams[place.plug][:, place.position : place.position + 1]
                if column.size:
                    named[plug.part.name][:, plug.inner[1]] = column[:, 0]
        for index, name in enumerate(spec.inputs, len(spec.playback)):
            jack = self._unit.plugs.by_address[PlugAddress(False, Plug(AUDIO_0, index))].source
            source = [*spec.inputs][jack.plug.number - EXTERNAL] if jack else name
            named[name] = looped(self._tables[source], schedule.first, count)
        return named

    def _hear(self, input: int, number: int, count: int, otherwise: Samples) -> Samples:
        """A slice behind the talker. If their clocks differ, it slips now and then."""
        if not (talker := self._talker(input)):
            return otherwise
        if not talker._is_busy:  # two units may hear each other
            for earlier in (number - 2, number - 1, number):
                if earlier > max(talker._slices, default=-1):
                    talker.slice(earlier)
        slices = [talker._slices[n] for n in range(number - 2, number + 1) if n in talker._slices]
        parts = [each.signals["iso/out/0"] for each in slices]
        if len({part.shape[1] for part in parts}) != 1:
            return otherwise[:, :0]
        samples = np.concatenate(parts)
        start = self._heard.get(input, -1) - slices[0].first
        if not 0 <= start <= len(samples) - count:
            start = max(len(samples) - count - count // 8, 0)
        self._heard[input] = slices[0].first + start + count
        return looped(samples, start, count)

    def _talker(self, input: int) -> "Sound | None":
        talker = self._unit.backplane.sender_on(self._unit.channel_at(input))
        return sound_of(talker) if isinstance(talker, DefinedUnit) else None

    def _labelled(self, samples: Samples, first: int) -> Quadlets:
        audio, columns, position = labelling.linear(samples), [], 0
        for part in self._parts:
            if part.name in self._spec.stream.iec60958:
                pair = audio[:, position : position + 2]
                pair[:] = labelling.as_iec_60958(pair, first, self._rate)
            elif part.code == stream_format.MIDI:
                last_port = len(self._spec.music.midi) - 1
                columns.append(labelling.midi(first, len(audio), last_port, self._rate))
            elif part.code in _IDLE:
                columns.append(np.full(len(audio), _IDLE[part.code] << 24, np.uint32))
            position += len(part.channels)
        return np.column_stack([audio, *columns])


def sound_of(unit: DefinedUnit) -> Sound:
    """All listeners share one Sound, which is made when the first of them asks."""
    if not isinstance(unit.sound_state, Sound):
        unit.sound_state = Sound(unit)
    return unit.sound_state
