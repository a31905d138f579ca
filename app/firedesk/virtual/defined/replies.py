"""A defined unit's answers to the general commands: its subunits, its plugs, and their wiring."""

from collections.abc import Iterator

from firedesk.virtual.defined.definition import Definition
from firedesk.virtual.unit import question
from firedesk.wire import general
from firedesk.wire.frame import AUDIO_0, HEADER_SIZE, MUSIC_0, UNIT, Code, Command
from firedesk.wire.signal_source import EXTERNAL, Plug, signal_source


def general_replies(unit: Definition) -> dict[bytes, bytes]:
    playback, capture, jacks = len(unit.playback), len(unit.capture), unit.output_jacks
    inputs = len(unit.inputs)
    answers: dict[Command, bytes] = {
        general.unit_info(): bytes([7, AUDIO_0.byte]) + unit.vendor_id.to_bytes(3),
        general.subunit_info(0): bytes([7, AUDIO_0.byte, MUSIC_0.byte, 0xFF, 0xFF]),
        general.plug_info(UNIT): bytes([0, 1, 1, inputs, jacks]),
        general.plug_info(AUDIO_0): bytes([0, playback + inputs, capture + jacks, 0xFF, 0xFF]),
        general.plug_info(MUSIC_0): bytes([0, 1 + capture, 1 + playback, 0xFF, 0xFF]),
    }
    for source, destination in _routes(unit):
        answers[signal_source(destination)] = b"\x70" + bytes(source) + bytes(destination)
    return {
        question(command.frame): bytes([Code.STABLE]) + command.frame[1:HEADER_SIZE] + operands
        for command, operands in answers.items()
    }


def _routes(unit: Definition) -> Iterator[tuple[Plug, Plug]]:
    yield Plug(UNIT, 0), Plug(MUSIC_0, 0)
    yield Plug(MUSIC_0, 0), Plug(UNIT, 0)
    for number in range(len(unit.playback)):
        yield Plug(MUSIC_0, 1 + number), Plug(AUDIO_0, number)
    for number in range(len(unit.inputs)):
        yield Plug(UNIT, EXTERNAL + number), Plug(AUDIO_0, len(unit.playback) + number)
    for number in range(len(unit.capture)):
        yield Plug(AUDIO_0, number), Plug(MUSIC_0, 1 + number)
    for number in range(unit.output_jacks):
        yield Plug(AUDIO_0, len(unit.capture) + number), Plug(UNIT, EXTERNAL + number)
