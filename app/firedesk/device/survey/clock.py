"""Asks for the sample rate, the rates that can be had, and the plugs that can be the clock."""

from contextlib import suppress

from firedesk.bus.queue import Priority
from firedesk.device.link import DENIED, DeviceLink, not_implemented, optional
from firedesk.device.survey import Survey
from firedesk.wire import bridgeco
from firedesk.wire.bridgeco import Info
from firedesk.wire.frame import MUSIC_0, UNIT, Ctype
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress, PlugType
from firedesk.wire.signal_source import route
from firedesk.wire.stream_format import SFC_RATES, of_layout, parse_rate, signal_format


async def read_rate(
    link: DeviceLink, priority: Priority = Priority.NORMAL, insist: bool = False
) -> int | None:
    """A unit may have a stream in one direction only."""
    try:
        return parse_rate(await link.ask(signal_format(False), optional("rate"), priority, insist))
    except DENIED as error:
        if not not_implemented(error):
            raise
        return parse_rate(await link.ask(signal_format(True), optional("rate"), priority, insist))


async def find_rates(link: DeviceLink, survey: Survey) -> list[int]:
    """From the format list. Without one, each rate is inquired after."""
    for is_output in (False, True):
        notes = survey.notes.get(PlugAddress(is_output, Plug(UNIT, 0)))
        if notes and (rates := {each.rate for each in of_layout(notes.formats, notes.format)}):
            return [rate for rate in SFC_RATES if rate in rates]
    possible = []
    for rate in SFC_RATES:
        with survey.asking_for("The possible sample rates"):
            inquiry = signal_format(not survey.plugs[UNIT].inputs, Ctype.SPECIFIC_INQUIRY, rate)
            await link.ask(inquiry, optional("rate inquiries"))
            possible.append(rate)
    return possible


async def is_routable(
    link: DeviceLink, source: Plug, destination: Plug, priority: Priority = Priority.NORMAL
) -> bool:
    """Silence is raised, since it says nothing about the route."""
    with suppress(*DENIED):
        await link.ask(
            route(source, destination, Ctype.SPECIFIC_INQUIRY),
            optional("route inquiries"),
            priority,
        )
        return True
    return False


async def find_clock_plugs(link: DeviceLink, survey: Survey, by_bridgeco: bool) -> None:
    """The clock is whatever feeds the music subunit's first sync plug."""
    survey.sync_plugs = await _sync_plugs(link, survey, False, by_bridgeco)
    if not survey.sync_plugs:
        return
    unit, destination = survey.plugs[UNIT], survey.sync_plugs[0]
    candidates = await _sync_plugs(link, survey, True, by_bridgeco)
    candidates += (Plug(UNIT, EXTERNAL + number) for number in range(unit.external_inputs))
    candidates += (Plug(UNIT, number) for number in range(unit.inputs))
    current = survey.routes.get(destination)
    for plug in candidates:
        with survey.asking_for("The possible clock sources"):
            if plug == current or await is_routable(link, plug, destination):
                survey.clock_plugs.append(plug)


async def _sync_plugs(
    link: DeviceLink, survey: Survey, is_output: bool, by_bridgeco: bool
) -> list[Plug]:
    statuses = [music.status for music in survey.music if music.subunit == MUSIC_0]
    described = [
        plug for s in statuses for plug in (s.source_plugs if is_output else s.destination_plugs)
    ]
    found = [Plug(MUSIC_0, plug.id) for plug in described if plug.plug_type == PlugType.SYNC]
    if described or not by_bridgeco or not (counts := survey.plugs.get(MUSIC_0)):
        return found
    for number in range(counts.outputs if is_output else counts.inputs):
        with survey.asking_for("The clock's plugs"):
            address = PlugAddress(is_output, Plug(MUSIC_0, number))
            response = await link.ask(bridgeco.ask_plug(address, Info.TYPE), optional("plug types"))
            if bridgeco.parse_number(response) == PlugType.SYNC:
                found.append(address.plug)
    return found
