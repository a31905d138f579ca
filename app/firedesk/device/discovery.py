"""From a node on the bus to a Device."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from firedesk.bus.protocol import BusNode, TransferError
from firedesk.bus.queue import CommandQueue, QueueTimes
from firedesk.device.clock.guard import ClockGuard
from firedesk.device.clock.sources import clock_facts
from firedesk.device.controls.batch import Batches
from firedesk.device.controls.candidates import candidates_of
from firedesk.device.controls.confirm import Confirmer
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.findings import Depth, Findings
from firedesk.device.identity import Identity
from firedesk.device.link import DeviceLink
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.profiles.merger import ProfileMerger
from firedesk.device.survey import Progress, Survey
from firedesk.device.survey.surveyor import Surveyor
from firedesk.device.topology import build_graph
from firedesk.device.topology.audio import described_blocks
from firedesk.errors import FiredeskError
from firedesk.wire import registers
from firedesk.wire.registers import Chip

_CHIP_REGISTERS = {
    "bebob": (registers.BEBOB_INFO, registers.BEBOB_INFO_SIZE, registers.parse_bebob_info),
    "oxfw": (registers.OXFW_ID, 4, registers.parse_oxfw_id),
}


def make_queue(node: BusNode, identity: Identity) -> CommandQueue:
    """It lets nothing through that is known to harm the model."""
    if identity.refusal:
        raise FiredeskError(identity.refusal)
    dangers = identity.profile.dangers
    patience = max(QueueTimes.response, dangers.timeout_ms / 1000)
    return CommandQueue(
        node, QueueTimes(patience, spacing=dangers.spacing_ms / 1000), dangers.allows
    )


async def discover(
    link: DeviceLink,
    identity: Identity,
    progress: Progress,
    *,
    depth: Depth = Depth.EVERYTHING,
    cached: bool = False,
) -> Device:
    """Finds the graph and the controls. Their values come later, with `Device.load`."""
    node = link.queue.node
    await node.settled()
    if (
        identity.profile.dangers.needs_driver
        and (host := node.host_state())
        and host.alsa_card is None
    ):
        raise FiredeskError(
            "This model is unreliable until its driver has set it up. "
            + host.remedy_without_card("snd-bebob")
        )
    chip = await _find_chip(link, identity)
    if cached:
        link.cache.load(identity.guid, f"{chip}; {node.config_rom.hex()}")
    discovery = Discovery(identity, link, chip)
    return Device(identity, link, await discovery.run(progress, depth), discovery)


async def _find_chip(link: DeviceLink, identity: Identity) -> Chip | None:
    """BeBoB and OXFW units look alike in their ROMs."""
    for family, (address, size, parse) in _CHIP_REGISTERS.items():
        if identity.family not in (family, "avc") or identity.profile.dangers.only_commands:
            continue
        with suppress(TransferError):
            if chip := parse(await link.read(address, size)):
                return chip
    return None


class Discovery:
    """A discovery asks one unit what is inside it, as often as its `Device` wants to know."""

    def __init__(self, identity: Identity, link: DeviceLink, chip: Chip | None) -> None:
        self._identity, self._link = identity, link
        self.chip = chip
        self.streams, self.batches = StreamPlugs(link), Batches(link)
        self.clock_guard = ClockGuard(link.queue.node, self.streams)

    async def run(
        self, progress: Progress, depth: Depth, known: Mapping[str, Control] | None = None
    ) -> Findings:
        """Controls that are `known` are kept, and not asked for again."""
        cache = self._link.cache
        is_sketch = depth is Depth.CONTROLS and cache.is_stocked
        had_answers = cache.is_stocked
        with cache.discovering(replays_passing=is_sketch):
            findings = await self._ask(progress, depth is not Depth.FIRST_SCREEN, known or {})
        if had_answers and not cache.is_intact:  # some of that came from a cache that proved wrong
            return await self.run(progress, depth, known)
        for control in findings.controls if is_sketch else ():
            control.forget_value()
        return replace(findings, is_sketch=is_sketch)

    async def _ask(
        self, progress: Progress, thorough: bool, known: Mapping[str, Control]
    ) -> Findings:
        identity, link, profile = self._identity, self._link, self._identity.profile
        silences, rejections = link.unanswered, link.rejected
        family = self.chip.family if self.chip else identity.family
        survey = Survey()
        if not profile.dangers.only_commands:
            survey = await Surveyor(link, family, thorough, progress).run()
        warnings = [*identity.profile_problems, *self._firmware_warnings()]
        merger = ProfileMerger(profile, survey, warnings)
        graph = merger.name(build_graph(survey, warnings))
        candidates = [
            candidate
            for audio in survey.audio
            for candidate in candidates_of(audio, graph, survey.is_thorough, warnings)
        ]
        safe = [c for c in merger.adjust(candidates, graph) if c.readable or not c.doubtful]
        clock = clock_facts(survey, profile, graph)
        guards = dict.fromkeys(clock.selectors, self.clock_guard.undisturbed)
        confirmer = Confirmer(link, self.batches, guards, known)
        controls = await confirmer.confirm(safe, progress, warnings)
        explained = {audio.subunit for audio in survey.audio}
        warnings += (text for subunit, text in survey.absences.items() if subunit not in explained)
        configurations = {str(audio.subunit): audio.active.id for audio in survey.audio}
        subtypes = {
            id: b.subtype for audio in survey.audio for id, b in described_blocks(audio).items()
        }
        return Findings(
            graph,
            controls,
            survey.warnings + warnings,
            configurations,
            subtypes,
            survey,
            clock,
            whole=link.unanswered == silences,
            has_rejections=link.rejected > rejections,
        )

    def _firmware_warnings(self) -> list[str]:
        least = self._identity.profile.dangers.minimum_firmware
        if self.chip and self.chip.firmware < least:
            return [
                f"Its firmware is {self.chip.firmware:08x}. "
                f"Versions before {least:08x} are known to misbehave."
            ]
        return []
