"""Finds out why a device cannot be used, and what to do about it. Sends no AV/C command."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from enum import Enum

from firedesk.bus.protocol import (
    PIPEWIRE_HOLDS_IT,
    BusNode,
    HostState,
    LockedNode,
    NoLibraryError,
    NoSuchRegisterError,
    are_pipewire,
)
from firedesk.device.profiles.lookup import user_profiles
from firedesk.errors import FiredeskError
from firedesk.host.card import Card
from firedesk.host.pipewire.graph import PipeWireGraph
from firedesk.studio.audio_server import examine_server, rate_conflict, read_graph
from firedesk.studio.studio import NO_DEVICE, Studio
from firedesk.studio.unit import StudioUnit
from firedesk.wire.plug_registers import PlugRegister, register_address

_DRIVERS = {"bebob": ("snd-bebob",), "oxfw": ("snd-oxfw",), "fireworks": ("snd-fireworks",)}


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
    graph = await read_graph() if bus.is_real else None
    reports = [
        [Finding(*said, unit=unit) async for said in _examine_device(unit, graph)]
        for unit in present
    ]
    reports.sort(key=lambda report: all(each.verdict is not Severity.PROBLEM for each in report))
    return findings + [finding for report in reports for finding in report]


_Said = tuple[str, Severity, str, str]


async def _examine_device(unit: StudioUnit, graph: PipeWireGraph | None) -> AsyncIterator[_Said]:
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
        if identity.in_bootloader:
            advice = (node.host_state() or HostState(None, None)).remedy_without_card("snd-bebob")
            remedy = f"Only the driver starts its firmware. {advice}"
        yield check, verdict, cause + stop.strip(), remedy
        return
    yield "bootloader", Severity.OK, "Its firmware is running", ""
    host = node.host_state()
    if host:
        yield _driver(unit, host)
    yield await _streaming(unit, node, host)
    if host:
        yield _audio_server(unit, host, graph)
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
    consequence = (
        "This model needs one." if needed else "The mixer works, but ALSA has no audio from it."
    )
    remedy = host.remedy_without_card(
        *_DRIVERS.get(unit.identity.family, ("snd-bebob", "snd-oxfw"))
    )
    if host.driver:
        return "driver", verdict, f"{host.driver} has taken it, but has made no sound card.", remedy
    remedy += "" if needed else " (Pass this over if FFADO carries its audio.)"
    return "driver", verdict, f"No driver has taken it. {consequence}", remedy


def _audio_server(unit: StudioUnit, host: HostState, graph: PipeWireGraph | None) -> _Said:
    if conflict := unit.device and rate_conflict(unit.device, graph):
        return "audio server", Severity.NOTE, str(conflict), conflict.remedy
    text, remedy = examine_server(Card(unit.identity.guid, 0, host.alsa_card, host.alsa_id), graph)
    return "audio server", Severity.NOTE if remedy else Severity.OK, text, remedy


async def _streaming(unit: StudioUnit, node: BusNode, host: HostState | None) -> _Said:
    remedy = "Mixing is safe meanwhile. To change its clock or rate, stop that first."
    if host and are_pipewire(host.streaming):
        return "streaming", Severity.NOTE, f"{PIPEWIRE_HOLDS_IT}.", remedy
    if host and host.streaming:
        return (
            "streaming",
            Severity.NOTE,
            f"Its audio is open in {', '.join(host.streaming)}.",
            remedy,
        )
    if not unit.identity.profile.dangers.only_commands:
        for is_output in (True, False):
            try:
                data = await node.read(register_address(is_output, 0), 4)
            except NoSuchRegisterError:
                continue
            except FiredeskError as error:
                return (
                    "streaming",
                    Severity.NOTE,
                    f"Its plugs cannot be read: {error}.",
                    "Try again.",
                )
            if PlugRegister(int.from_bytes(data)).channel is not None:
                who = "ALSA for MIDI, FFADO, another device or another computer"
                if unit.device and unit.device.streams.ours.count((is_output, 0)):
                    who = "Firedesk, for a cable or its receiver"
                return "streaming", Severity.NOTE, f"A stream is connected, by {who}.", remedy
    return "streaming", Severity.OK, "No stream was found", ""
