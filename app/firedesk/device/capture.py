"""Records a unit's answers as a dump. It asks what discovery asks, and so changes nothing."""

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import CommandQueue, Priority
from firedesk.device.discovery import discover
from firedesk.device.identity import Identity
from firedesk.device.link import DeviceLink
from firedesk.device.survey import Progress
from firedesk.dump import Dump
from firedesk.errors import FiredeskError
from firedesk.wire.frame import Command, Response


async def capture(queue: CommandQueue, identity: Identity, dump: Dump, progress: Progress) -> None:
    """A unit that cannot be opened is the one most worth having, so that is only noted."""

    def record(command: Command, response: Response) -> None:
        dump.exchanges.append((command.frame, response.frame))

    link = DeviceLink(queue)
    link.uses_all_forms = False  # a twin learns its controls one by one
    link.exchanged.connect(record)
    try:
        device = await discover(link, identity, progress)
        await device.load(progress)
        for control in device.controls.values():
            if control.readable and not control.problem:
                await control.read_default(Priority.BACKGROUND)
        device.check_connected()
    except NodeGoneError:
        raise
    except FiredeskError as error:
        dump.notes.append(f"It could not be opened: {error}")
    if link.unanswered:
        dump.notes.append(f"{link.unanswered} questions went unanswered, and are left out.")
    dump.descriptors, dump.registers = link.descriptors, link.registers
