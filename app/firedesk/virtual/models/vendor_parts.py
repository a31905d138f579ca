"""Gives a virtual unit the frames and the registers that its model has beyond the standard."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from firedesk.dump import Dump
from firedesk.virtual.models.catalogue import Model
from firedesk.virtual.models.fireworks import FireworksTarget
from firedesk.virtual.models.vendor_frames import VendorFrames
from firedesk.virtual.unit import VirtualUnit
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Code, Opcode
from firedesk.wire.vendor import efc

_ANSWERED = (Code.ACCEPTED, Code.STABLE)


def fit_registers(unit: VirtualUnit, model: Model) -> None:
    table = model.registers
    for run in _runs(table, "memory"):
        unit.memory[run.start] = bytes(len(run))
    unit.writable += (*_runs(table, "memory"), *_runs(table, "write_only"))
    unit.shows_at |= {int(a, 16): int(b, 16) for a, b in table.get("shows_at", {}).items()}
    for address, value in table.get("start", {}).items():
        unit.write(int(address, 16), bytes.fromhex(value))
    unit.written.clear()
    unit.driver_choices |= model.driver


def fit_as_recorded(unit: VirtualUnit, model: Model, dump: Dump) -> None:
    """A twin gets only those parts of which its dump has something, or that nothing can read."""
    exchanges = [(c, r) for c, r in dump.exchanges if c[2] == Opcode.VENDOR_DEPENDENT]
    answered = [(command, reply) for command, reply in exchanges if reply[0] in _ANSWERED]
    if model.fireworks:
        unit.responders += _recorded_fireworks([reply for _, reply in answered])
    elif model.frames and (answered or (model.frames.get("write_only") and not exchanges)):
        unit.responders.append(frames := VendorFrames(model.frames))
        for command, reply in answered:
            frames.learn(command, reply)
        for command, reply in exchanges:
            if reply[0] not in _ANSWERED:
                frames.values.pop(frames.learn(command, command) or b"?", None)
    runs = list(_runs(model.registers, "memory"))
    recorded = {at: data for at, data in dump.registers.items() if any(at in run for run in runs)}
    if recorded or "write_only" in model.registers:
        fit_registers(unit, model)
        for address, data in recorded.items():
            unit.write(address, data)
        unit.written.clear()
        unit.driver_choices.clear()  # no dump has those


def _recorded_fireworks(frames: list[bytes]) -> list[FireworksTarget]:
    replies = []
    for frame in frames:
        with suppress(WireError):
            replies.append(efc.EfcFrame.inside(frame))
    targets = [FireworksTarget(r.values) for r in replies if r.operation == efc.DESCRIBE][:1]
    for target in targets:
        for reply in replies:
            target.learn(reply)
    return targets


def _runs(table: Mapping[str, Any], key: str) -> Iterator[range]:
    for address, size in table.get(key, {}).items():
        yield range(int(address, 16), int(address, 16) + size)
