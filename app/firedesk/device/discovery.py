"""From a node on the bus to a Device."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from firedesk.bus.protocol import BusNode, TransferError
from firedesk.bus.queue import CommandQueue, QueueTimes
from firedesk.bus.registers import RegisterLine
from firedesk.device.clock.guard import ClockGuard
from firedesk.device.clock.rate_back_end import RateBackEnd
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
from firedesk.device.profiles.switches import finish_switches
from firedesk.device.survey import Progress, Survey
from firedesk.device.survey.clock import read_rate
from firedesk.device.survey.surveyor import NoSubunitError, Surveyor
from firedesk.device.topology import build_graph
from firedesk.device.topology.audio import described_blocks
from firedesk.device.vendor.controls import VendorControls
from firedesk.device.vendor.discovery import VendorDiscovery, joined_graph, take_precautions
from firedesk.device.vendor.line import VendorLine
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
    spacing = dangers.spacing_ms / 1000
    line = RegisterLine(node, spacing, dangers.allows_read, dangers.allows_write)
    return CommandQueue(node, QueueTimes(patience, spacing=spacing), dangers.allows, line)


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
        self.vendor_line = line = VendorLine(link)
        self._family = chip.family if chip else identity.family
        new_controls = partial(
            VendorControls,
            link=link,
            line=line,
            batches=self.batches,
            guard=self.clock_guard.undisturbed,
            standard_rate=RateBackEnd(link, self.streams, self._family),
        )
        map = identity.profile.vendor_map(identity.model_id)
        self._vendor = VendorDiscovery(map, link, line, new_controls)

    async def run(
        self, progress: Progress, depth: Depth, known: Mapping[str, Control] | None = None
    ) -> Findings:
        """Controls that are `known` are kept, and not asked for again."""
        cache = self._link.cache
        is_sketch = depth.is_about_controls and cache.is_stocked
        had_answers = cache.is_stocked
        with cache.discovering(replays_passing=is_sketch):
            findings = await self._ask(progress, depth.is_thorough, known or {})
        if had_answers and not cache.is_intact:  # some of that came from a cache that proved wrong
            return await self.run(progress, depth, known)
        for control in findings.controls if is_sketch else ():
            if not control.traits.is_vendors:  # no value of theirs comes from the cache
                control.forget_value()
        return replace(findings, is_sketch=is_sketch)

    async def _ask(
        self, progress: Progress, thorough: bool, known: Mapping[str, Control]
    ) -> Findings:
        identity, link, profile = self._identity, self._link, self._identity.profile
        silences, rejections = link.unanswered, link.rejected
        survey = await self._survey(thorough, progress)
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
        await finish_switches(profile, graph, controls)
        vendor = await self._vendor.run(graph, survey.rate, warnings)
        graph, controls = joined_graph(graph, vendor, controls), [*vendor.controls, *controls]
        take_precautions(vendor, graph, controls)
        explained = {audio.subunit for audio in survey.audio}
        explained |= survey.absences.keys() if vendor.controls else set()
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
            vendor,
            whole=link.unanswered == silences,
            has_rejections=link.rejected > rejections,
        )

    async def _survey(self, thorough: bool, progress: Progress) -> Survey:
        link, profile = self._link, self._identity.profile
        if profile.dangers.only_commands:
            survey = Survey(rates=list(profile.rates.get(self._identity.model_id, ())))
            with survey.asking_for("The sample rate"):
                survey.rate = await read_rate(link, insist=True) if survey.rates else None
            return survey
        if self._family == "fireworks" and not (thorough or link.cache.is_thorough):
            return Survey(is_thorough=False)  # its own description is all that its desk needs
        try:
            return await Surveyor(link, self._family, thorough, progress).run()
        except NoSubunitError:
            if not profile.vendor_table:
                raise
            return Survey()

    def _firmware_warnings(self) -> list[str]:
        least = self._identity.profile.dangers.minimum_firmware
        if self.chip and self.chip.firmware < least:
            return [
                f"Its firmware is {self.chip.firmware:08x}. "
                f"Versions before {least:08x} are known to misbehave."
            ]
        return []
