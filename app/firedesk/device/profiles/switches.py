"""Finishes the volumes that a profile calls switches, such as a boost."""

from collections.abc import Sequence
from dataclasses import replace

from firedesk.bus.queue import Priority
from firedesk.device.controls.control import Control
from firedesk.device.controls.precaution import AFTER_A_SWITCH, TurnDown, silencers_of
from firedesk.device.graph import Graph, Point
from firedesk.device.profiles.profile import BlockProfile, Profile
from firedesk.wire.controls import VOLUME
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.function_block import block_identifier


async def finish_switches(profile: Profile, graph: Graph, controls: Sequence[Control]) -> None:
    blocks = {block_identifier(AUDIO_0, b.type, b.id): b for b in profile.blocks if b.levels}
    for control in (c for c in controls if c.kind is VOLUME and c.node_id in blocks):
        block = blocks[control.node_id]
        traits = replace(control.traits, aliases=(*block.formerly.items(), *block.levels.items()))
        choices = await _settings(control, block)
        control.description = replace(control.description, choices=choices, traits=traits)
        if (fader := f"{AUDIO_0}/{block.turns_down}") in graph:
            silencers = silencers_of([Point(fader, control.path[0] - 1)], graph, controls)
            control.precaution = TurnDown(control, silencers, AFTER_A_SWITCH)


async def _settings(control: Control, block: BlockProfile) -> dict[float, str]:
    if block.prefers_own_ends:
        told, _ = await control.back_end.read_range(Priority.NORMAL)
        if told.minimum is not None and told.maximum is not None:
            return {told.maximum: "On", told.minimum: "Off"}
    return dict(block.levels)
