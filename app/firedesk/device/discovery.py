"""From a node on the bus to a Device."""

from dataclasses import replace
from itertools import groupby

from firedesk.bus.protocol import Node
from firedesk.bus.queue import CommandQueue, Timing
from firedesk.device.control import Control, ControlPlan
from firedesk.device.control_plans import plan_controls
from firedesk.device.device import Device
from firedesk.device.identity import identify
from firedesk.device.link import Link
from firedesk.device.survey import Progress, Surveyor
from firedesk.device.topology import build_graph
from firedesk.errors import FiredeskError
from firedesk.wire.controls import GAIN

MAX_PROBES = 8192


async def open_device(
    node: Node, progress: Progress = lambda *_: None, timing: Timing | None = None
) -> Device:
    """Finds the graph and the controls. Their values come later, with `Device.load`."""
    identity = identify(node.config_rom)
    if identity.refusal:
        raise FiredeskError(identity.refusal)
    link = Link(CommandQueue(node, timing))
    try:
        survey = await Surveyor(link, progress).run()
        warnings = list(survey.warnings)
        graph = build_graph(survey, warnings)
        plans = [plan for audio in survey.audio for plan in plan_controls(audio, graph, warnings)]
        if not identity.reads_crosspoints:
            plans = _without_crosspoint_status(plans)
        controls = await _confirm([Control(plan, link) for plan in plans], progress, warnings)
    except BaseException:
        await link.queue.close()
        raise
    return Device(identity, graph, controls, warnings, link)


def _without_crosspoint_status(plans: list[ControlPlan]) -> list[ControlPlan]:
    return [
        replace(plan, readable=False) if plan.address.kind is GAIN else plan
        for plan in plans
        if not (plan.address.kind is GAIN and plan.doubtful)
    ]


async def _confirm(
    controls: list[Control], progress: Progress, warnings: list[str]
) -> list[Control]:
    """Keeps a doubtful control only if it answers STATUS."""
    doubtful = [control for control in controls if control.plan.doubtful]
    if len(doubtful) > MAX_PROBES:
        warnings.append(f"only the first {MAX_PROBES} undeclared controls were asked for")
        del doubtful[MAX_PROBES:]
    done = 0
    for _, group in groupby(doubtful, lambda control: control.plan.node_id):
        in_block = list(group)
        # A mixer that has no crosspoint on the first channel of any input is a fixed sum.
        scouts = [c for c in in_block if c.kind is not GAIN or c.path[1] == 1]
        for index, control in enumerate(scouts):
            progress("Confirming controls", (done + index) / len(doubtful))
            await control.read()
        if any(control.problem is None for control in scouts):
            for control in in_block:
                if not control.was_read:
                    await control.read()
        done += len(in_block)
    return [c for c in controls if not c.plan.doubtful or (c.was_read and c.problem is None)]
