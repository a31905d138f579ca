"""Settles with STATUS what the descriptor leaves open."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

from firedesk.device.controls.control import Control, ControlDescription
from firedesk.device.link import UNANSWERED, DeviceLink
from firedesk.device.survey import Progress
from firedesk.wire.address import BandAddress
from firedesk.wire.block_details import BlockType
from firedesk.wire.cluster import MAX_CHANNELS
from firedesk.wire.controls import EQ, GAIN, MUTE, VOLUME, Scope
from firedesk.wire.equalizer import band_order
from firedesk.wire.function_block import BlockOperands

MAX_PROBES = 8192


async def confirm(
    plans: list[ControlDescription],
    link: DeviceLink,
    known: Mapping[str, Control],
    progress: Progress,
    warnings: list[str],
) -> list[Control]:
    if len(doubtful := [plan for plan in plans if plan.doubtful]) > MAX_PROBES:
        warnings.append(f"only the first {MAX_PROBES} undeclared controls were asked for")
        excess = {id(plan) for plan in doubtful[MAX_PROBES:]}
        plans = [plan for plan in plans if id(plan) not in excess]
    confirmed: list[Control] = []
    done = 0
    for (_, kind), group in groupby(plans, lambda plan: (plan.node_id, plan.address.kind)):
        progress("Confirming controls", done / len(plans))
        alike = [_control(plan, link, known) for plan in group]
        done += len(alike)
        if kind is EQ:
            confirmed += [band for control in alike for band in await _bands(control, link)]
        else:
            confirmed += await _those_that_answer(alike, link)
            if kind is GAIN and alike[0].description.doubtful:
                confirmed += await _further_inputs(alike, link)
    return [known.get(control.id, control) for control in confirmed]


def _control(plan: ControlDescription, link: DeviceLink, known: Mapping[str, Control]) -> Control:
    control = known.get(str(plan.address)) or Control(plan, link)
    control.description = plan  # with more known of the graph, its names may be better
    return control


async def _those_that_answer(alike: list[Control], link: DeviceLink) -> list[Control]:
    doubtful = [control for control in alike if control.description.doubtful]
    found = any([await _answers(control, link) for control in filter(_is_scout, doubtful)])
    answering = {control for control in doubtful if found and await _answers(control, link)}
    first = alike[0]
    likely = found or first.kind in (MUTE, VOLUME)
    kept = [c for c in alike if c in answering or _exists(c) or (likely and c.answers_oddly)]
    # An effect's bitmap does not say whether a control is on the master or on each channel.
    effect = first.address.block_type == BlockType.PROCESSING and first.kind.scope is Scope.CHANNEL
    if effect and found and not first.description.doubtful:
        await first.read()
        return kept if first.readable or not first.problem else kept[1:]
    return kept


async def _answers(control: Control, link: DeviceLink) -> bool:
    """That it does is remembered, so that the next start need not wait for its value."""

    async def ask() -> bytes:
        if not control.was_read:
            await control.read()
        return b"\1" if control.problem is None else b""

    if control.description.fallback:  # only asking shows which of its two addresses it has
        return bool(await ask())
    return bool(await link.cache.recall(f"answers {control.id}", ask, bool))


def _is_scout(control: Control) -> bool:
    """If no scout of a kind answers, the rest are not asked: a mixer is then a fixed sum."""
    if control.kind is GAIN:
        return control.path[1] == 1
    return control.description.hinted or control.kind in (MUTE, VOLUME) or control.path <= (1,)


def _exists(control: Control) -> bool:
    """One that the descriptor may have declared stays, greyed, unless it is NOT IMPLEMENTED."""
    answered = control.was_read and control.problem is None
    return (
        answered
        or not control.description.doubtful
        or (control.description.hinted and control.readable)
    )


async def _further_inputs(crosspoints: list[Control], link: DeviceLink) -> list[Control]:
    """No descriptor says how wide a destination plug is, so ask on past the last known channel."""
    found: list[Control] = []
    for _, group in groupby(crosspoints, lambda control: control.path[0]):
        of_plug = list(group)
        row = [control for control in of_plug if control.path[1] == of_plug[-1].path[1]]
        while any(map(_exists, row)) and row[0].path[1] < MAX_CHANNELS and len(found) < MAX_PROBES:
            row = [Control(_next_channel(control.description), link) for control in row]
            for control in row:
                await control.read()
            found += filter(_exists, row)
    return found


def _next_channel(plan: ControlDescription) -> ControlDescription:
    plug, channel, output = plan.address.path
    address = replace(plan.address, path=(plug, channel + 1, output))
    return replace(plan, address=address, label=f"Input {plug} channel {channel + 1} to {output}")


async def _bands(equalizer: Control, link: DeviceLink) -> list[Control]:
    """Only STATUS tells which bands an equalizer has."""
    plan, whole = equalizer.description, equalizer.address
    address = BandAddress(whole.subunit, whole.block_type, whole.block_id, EQ, whole.path, hertz=0)
    try:
        response = await link.ask(address.status(), equalizer.topic())
        data = BlockOperands.parse(response.operands).data
        order = band_order(data)
        gains = order.gains(data)
    except UNANSWERED as error:
        equalizer.readable = False
        equalizer.report(None, str(error))
        return [] if plan.doubtful else [equalizer]
    bands = []
    for hertz in gains:
        band = replace(address, hertz=hertz, order=order)
        bands.append(Control(replace(plan, address=band, label=f"{plan.label} {hertz:g} Hz"), link))
        bands[-1].report(band.parse(response))
    return bands
