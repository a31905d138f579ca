"""Judges each gate on a signal's way: how much it lets through, and what would open it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from firedesk.console.addresses import Addresses
from firedesk.console.console import Console
from firedesk.console.scale import scale_of
from firedesk.device.channel_ways import Chosen, Gate, Patched, Routed, Through, Untold
from firedesk.device.controls.control import Control
from firedesk.device.settings import Key, Part, Setting
from firedesk.device.signal_points import daw_channels
from firedesk.device.topology.names import plain_name
from firedesk.studio.why.answer import FAINT, Cause
from firedesk.wire.block_details import Purpose
from firedesk.wire.coding import Value
from firedesk.wire.controls import BALANCE, LEVEL, MUTE, PAN

MUTE_ALL = "monitor/mute"
#: In dB: where a fix puts a level that was at the bottom. It is heard, and startles nobody.
OPENING_LEVEL = -20.0
#: The same for a level whose law is unknown, in percent.
OPENING_POSITION = 25.0
#: The kinds of control that change a level by an amount that depends on the signal or the unit.
_COLOURING = ("bass", "mid", "treble", "eq", "agc", "bass-boost", "loudness", "pad", "boost")


@dataclass
class GateVerdict:
    """A verdict is on one gate."""

    #: What it multiplies a signal by. It is nan for a level that cannot be told in dB.
    gain: float = 1.0
    causes: list[Cause] = field(default_factory=list)
    unknown: str = ""
    #: It may be open or shut.
    is_in_doubt: bool = False


class Judge:
    """A judge rules on the gates of one device, as they are or as they would be after a fix."""

    def __init__(self, console: Console, fixes: Mapping[str, Setting]) -> None:
        self._console, self._device, self._fixes = console, console.device, fixes
        self._guid = console.device.identity.guid
        self._soloed_away = console.solo.underlying
        self._solos = self._solo_causes()
        monitors = console.monitors
        self._covered = set(monitors.controls if monitors.muted or monitors.dimmed else ())
        self._muted_by_all = {c for c in self._covered if c.kind is MUTE and monitors.muted}
        self._muted_by_all |= set(monitors.silenced)

    def __call__(self, gate: Gate) -> GateVerdict:
        match gate:
            case Chosen():
                return self._chosen(gate.control, gate.value)
            case Through():
                return self._through(gate.control, gate.side)
            case Patched():
                return self._patched(gate)
            case Routed():
                return self._routed(gate)
            case Untold():
                return GateVerdict(unknown=f"{self._name(gate.node)} {gate.text}.")

    def clock_causes(self) -> list[Cause]:
        clock = self._device.clock
        if clock.is_locked is not False:
            return []
        source, chosen = clock.source, clock.chosen
        text = f"The clock has no lock{f' to {chosen.name}' if chosen else ''}."
        inner = (n for n, each in enumerate(clock.facts.sources) if each.is_internal)
        if source and (fix := next(inner, None)) not in (None, source.value):
            return [self._cause(source, fix, text, "switch to the internal clock")]
        return [Cause("clock/source", source.value if source else None, None, text)]

    def _chosen(self, control: Control, wanted: int) -> GateVerdict:
        if (value := self._value(control)) is None:
            return self._in_doubt(control)
        if value == wanted:
            return GateVerdict()
        name = self._name(control.node_id)
        now, then = (control.choices.get(each, f"input {each}") for each in (value, wanted))
        is_harmless = not (control.disturbs_the_clock or control.traits.caution)
        fix = wanted if is_harmless and not control.back_end.obstacle(wanted) else None
        text = f"{name} is switched to “{now}”, and not to “{then}”."
        return GateVerdict(0, [self._cause(control, fix, text, f"switch {name} to “{then}”")])

    def _through(self, control: Control, side: int) -> GateVerdict:
        is_a_cut = control.kind is MUTE or (control.is_level and not _is_a_range_switch(control))
        if why := control.back_end.dormancy():
            gain = math.nan if control.is_level else 1.0
            return GateVerdict(
                gain, unknown=f"{self._title(control)} has no effect, because {why}."
            )
        if is_a_cut or (control.is_on_off and len(control.path) == 3):
            return self._cutting(control)
        value = self._value(control)
        if control.kind is BALANCE and control.path == (0,) and value is not None and side < 2:
            if (gain := 10 ** (min(value * (1 - 2 * side), 0) / 20)) > 0:
                return GateVerdict(gain)
            text = f"{self._title(control)} is fully to the other side."
            return GateVerdict(
                0, [self._cause(control, 0.0, text, f"centre {self._title(control)}")]
            )
        is_pan = control.kind in (PAN, BALANCE)
        if is_pan or (value and (control.is_level or control.kind.name in _COLOURING)):
            what = "pan" if is_pan else "tone or gain switch"
            name = self._name(control.node_id)
            return GateVerdict(unknown=f"The gain leaves out what the {what} of {name} does.")
        return GateVerdict()

    def _cutting(self, control: Control) -> GateVerdict:
        """Solo and mute-all may lie over a control that would cut the path by itself too."""
        causes, value = [], self._value(control)
        if control in self._muted_by_all and MUTE_ALL not in self._fixes:
            text = "MUTE ALL is on."
            causes.append(
                Cause(MUTE_ALL, True, False, text, "end MUTE ALL", self._guid, control.node_id)
            )
        if value is True and self._soloed_away.get(control) is False:
            return GateVerdict(
                0, [*causes, *(replace(c, node=control.node_id) for c in self._solos)]
            )
        verdict = self._in_doubt(control) if value is None else self._own(control, value)
        return GateVerdict(0, causes + verdict.causes) if causes else verdict

    def _own(self, control: Control, value: Value) -> GateVerdict:
        name, scale = self._title(control), scale_of(control)
        if control.kind is MUTE:
            name = self._signal(control)
            cause = self._cause(control, False, f"{name} is muted.", f"unmute {name}")
            return GateVerdict(0, [cause]) if value else GateVerdict()
        if control.is_on_off:
            on = next(n for n, word in control.choices.items() if word.lower() == "on")
            cause = self._cause(control, on, f"{name} is switched off.", f"switch {name} on")
            return GateVerdict() if value == on else GateVerdict(0, [cause])
        is_preamp = self._device.graph[control.node_id].purpose is Purpose.INPUT_TRIM
        closes = not is_preamp if scale.is_position else scale.low <= FAINT
        if value == -math.inf or (closes and value <= scale.low):
            fix = scale.snap(OPENING_POSITION if scale.is_position else OPENING_LEVEL)
            remedy = f"raise {name} to {scale.text_with_unit(fix)}"
            return GateVerdict(0, [self._cause(control, fix, f"{name} is at the bottom.", remedy)])
        if control.coding is not LEVEL:
            return GateVerdict(
                math.nan, unknown=f"{name} is in percent, and its law in dB is unknown."
            )
        return GateVerdict(10 ** (value / 20))

    def _patched(self, gate: Patched) -> GateVerdict:
        socket, place = gate.socket, gate.place
        if self._fixes.get(socket.id, socket.place) == place:
            return GateVerdict()
        wanted = replace(socket, place=place)
        playback = f"Playback {daw_channels(self._device, [wanted]).get(socket.id, '')}".rstrip()
        text = f"{socket.name} has no cable from {playback}."
        key, remedy = Key(Part.PATCH, socket.id), f"patch {playback} to {socket.name}"
        cause = Cause(socket.id, socket.place, place, text, remedy, self._guid, socket.id, key)
        return GateVerdict(0, [cause])

    def _routed(self, gate: Routed) -> GateVerdict:
        id, graph = gate.destination, self._device.graph
        if self._fixes.get(id, now := graph[id].sources[0]) == gate.source:
            return GateVerdict()
        name, wanted = graph[id].name, graph[gate.source].name
        text, remedy = f"{name} is not routed from {wanted}.", f"route {wanted} to {name}"
        key = Key(Part.ROUTE, id)
        return GateVerdict(0, [Cause(id, now, gate.source, text, remedy, self._guid, id, key)])

    def _value(self, control: Control) -> Value | None:
        fix = self._fixes.get(control.id)
        fix = fix if isinstance(fix, int | float) else None
        if control in self._covered:
            return self._console.monitors.beneath_mute_all(control, fix)
        if fix is None and self._solos and all(solo.id in self._fixes for solo in self._solos):
            return self._soloed_away.get(control, control.shown)
        return control.shown if fix is None else fix

    def _solo_causes(self) -> list[Cause]:
        soloed, causes = self._console.solo.soloed, []
        for strip in (strip for strip in self._console.strips if strip in soloed):
            id, name = f"{Addresses(self._console).of(strip)}/solo", self._console.name_of(strip)
            text = f"{name} is soloed, which mutes the others."
            causes.append(Cause(id, True, False, text, f"end the solo of {name}", self._guid))
        return causes

    def _cause(self, control: Control, fix: Setting, text: str, remedy: str) -> Cause:
        fix = fix if control.description.writable else None
        value = self._value(control)
        return Cause(control.id, value, fix, text, remedy, self._guid, control.node_id, control.key)

    def _in_doubt(self, control: Control) -> GateVerdict:
        why = control.problem or ("the unit does not tell it" if control.was_read else "")
        unknown = f"{self._title(control)} is unknown{f', because {why}' if why else ''}."
        return GateVerdict(math.nan if control.is_level else 1.0, unknown=unknown, is_in_doubt=True)

    def _name(self, node_id: str) -> str:
        graph = self._device.graph
        if node_id not in graph or node_id.startswith("iso/"):
            return "The stream"
        return plain_name(graph[node_id])

    def _signal(self, control: Control) -> str:
        """The strip that it is on, with its side if it has only one."""
        strips = (s for s in self._console.strips if control in (*s.mutes, *s.faders))
        if not (strip := next(strips, None)) or len(control.path) == 3:
            return self._console.title(control).replace(" Mute", "")
        own = [c for c in (strip.mutes if control.kind is MUTE else strip.faders) if c.path != (0,)]
        side = f" {'LR'[own.index(control)]}" if len(own) == 2 and control in own else ""
        return self._console.name_of(strip) + side

    def _title(self, control: Control) -> str:
        if any(control in strip.faders for strip in self._console.strips):
            return f"the fader of {self._signal(control)}"
        return self._console.title(control)


def _is_a_range_switch(control: Control) -> bool:
    """Such as +4 and -10. Its values on the wire are no gains."""
    return bool(control.choices) and len(control.path) < 3
