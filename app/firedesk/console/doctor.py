"""Finds out why a device cannot be used, and what to do about it. Sends no AV/C command."""

from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

from firedesk.bus.protocol import HostState, LockedNode, Node, NoLibraryError
from firedesk.console.slot import Slot
from firedesk.console.studio import NO_DEVICE, Studio
from firedesk.device.profiles.library import user_profiles
from firedesk.errors import FiredeskError
from firedesk.wire.plug_registers import PlugRegister, register_address

_DRIVERS = {"bebob": "snd-bebob", "oxfw": "snd-oxfw"}


class Verdict(Enum):
    OK = "ok"
    NOTE = "note"
    PROBLEM = "problem"


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    text: str
    remedy: str = ""
    #: None if it is about this computer.
    slot: Slot | None = None


async def examine(studio: Studio) -> list[Finding]:
    await studio.scan()
    bus, problem = studio.bus, studio.problem
    if isinstance(problem, NoLibraryError):
        return [Finding("library", Verdict.PROBLEM, problem.cause, problem.remedy)]
    findings = [Finding("library", Verdict.OK, bus.library)]
    if problem:
        return [*findings, Finding("controller", Verdict.PROBLEM, problem.cause, problem.remedy)]
    findings.append(Finding("controller", Verdict.OK, ", ".join(bus.controllers) or "present"))
    findings += (
        Finding("profile", Verdict.PROBLEM, text, "Correct the file, or move it away.")
        for text in user_profiles()[1]
    )
    present = [slot for slot in studio.slots if slot.present]
    if not present:
        findings.append(Finding("devices", Verdict.PROBLEM, NO_DEVICE.cause, NO_DEVICE.remedy))
    reports = [
        [Finding(*said, slot=slot) async for said in _examine_device(slot)] for slot in present
    ]
    reports.sort(key=lambda report: all(each.verdict is not Verdict.PROBLEM for each in report))
    return findings + [finding for report in reports for finding in report]


_Said = tuple[str, Verdict, str, str]


async def _examine_device(slot: Slot) -> AsyncIterator[_Said]:
    node, identity = slot.node, slot.identity
    if isinstance(node, LockedNode):
        yield "permissions", Verdict.PROBLEM, node.error.cause, node.error.remedy
        return
    yield "permissions", Verdict.OK, f"It can be opened ({node.location})", ""
    if identity.refusal:
        cause, stop, remedy = identity.refusal.partition(". ")
        check, verdict = (
            ("bootloader", Verdict.PROBLEM) if identity.in_bootloader else ("family", Verdict.NOTE)
        )
        yield check, verdict, cause + stop.strip(), remedy
        return
    yield "bootloader", Verdict.OK, "Its firmware is running", ""
    host = node.host_state()
    if host:
        yield _driver(slot, host)
    yield await _streaming(slot, node, host)
    if slot.device and slot.device.has_gaps:
        yield (
            "commands",
            Verdict.NOTE,
            "It left some questions unanswered, so controls may be missing.",
            "Press Ctrl+Shift+R to ask again.",
        )
    if slot.failure:
        yield "commands", Verdict.PROBLEM, slot.failure, "The bus log shows what it last said."


def _driver(slot: Slot, host: HostState) -> _Said:
    if host.alsa_card is not None:
        return "driver", Verdict.OK, f"{host.driver} has made it ALSA card {host.alsa_card}", ""
    needed = slot.identity.profile.dangers.needs_driver
    verdict = Verdict.PROBLEM if needed else Verdict.NOTE
    if host.driver:
        return (
            "driver",
            verdict,
            f"{host.driver} has taken it, but has made no sound card.",
            "See why with: sudo dmesg | tail. Then switch it off and on again.",
        )
    module = _DRIVERS.get(slot.identity.family, "-a snd-bebob snd-oxfw")
    consequence = (
        "This model needs one." if needed else "The mixer works, but ALSA has no audio from it."
    )
    return (
        "driver",
        verdict,
        f"No driver has taken it. {consequence}",
        f"Unless FFADO carries its audio, run: sudo modprobe {module}",
    )


async def _streaming(slot: Slot, node: Node, host: HostState | None) -> _Said:
    remedy = "Mixing is safe meanwhile. To change its clock or rate, stop that first."
    if host and host.streaming:
        return (
            "streaming",
            Verdict.NOTE,
            f"Its audio is open in {', '.join(host.streaming)}.",
            remedy,
        )
    if not slot.identity.profile.dangers.only_commands:
        for is_output in (True, False):
            with suppress(FiredeskError):
                data = await node.read(register_address(is_output, 0), 4)
                if PlugRegister(int.from_bytes(data)).channel is not None:
                    who = "ALSA for MIDI, FFADO, another device or another computer"
                    if slot.device and slot.device.streams.ours.count((is_output, 0)):
                        who = "Firedesk, for a cable or its receiver"
                    return "streaming", Verdict.NOTE, f"A stream is connected, by {who}.", remedy
    return "streaming", Verdict.OK, "No stream was found", ""
