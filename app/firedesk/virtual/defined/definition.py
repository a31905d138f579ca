"""The definition of a virtual unit, read from TOML. Signals refer to each other by name."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from firedesk.wire.block_details import BlockType, Codec, Process, Purpose
from firedesk.wire.coding import Value

_SUBTYPES: dict[BlockType, type[Process] | type[Codec]] = {
    BlockType.PROCESSING: Process,
    BlockType.CODEC: Codec,
}


@dataclass(frozen=True)
class Habits:
    """Habits are the ways in which a virtual unit copies a real one's departures from the spec."""

    bits_from_lsb: bool = False
    one_byte_lengths: bool = False
    empty_mixer_bitmaps: bool = False
    non_conventional_order: bool = False
    chunk_size: int = 128
    #: It takes one frame for all channels or crosspoints.
    all_forms: bool = True
    notify: bool = False
    #: It is a BeBoB unit: it answers BridgeCo's commands, has no audio identifier descriptor,
    #: and tells nothing of fixed crosspoints.
    bridgeco: bool = False


@dataclass(frozen=True)
class MusicSpec:
    #: It takes the Music Subunit's commands, and has a second plug for a stream to arrive at.
    patchable: bool = False
    optional_commands: bool = True
    input_select: bool = False
    #: The names of its MIDI ports, each of which is an input and an output.
    midi: Sequence[str] = ()
    #: It has time code and sample count.
    timecode: bool = False
    #: The base speeds that its capture stream has. With none, it does not take RATE.
    speeds: Sequence[int] = ()


@dataclass(frozen=True)
class SignalSpec:
    """A SignalSpec describes a test signal that repeats every two seconds, or four beats."""

    #: Its peak, in dBFS.
    level: float = -18
    hz: tuple[float, ...] = (997,)
    #: The share of noise.
    noise: float = 0
    #: It is struck at these beats, and dies away in `decay` seconds. Without any, it is steady.
    beats: tuple[float, ...] = ()
    decay: float = 0.2


@dataclass(frozen=True)
class ClockSpec:
    """A ClockSpec gives the errors of a virtual unit's sample clock."""

    ppm: float = 0
    #: It drifts so far to either side, once a minute.
    drift_ppm: float = 0
    #: RMS, besides what the bus adds: at random, and as a sine of `hum_hz`.
    noise_ns: float = 0
    hum_ns: float = 0
    hum_hz: float = 100
    #: It loses so many cycles, every so many seconds.
    dropout_cycles: int = 0
    dropout_period: float = 20


@dataclass(frozen=True)
class StreamSpec:
    blocking: bool = True
    #: The captured signals that are labelled as IEC 60958.
    iec60958: Sequence[str] = ()
    #: It tells the level after every block, and not only at its output jacks.
    meters_inside: bool = True


@dataclass(frozen=True)
class ControlSpec:
    min: float | None = None
    max: float | None = None
    step: float | None = None
    default: Value = False
    #: An equalizer's frequencies.
    bands: Sequence[float] = ()
    #: The only values that it has, if not all of its kind's.
    values: Sequence[int] = ()
    #: Of "current", "delta" and "move": those by which it can be changed, if not all.
    takes: Sequence[str] = ()
    #: Milliseconds for a step of MOVE.
    duration: int | None = None


#: By the name of the control's kind.
ControlSet = dict[str, ControlSpec]


@dataclass(frozen=True)
class BlockSpec:
    type: BlockType
    id: int
    name: str
    sources: tuple[str, ...]
    channels: int
    subtype: Process | Codec | None
    purpose: Purpose
    master: ControlSet
    each: ControlSet
    #: Values at power-on that differ from the defaults.
    start: dict[str, Any]
    #: Every input channel of a mixer can reach every output.
    crossed: bool
    modes: Sequence[int]
    guid: int
    capabilities: int
    features: int

    @property
    def is_mixer(self) -> bool:
        return self.subtype is Process.MIXER


@dataclass(frozen=True)
class ConfigurationSpec:
    id: int
    blocks: tuple[BlockSpec, ...]
    #: The signal on each source plug: first the capture channels, then the output jacks.
    outputs: tuple[str, ...]
    #: How many channels each signal has.
    widths: dict[str, int]


