"""Finds out why a device cannot be used, and what to do about it. Sends no AV/C command."""

from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

from firedesk.bus.protocol import BusNode, HostState, LockedNode, NoLibraryError
from firedesk.device.profiles.lookup import user_profiles
from firedesk.errors import FiredeskError
from firedesk.studio.studio import NO_DEVICE, Studio
from firedesk.studio.unit import StudioUnit
from firedesk.wire.plug_registers import PlugRegister, register_address

_DRIVERS = {"bebob": "snd-bebob", "oxfw": "snd-oxfw"}


class Severity(Enum):
    """The severity of a finding says whether the user has to act on it."""

    OK = "ok"
    NOTE = "note"
    PROBLEM = "problem"


@dataclass(frozen=True)
class Finding:
    """A finding is the outcome of one of the doctor's checks, with what to do about it."""

    check: str
    verdict: Severity
    text: str
    remedy: str = ""
    #: None if it is about this computer.
    unit: StudioUnit | None = None


async def examine(studio: Studio) -> list[Finding]:
    await studio.scan()
    bus, problem = studio.bus, studio.problem
    if isinstance(problem, NoLibraryError):
        return [Finding("library", Severity.PROBLEM, problem.cause, problem.remedy)]
    findings = [Finding("library", Severity.OK, bus.library)]
    if problem:
        return [*findings, Finding("controller", Severity.PROBLEM, problem.cause, problem.remedy)]
    findings.append(Finding("controller", Severity.OK, ", ".join(bus.controllers) or "present"))
    findings += (
        Finding("profile", Severity.PROBLEM, text, "Correct the file, or move it away.")
        for text in user_profiles()[1]
    )
    present = [unit for unit in studio.units if unit.present]
    if not present:
        findings.append(Finding("devices", Severity.PROBLEM, NO_DEVICE.cause, NO_DEVICE.remedy))
    reports = [
        [Finding(*said, unit=unit) async for said in _examine_device(unit)] for unit in present
    ]
    reports.sort(key=lambda report: all(each.verdict is not Severity.PROBLEM for each in report))
    return findings + [finding for report in reports for finding in report]


_Said = tuple[str, Severity, str, str]


async def _examine_device(unit: StudioUnit) -> AsyncIterator[_Said]:
    node, identity = unit.node, unit.identity
    if isinstance(node, LockedNode):
        yield "permissions", Severity.PROBLEM, node.error.cause, node.error.remedy
        return
    yield "permissions", Severity.OK, f"It can be opened ({node.location})", ""
    if identity.refusal:
        cause, stop, remedy = identity.refusal.partition(". ")
        check, verdict = (
            ("bootloader", Severity.PROBLEM)
            if identity.in_bootloader
            else ("family", Severity.NOTE)
        )
        yield check, verdict, cause + stop.strip(), remedy
        return
    yield "bootloader", Severity.OK, "Its firmware is running", ""
    host = node.host_state()
    if host:
        yield _driver(unit, host)
    yield await _streaming(unit, node, host)
    if unit.device and unit.device.has_gaps:
        yield (
            "commands",
            Severity.NOTE,
            "It left some questions unanswered, so controls may be missing.",
            "Press Ctrl+Shift+R to ask again.",
        )
    if unit.failure:
        yield "commands", Severity.PROBLEM, unit.failure, "The bus log shows what it last said."


def _driver(unit: StudioUnit, host: HostState) -> _Said:
    if host.alsa_card is not None:
        return "driver", Severity.OK, f"{host.driver} has made it ALSA card {host.alsa_card}", ""
    needed = unit.identity.profile.dangers.needs_driver
    verdict = Severity.PROBLEM if needed else Severity.NOTE
    if host.driver:
        return (
            "driver",
            verdict,
            f"{host.driver} has taken it, but has made no sound card.",
            "See why with: sudo dmesg | tail. Then switch it off and on again.",
        )
    module = _DRIVERS.get(unit.identity.family, "-a snd-bebob snd-oxfw")
    consequence = (
        "This model needs one." if needed else "The mixer works, but ALSA has no audio from it."
    )
    return (
        "driver",
        verdict,
        f"No driver has taken it. {consequence}",
        f"Unless FFADO carries its audio, run: sudo modprobe {module}",
    )


async def _streaming(unit: StudioUnit, node: BusNode, host: HostState | None) -> _Said:
    remedy = "Mixing is safe meanwhile. To change its clock or rate, stop that first."
    if host and host.streaming:
        return (
            "streaming",
            Severity.NOTE,
            f"Its audio is open in {', '.join(host.streaming)}.",
            remedy,
        )
    if not unit.identity.profile.dangers.only_commands:
        for is_output in (True, False):
            with suppress(FiredeskError):
                data = await node.read(register_address(is_output, 0), 4)
                if PlugRegister(int.from_bytes(data)).channel is not None:
                    who = "ALSA for MIDI, FFADO, another device or another computer"
                    if unit.device and unit.device.streams.ours.count((is_output, 0)):
                        who = "Firedesk, for a cable or its receiver"
                    return "streaming", Severity.NOTE, f"A stream is connected, by {who}.", remedy
    return "streaming", Severity.OK, "No stream was found", ""
