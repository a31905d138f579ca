"""What each function of the monitor section sets, given the mix beneath it. No I/O."""

import math
from collections.abc import Collection, Iterator, Sequence
from enum import Enum

from firedesk.console.control_room.roles import MAIN, PHONES, SPEAKER_B, TALKBACK, Roles
from firedesk.console.mix_copy import Lookup, controls_of_mix, copied_mix, known
from firedesk.console.scale import scale_of
from firedesk.console.strips import Mix, Strip
from firedesk.device.channel_ways import ChannelWays, Chosen, Through, Way
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import Kind, Point
from firedesk.errors import FiredeskError
from firedesk.storage.preferences import Preferences
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import GAIN, LEVEL, MUTE

#: In dB: how far the monitors are turned down while the talkback is open.
TALKBACK_DIM = -20.0


class Function(Enum):
    """These are the monitor section's switches, in the order in which they build on each other."""

    CUE = "cue"
    MONO = "mono"
    SPEAKER_B = "speaker-b"
    TALKBACK = "talkback"

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").title()


class CannotError(FiredeskError):
    """This error says why a unit cannot do something, as the end of a sentence."""


class Planner:
    """A planner lays the functions over the mix, one after the other."""

    def __init__(
        self,
        device: Device,
        strips: Sequence[Strip],
        mixes: Sequence[Mix],
        roles: Roles,
        preferences: Preferences,
        beneath: Lookup,
    ) -> None:
        self._device, self._strips, self._mixes = device, strips, mixes
        self._roles, self._preferences, self._beneath = roles, preferences, beneath
        self._ways = ChannelWays(device)
        self._wanted: dict[Control, Value] = {}

    def plan(self, functions: Collection[Function], dim: float) -> dict[Control, Value]:
        """`dim` is how far the monitors are turned down already. Raises FiredeskError."""
        self._wanted = {}
        # The cue would bring the talkback to the monitors, so it waits until that is over.
        if Function.CUE in functions and Function.TALKBACK not in functions:
            self._cue()
        if Function.MONO in functions:
            self._mono()
        if Function.SPEAKER_B in functions:
            self._speaker_b()
        if Function.TALKBACK in functions:
            self._talkback(min(TALKBACK_DIM - dim, 0))
        for control in (c for c in self._wanted if c.problem or not c.description.writable):
            raise CannotError(
                f"{control.id} cannot be moved: {control.problem or 'it is read-only'}"
            )
        return self._wanted

    def involved(self, functions: Collection[Function]) -> list[Control]:
        """All whose values may decide a plan."""
        outputs = [strip for role in (MAIN, SPEAKER_B, PHONES) for strip in self._roles.all(role)]
        found = [c for strip in outputs for c in (*strip.sources, *strip.faders, *strip.mutes)]
        only_talkback = set(functions) <= {Function.TALKBACK}
        strips = self._roles.all(TALKBACK) if only_talkback else self._strips
        above = {n.id for strip in outputs for n in self._device.graph.upstream(strip.anchor)}
        for mix in (m for m in self._mixes if m.node.id in above | {s.anchor for s in outputs}):
            found += controls_of_mix(strips, mix)
            if Function.MONO in functions:
                found += self._device.controls_of(mix.node.id, GAIN)
        return list(dict.fromkeys(found))

    def talkback_guards(self) -> set[Control]:
        """The controls whose move could bring the talkback to the monitors."""
        speakers, talkback = self._speakers(), self._role(TALKBACK)
        ends = [point for strip in speakers for point in self._points(strip)]
        between = self._ways.controls_between(self._points(talkback), ends)
        harmless = (c for s in speakers for c in (*s.faders, *s.mutes, *talkback.trim))
        return set(between).difference(harmless)

    def talkback_routes(self) -> set[Control]:
        """The guards, and the menus that could take the talkback away from the phones."""
        return self.talkback_guards() | {c for s in self._roles.all(PHONES) for c in s.sources}

    def heard_mix(self, output: Strip) -> Mix | None:
        heads = self._heads(output)
        own = (
            m
            for m in self._mixes
            for p in heads
            if m.node.id == p.node and p.channel + 1 in m.outputs
        )
        return next(own, None)

    def _value(self, control: Control) -> Value | None:
        return self._wanted.get(control, self._beneath(control))

    def _role(self, role: str) -> Strip:
        if strip := self._roles.one(role):
            return strip
        names = {MAIN: "the main monitors", SPEAKER_B: "speaker B", PHONES: "phones"}
        side = "input" if role == TALKBACK else "output"
        raise CannotError(f"no {side} is set up as {names.get(role, 'the talkback')}")

    def _speakers(self) -> list[Strip]:
        return [self._role(MAIN), *self._roles.all(MAIN)[1:], *self._roles.all(SPEAKER_B)]

    def _cued(self) -> Strip:
        own = (s for s in self._roles.all(PHONES) if self._preferences.of_strip(s.id).cue)
        return next(own, None) or self._role(PHONES)

    # The functions

    def _mirror(self, source: Strip, target: Strip) -> None:
        """Makes one output hear what another does: by its selector, or by borrowing its mix."""
        wanted = self._heads(source)
        for control, choice in ((c, n) for c in target.sources for n in (None, *c.offered)):
            if self._heads(target, {} if choice is None else {control: choice}) == wanted:
                self._wanted[control] = known(self._value, control) if choice is None else choice
                return
        if self._heads(target) == wanted:
            return
        theirs, own = self.heard_mix(source), self.heard_mix(target)
        if not (theirs and own):
            raise CannotError(f"{target.name} cannot be given what {source.name} hears")
        self._check_unshared(own, [target, *self._speakers()])
        self._wanted |= copied_mix(self._strips, theirs, own, self._value)
        for ours, other in zip(target.sources, source.sources, strict=False):
            name = other.choices.get(known(self._value, other))
            if like := [choice for choice, each in ours.offered.items() if each == name]:
                self._wanted[ours] = like[0]

    def _cue(self) -> None:
        """A talkback that is left open in the phones' mix would howl on the monitors."""
        self._mirror(self._cued(), main := self._role(MAIN))
        for strip in self._roles.all(TALKBACK):
            if (mix := self.heard_mix(main)) and (send := strip.sends.get(mix)):
                self._wanted |= {control: scale_of(control).low for control in send.controls}

    def _mono(self) -> None:
        main = self._role(MAIN)
        if not (mix := self.heard_mix(main)) or len(mix.outputs) != 2:
            raise CannotError(f"{main.name} does not hear a stereo mix with levels to set")
        is_cued = any(c in main.sources and v != self._beneath(c) for c, v in self._wanted.items())
        self._check_unshared(mix, self._speakers() if is_cued else None)
        sides = [self._ways.into(Point(mix.node.id, output - 1)) for output in mix.outputs]
        left, right = ({way.source: _crosspoint(way) for way in ways} for ways in sides)
        for source in dict.fromkeys([*left, *right]):
            one, other = left.get(source), right.get(source)
            name = self._device.graph[source.node].name
            if not (one and other) or one is other:
                raise CannotError(f"{name} has no level for each side of {mix.name}")
            gains = [10 ** (known(self._value, control) / 20) for control in (one, other)]
            if one.description.writable and other.description.writable:
                mean = 20 * math.log10(sum(gains) / 2) if any(gains) else SILENCE
                self._wanted |= {control: scale_of(control).snap(mean) for control in (one, other)}
            elif gains[0] != gains[1]:
                raise CannotError(f"{name} has a fixed place in {mix.name}")

    def _speaker_b(self) -> None:
        main, other = self._role(MAIN), self._role(SPEAKER_B)
        if not (main.mutes and main.faders and other.faders):
            lacking = (
                f"{main.name} has no mute" if not main.mutes else "one of the two has no fader"
            )
            raise CannotError(lacking)
        if scale_of(main.faders[0]).unit != scale_of(other.faders[0]).unit:
            raise CannotError(f"the faders of {main.name} and {other.name} have different scales")
        self._mirror(main, other)
        levels = [known(self._value, control) for control in main.faders]
        levels = levels if len(levels) == len(other.faders) else [min(levels)] * len(other.faders)
        trim = self._preferences.of_strip(other.id).trim
        trim += known(self._value, main.overall) if main.overall else 0
        trim -= known(self._value, other.overall) if other.overall else 0
        was_muted = _is_muted(main, self._value)
        for control, level in zip(other.faders, levels, strict=True):
            scale = scale_of(control)
            is_off = level <= scale_of(main.faders[0]).low or (was_muted and not other.mutes)
            self._wanted[control] = scale.low if is_off else scale.snap(scale.shifted(level, trim))
        self._wanted |= dict.fromkeys(other.mutes, was_muted)
        self._wanted |= dict.fromkeys([c for c in main.mutes if c.path == (0,)] or main.mutes, True)

    def _talkback(self, dim: float) -> None:
        strip, phones = self._role(TALKBACK), [self._role(PHONES), *self._roles.all(PHONES)[1:]]
        theirs = [mix for mix in map(self.heard_mix, phones) if mix in strip.sends]
        if not theirs:
            raise CannotError(f"{phones[0].name} hears no mix that {strip.name} has a level in")
        level = self._preferences.of_strip(strip.id).talk_level
        opened: dict[Control, Value] = {}
        for mix, send in strip.sends.items():
            if mix in theirs:
                opened |= {c: _talking_level(c, level) for c in send.controls}
                mutes = (*send.mutes, *(strip.mutes if send.after_mute else ()))
                opened |= dict.fromkeys(mutes, False)
        self._wanted |= opened
        for mix, send in strip.sends.items():
            # A mute that has been lifted for the phones must open no other mix.
            is_let_through = send.after_mute and not opened.keys().isdisjoint(strip.mutes)
            if mix not in theirs and (
                is_let_through or mix in map(self.heard_mix, self._speakers())
            ):
                self._wanted |= {c: scale_of(c).low for c in send.controls if c not in opened}
        for speaker in self._speakers():
            if any(self._reaches(self._points(strip), point) for point in self._points(speaker)):
                raise CannotError(f"it would be heard on {speaker.name} too")
            for control in speaker.faders:
                self._wanted[control] = scale_of(control).lowered(known(self._value, control), dim)

    # Following the signal

    def _check_unshared(self, mix: Mix, allowed: Sequence[Strip] | None) -> None:
        """A mix that is recorded is never touched. With `allowed`, nor is one that others hear."""
        own = [Point(mix.node.id, output - 1) for output in mix.outputs]
        if any(self._reaches(own, point) for point in self._ways.stream_points(True)):
            raise CannotError(f"{mix.name} is recorded, and the take would change too")
        for strip in self._roles.candidates(MAIN) if allowed is not None else ():
            is_a_jack = self._device.graph[strip.anchor].kind is Kind.JACK_OUT
            if is_a_jack and strip not in (allowed or ()) and self.heard_mix(strip) == mix:
                raise CannotError(f"{strip.name} hears {mix.name} too, and would change with it")

    def _points(self, strip: Strip) -> list[Point]:
        width = self._ways.width(self._device.graph[strip.anchor])
        channels = [point.channel for point in strip.points] if strip.is_part else range(width)
        return [Point(strip.anchor, channel) for channel in channels]

    def _heads(self, output: Strip, supposed: dict[Control, float] | None = None) -> list[Point]:
        """Where each of its channels leaves a mixer or a source, by the selectors."""
        heads = []
        for point in self._points(output)[:2]:
            passed, graph = {point}, self._device.graph
            while point.node in graph and not self._mixes_in(point):
                way = next(self._selected(point, supposed or {}), None)
                if way is None or way.source in passed:
                    break
                passed.add(point := way.source)
            heads.append(point)
        return heads

    def _mixes_in(self, point: Point) -> bool:
        node = self._device.graph[point.node]
        return node.kind is Kind.MIXER and (
            len(node.sources) > 1 or len(self._ways.into(point)) > 1
        )

    def _selected(self, point: Point, supposed: dict[Control, float]) -> Iterator[Way]:
        for way in self._ways.into(point):
            switches = (gate for gate in way.gates if isinstance(gate, Chosen))
            if all(supposed.get(g.control, self._value(g.control)) == g.value for g in switches):
                yield way

    def _reaches(self, sources: Sequence[Point], end: Point) -> bool:
        """What is unknown counts as open, and so do the controls of the output itself."""
        waiting, seen = [end], {end}
        while waiting:
            if (point := waiting.pop()) in sources:
                return True
            for way in self._ways.into(point):
                if way.source not in seen and not any(map(self._is_shut, way.gates)):
                    seen.add(way.source)
                    waiting.append(way.source)
        return False

    def _is_shut(self, gate: object) -> bool:
        if isinstance(gate, Chosen):
            return self._value(gate.control) not in (None, gate.value)
        if not isinstance(gate, Through) or (value := self._value(control := gate.control)) is None:
            return False
        if any(control in (*strip.faders, *strip.mutes) for strip in self._roles.candidates(MAIN)):
            return False
        if control.is_on_off and control.kind is GAIN:
            return control.choices.get(value, "").lower() == "off"
        scale = scale_of(control)
        return (
            bool(value)
            if control.kind is MUTE
            else scale.is_off_at_the_bottom and value <= scale.low
        )


def _crosspoint(way: Way) -> Control | None:
    own = (g.control for g in way.gates if isinstance(g, Through) and g.control.kind is GAIN)
    return next((c for c in own if c.coding is LEVEL and not c.choices), None)


def _is_muted(strip: Strip, value_of: Lookup) -> bool:
    return any(known(value_of, control) for control in strip.mutes)


def _talking_level(control: Control, decibels: float) -> float:
    scale = scale_of(control)
    return scale.snap(scale.shifted(scale.high, decibels) if scale.is_position else decibels)
