"""Asks the isochronous plugs for their stream formats."""

from firedesk.device.link import DeviceLink, optional
from firedesk.device.survey import PlugNotes, Survey
from firedesk.wire.frame import UNIT, Command
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import StreamFormat, ask_format, parse_format

MAX_FORMATS = 64


def stream_plugs(survey: Survey) -> list[PlugAddress]:
    counts = survey.plugs[UNIT]
    sides = ((False, counts.inputs), (True, counts.outputs))
    return [PlugAddress(side, Plug(UNIT, n)) for side, count in sides for n in range(count)]


async def read_formats(link: DeviceLink, survey: Survey, opcodes: list[int]) -> None:
    """`opcodes` are tried in turn, until one tells something."""
    for address in stream_plugs(survey):
        notes = survey.notes.setdefault(address, PlugNotes())
        for opcode in opcodes:
            with survey.asking_for("The stream formats"):
                notes.format = await _ask(link, ask_format(opcode, address))
            with survey.asking_for("The stream formats"):  # the list ends with a refusal
                for index in range(MAX_FORMATS):
                    notes.formats += filter(
                        None, [await _ask(link, ask_format(opcode, address, index))]
                    )
            if notes.format or notes.formats:
                opcodes = [opcode]
                break


async def _ask(link: DeviceLink, command: Command) -> StreamFormat | None:
    return parse_format(await link.ask(command, optional("formats")))