@dataclass(frozen=True)
class Definition:
    """A Definition is the parsed TOML file that says what a virtual unit has inside."""

    vendor: str
    model: str
    guid: int
    model_id: int
    habits: Habits
    music: MusicSpec
    clock: ClockSpec
    stream: StreamSpec
    #: By the name of an input or of a playback signal.
    signals: dict[str, SignalSpec]
    rates: tuple[int, ...]
    #: For the last signals of a stream, which are lost above that rate.
    highest_rates: dict[str, int]
    #: The inputs that it can take its clock from. With None, it has no sync plug.
    clock_inputs: list[str] | None
    #: For an input: the other jacks that SIGNAL SOURCE can feed it from.
    reroutable: dict[str, list[str]]
    #: Each of these has the number of channels, by name.
    playback: dict[str, int]
    inputs: dict[str, int]
    capture: dict[str, int]
    configurations: tuple[ConfigurationSpec, ...]

    @property
    def vendor_id(self) -> int:
        return self.guid >> 40

    @property
    def destination_plugs(self) -> list[str]:
        return [*self.playback, *self.inputs]


def parse_definition(text: str) -> Definition:
    data = tomllib.loads(text)
    sets = {
        name: {kind: ControlSpec(**spec) for kind, spec in controls.items()}
        for name, controls in data["controls"].items()
    }
    playback, inputs, first = data.get("playback", {}), data["inputs"], data["configurations"][0]
    configurations = tuple(
        _configuration(id, table, playback | inputs, sets)
        for id, table in enumerate(data["configurations"], 1)
    )
    widths = configurations[0].widths
    return Definition(
        vendor=data["vendor"],
        model=data["model"],
        guid=data["guid"],
        model_id=data["model_id"],
        habits=Habits(**data.get("habits", {})),
        rates=tuple(data.get("rates", [48000])),
        music=MusicSpec(**data.get("music", {})),
        clock=ClockSpec(**data.get("clock", {})),
        stream=StreamSpec(**data.get("stream", {})),
        signals={name: _signal(spec) for name, spec in data.get("signals", {}).items()},
        highest_rates=data.get("highest_rates", {}),
        clock_inputs=data.get("clock_inputs"),
        reroutable=data.get("reroutable", {}),
        playback=playback,
        inputs=inputs,
        capture={name: widths[source] for name, source in first.get("capture", {}).items()},
        configurations=configurations,
    )


def _configuration(
    id: int, table: dict[str, Any], arriving: dict[str, int], sets: dict[str, ControlSet]
) -> ConfigurationSpec:
    entries = {
        entry["name"]: (block_type, int(number), entry)
        for block_type in BlockType
        for number, entry in table.get(block_type.name.lower(), {}).items()
    }

    def sources(name: str) -> tuple[str, ...]:
        entry = entries[name][2]
        return tuple(entry["sources"]) if "sources" in entry else (entry["source"],)

    def width(name: str) -> int:
        if name in arriving:
            return arriving[name]
        return int(entries[name][2].get("channels") or width(sources(name)[0]))

    blocks = tuple(
        BlockSpec(
            type=block_type,
            id=number,
            name=name,
            sources=sources(name),
            channels=width(name),
            subtype=_SUBTYPES[block_type][_constant(entry["type"])] if "type" in entry else None,
            purpose=Purpose[_constant(entry.get("purpose", "general"))],
            master=sets[entry["master"]] if "master" in entry else {},
            each=sets[entry["each"]] if "each" in entry else {},
            start=entry.get("start", {}),
            crossed=entry.get("crossed", False),
            modes=entry.get("modes", ()),
            guid=entry.get("guid", 0),
            capabilities=entry.get("capabilities", 0),
            features=entry.get("features", 0),
        )
        for name, (block_type, number, entry) in entries.items()
    )
    outputs = (*table.get("capture", {}).values(), *table["outputs"])
    return ConfigurationSpec(id, blocks, outputs, arriving | {b.name: b.channels for b in blocks})


def _constant(word: str) -> str:
    return word.upper().replace("-", "_")


def channel_names(signal: str, count: int) -> list[str]:
    suffixes = {1: [""], 2: [" L", " R"]}.get(count) or [f" {n + 1}" for n in range(count)]
    return [signal + suffix for suffix in suffixes]


def _signal(table: dict[str, Any]) -> SignalSpec:
    lists: dict[str, Any] = {key: tuple(table[key]) for key in ("hz", "beats") if key in table}
    return SignalSpec(**{**table, **lists})
