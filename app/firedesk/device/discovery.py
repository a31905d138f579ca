"""From a node on the bus to a Device."""

from dataclasses import replace
from functools import partial

from firedesk.bus.protocol import Node
from firedesk.bus.queue import CommandQueue
from firedesk.device.controls.confirm import confirm
from firedesk.device.controls.control import ControlPlan
from firedesk.device.controls.plans import plan_controls
from firedesk.device.device import Device, Findings
from firedesk.device.graph import Graph, Kind
from firedesk.device.identity import Identity, identify
from firedesk.device.link import Link
from firedesk.device.survey import Progress, Surveyor
from firedesk.device.topology import build_graph
from firedesk.errors import FiredeskError


async def open_device(node: Node, progress: Progress = lambda *_: None) -> Device:
    """Finds the graph and the controls. Their values come later, with `Device.load`."""
    identity = identify(node.config_rom)
    if identity.refusal:
        raise FiredeskError(identity.refusal)
    link = Link(CommandQueue(node))
    try:
        findings = await _discover(identity, link, progress)
    except BaseException:
        await link.queue.close()
        raise
    return Device(identity, link, findings, partial(_discover, identity, link))


async def _discover(identity: Identity, link: Link, progress: Progress) -> Findings:
    survey = await Surveyor(link, progress).run()
    warnings = list(survey.warnings)
    graph = build_graph(survey, warnings)
    plans = [plan for audio in survey.audio for plan in plan_controls(audio, graph, warnings)]
    if not identity.reads_crosspoints:
        plans = _without_asking_mixers(plans, graph)
    controls = await confirm(plans, link, progress, warnings)
    configurations = {str(audio.subunit): audio.active.id for audio in survey.audio}
    return Findings(graph, controls, warnings, configurations)


def _without_asking_mixers(plans: list[ControlPlan], graph: Graph) -> list[ControlPlan]:
    mixers = {node.id for node in graph.of_kind(Kind.MIXER)}
    return [
        replace(plan, readable=False) if plan.node_id in mixers else plan
        for plan in plans
        if not (plan.node_id in mixers and plan.doubtful)
    ]
