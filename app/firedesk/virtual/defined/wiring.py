"""A defined unit's plugs, from its jacks and streams down to those of its function blocks."""

from firedesk.virtual.defined.definition import Definition, channel_names
from firedesk.virtual.plugs import Plugs, VirtualPlug
from firedesk.wire import bridgeco
from firedesk.wire.block_details import Purpose
from firedesk.wire.bridgeco import ListedBlock, PlugAddress, PlugType
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT, Opcode, Subunit
from firedesk.wire.signal_source import EXTERNAL, Plug

_PURPOSES = {Purpose.INPUT_TRIM: bridgeco.INPUT_GAIN, Purpose.OUTPUT_TRIM: bridgeco.OUTPUT_VOLUME}


def wired_plugs(unit: Definition) -> Plugs:
    opcode = Opcode.BEBOB_STREAM_FORMAT if unit.habits.bridgeco else Opcode.STREAM_FORMAT
    plugs, first = Plugs(format_opcode=opcode, rates=unit.rates), unit.configurations[0]

    def chain(
        name: str, signals: dict[str, int], *way: PlugAddress, start: PlugAddress | None = None
    ) -> PlugAddress:
        """Each plug on the way is fed by the one before."""
        clusters = {signal: channel_names(signal, width) for signal, width in signals.items()}
        plug_type = PlugType.STREAM if Plug(UNIT, 0) in (at.plug for at in way) else PlugType.ANALOG
        for source, address in zip((start, *way), way, strict=False):
            plugs.by_address[address] = VirtualPlug(plug_type, name, clusters, source)
        return way[-1]

    chain("Playback", unit.playback, _in(UNIT, 0), _in(MUSIC_0, 0))
    chain("Capture", unit.capture, _out(MUSIC_0, 0), _out(UNIT, 0))
    arriving = [_out(MUSIC_0, 1 + number) for number in range(len(unit.playback))]
    arriving += (_in(UNIT, EXTERNAL + number) for number in range(len(unit.inputs)))
    outlets = {
        name: chain(name, {name: first.widths[name]}, start, _in(AUDIO_0, number))
        for number, (name, start) in enumerate(zip(unit.destination_plugs, arriving, strict=True))
    }
    for block in first.blocks:
        outlet = _out(AUDIO_0, 0, (block.type, block.id))
        outlets[block.name] = chain(block.name, {block.name: block.channels}, outlet)
    for block in first.blocks:
        for number, signal in enumerate(block.sources):
            inlet = _in(AUDIO_0, number, (block.type, block.id))
            chain(signal, {signal: first.widths[signal]}, inlet, start=outlets[signal])
    leaving = {name: _in(MUSIC_0, 1 + number) for number, name in enumerate(unit.capture)}
    jacks = [
        (name, _out(UNIT, EXTERNAL + n)) for n, name in enumerate(first.outputs[len(leaving) :])
    ]
    for number, (signal, (name, end)) in enumerate(
        zip(first.outputs, [*leaving.items(), *jacks], strict=True)
    ):
        name = name.removesuffix(" Level")
        chain(name, {name: first.widths[signal]}, _out(AUDIO_0, number), end, start=outlets[signal])
    return plugs


def listed_blocks(unit: Definition) -> list[ListedBlock]:
    return [
        ListedBlock(b.type, b.id, _PURPOSES.get(b.purpose, bridgeco.NO_PURPOSE), len(b.sources), 1)
        for b in unit.configurations[0].blocks
    ]


def _in(subunit: Subunit, number: int, block: tuple[int, int] | None = None) -> PlugAddress:
    return PlugAddress(False, Plug(subunit, number), block)


def _out(subunit: Subunit, number: int, block: tuple[int, int] | None = None) -> PlugAddress:
    return PlugAddress(True, Plug(subunit, number), block)
