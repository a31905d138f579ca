"""From a node on the bus to a Device."""

from collections.abc import Mapping
from contextlib import suppress

from firedesk.bus.protocol import BusNode, TransferError
from firedesk.bus.queue import CommandQueue, QueueTimes
from firedesk.device.clock.sources import clock_facts
from firedesk.device.controls.confirm import confirm
from firedesk.device.controls.control import Control
from firedesk.device.controls.plans import plan_controls
from firedesk.device.device import Device, Findings
from firedesk.device.identity import Identity
from firedesk.device.link import DeviceLink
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
    quickly: bool = False,
    cached: bool = False,
) -> Device:
    """Finds the graph and the controls. Their values come later, with `Device.load`.

    `quickly` leaves what the first screen does not need to `Device.complete`. So does `cached`,
    for the checking of what is remembered from last time.
    """
    node = link.queue.node
    await node.settled()
    if (
        identity.profile.dangers.needs_driver
        and (host := node.host_state())
        and host.alsa_card is None
    ):
        raise FiredeskError(
            "This model is unreliable until its driver has set it up. Run: sudo modprobe snd-bebob"
        )
    discovery = Discovery(identity, link, await _find_chip(link, identity), cached)
    findings = await discovery.run(progress, thorough=not quickly)
    return Device(identity, link, findings, discovery)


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
    def __init__(
        self, identity: Identity, link: DeviceLink, chip: Chip | None, cached: bool
    ) -> None:
        self._identity, self._link, self._cached = identity, link, cached
        self.chip = chip
        self._key: str | None = None

    async def run(
        self, progress: Progress, thorough: bool, known: Mapping[str, Control] | None = None
    ) -> Findings:
        """Controls that are `known` are kept, and not asked for again."""
        identity, link, profile = self._identity, self._link, self._identity.profile
        silences = link.unanswered
        family = self.chip.family if self.chip else identity.family
        survey = Survey()
        if not profile.dangers.only_commands:
            survey = await Surveyor(link, family, thorough, progress).run(self._recall)
        thorough = survey.is_thorough
        warnings = [*identity.profile_problems, *self._firmware_warnings()]
        overlay = ProfileMerger(profile, survey, warnings)
        graph = overlay.name(build_graph(survey, warnings))
        plans = [
            p for audio in survey.audio for p in plan_controls(audio, graph, thorough, warnings)
        ]
        safe = [p for p in overlay.adjust(plans, graph) if not (p.doubtful and not p.readable)]
        controls = await confirm(safe, link, known or {}, progress, warnings)
        explained = {audio.subunit for audio in survey.audio}
        warnings += (text for subunit, text in survey.absences.items() if subunit not in explained)
        configurations = {str(audio.subunit): audio.active.id for audio in survey.audio}
        subtypes = {
            id: b.subtype for audio in survey.audio for id, b in described_blocks(audio).items()
        }
        whole = link.unanswered == silences
        clock = clock_facts(survey, profile, graph)
        return Findings(
            graph,
            controls,
            survey.warnings + warnings,
            configurations,
            subtypes,
            survey,
            clock,
            whole,
        )

    def remember(self) -> None:
        if self._cached and self._key:
            self._link.cache.save(self._identity.guid, self._key)

    def _recall(self, rate: int | None) -> None:
        """What a unit says of itself holds for one firmware, at one rate."""
        key = f"{self.chip}; {self._link.queue.node.config_rom.hex()}; {rate}"
        if self._key is None and self._cached:
            self._link.cache.load(self._identity.guid, key)
        elif key != self._key:
            self._link.cache.forget()
        self._key = key

    def _firmware_warnings(self) -> list[str]:
        least = self._identity.profile.dangers.minimum_firmware
        if self.chip and self.chip.firmware < least:
            return [
                f"Its firmware is {self.chip.firmware:08x}. "
                f"Versions before {least:08x} are known to misbehave."
            ]
        return []
