"""Asks the isochronous plugs for their stream formats."""

from contextlib import suppress

from firedesk.device.link import UNANSWERED, Link, not_implemented, optional
from firedesk.device.survey import PlugNotes, Survey
from firedesk.wire.bridgeco import PlugAddress
from firedesk.wire.frame import UNIT
from firedesk.wire.signal_source import Plug
from firedesk.wire.stream_format import ask_format, parse_format

MAX_FORMATS = 64


def stream_plugs(survey: Survey) -> list[PlugAddress]:
    counts = survey.plugs[UNIT]
    sides = ((False, counts.inputs), (True, counts.outputs))
    return [PlugAddress(side, Plug(UNIT, n)) for side, count in sides for n in range(count)]


async def read_formats(link: Link, survey: Survey, opcodes: list[int]) -> None:
    """`opcodes` are tried in turn, until one is implemented."""
    for address in stream_plugs(survey):
        notes = survey.notes.setdefault(address, PlugNotes())
        for opcode in list(opcodes):
            try:
                notes.format = parse_format(
                    await link.ask(ask_format(opcode, address), optional("formats"))
                )
            except UNANSWERED as error:
                if not_implemented(error):
                    continue
            opcodes = [opcode]
            with suppress(*UNANSWERED):  # the list ends with a refusal
                for index in range(MAX_FORMATS):
                    response = await link.ask(
                        ask_format(opcode, address, index), optional("formats")
                    )
                    notes.formats += filter(None, [parse_format(response)])
            break
