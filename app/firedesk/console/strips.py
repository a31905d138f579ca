"""Decides which of a path's controls are its trim, its fader, its mute and its sends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from firedesk.console.paths import Path, PathFinder, Section
from firedesk.device.controls.candidates import channel_label
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.graph import GraphNode, Kind, Point
from firedesk.device.topology.names import plain_name
from firedesk.wire.block_details import Purpose
from firedesk.wire.cluster import MAX_CHANNELS
from firedesk.wire.controls import BALANCE, GAIN, INPUT, MUTE, PAN, VOLUME, ControlKind

Controls = tuple[Control, ...]
Channels = tuple[int, ...]

ON_THE_STRIP = (INPUT, VOLUME, MUTE, BALANCE, PAN, GAIN)
MOST_METERS = 8


@dataclass(frozen=True)
class Mix:
    """A mix is a mixer's output, or one pair of the outputs of a wide mixer."""

    id: str
    name: str
    node: GraphNode
    outputs: Channels


@dataclass(frozen=True)
class Send:
    """A send is the controls that set how much of a strip goes to one mix."""

    controls: Controls
    #: The controls are one channel's levels on the left and on the right of a stereo mix.
    panned: bool = False
    #: The strip's mute silences it too.
    after_mute: bool = True
    #: What its meters show.
    points: tuple[Point, ...] = ()
    #: Some mixers have a mute and a pan for each of their inputs.
    mutes: Controls = ()
    pan: Control | None = None


@dataclass(frozen=True, eq=False)
class Strip:
    """A strip is one signal's controls, each in its role: trim, fader, mute, sends and so on."""

    id: str
    name: str
    section: Section
    #: Its function blocks, in signal order.
    blocks: tuple[GraphNode, ...]
    #: The node that it is known by, and whether it has only some of that node's channels.
    anchor: str
    is_part: bool
    sources: Controls = ()
    #: The switches of its preamp or its output stage, such as phantom power and the pad.
    stage: Controls = ()
    trim: Controls = ()
    #: One for each channel, or one for all. Empty if a send serves as the fader.
    faders: Controls = ()
    #: The master volume that follows per-channel faders.
    overall: Control | None = None
    mutes: Controls = ()
    balance: Controls = ()
    #: The first is to the strip's own mix.
    sends: dict[Mix, Send] = field(default_factory=dict)
    #: Its tone, dynamics and effects: the blocks with more to adjust than a strip has room for.
    inserts: tuple[GraphNode, ...] = ()
    #: Volumes that are really switches, and the on/off crosspoints into each mix, by caption.
    switches: dict[str, Control] = field(default_factory=dict)
    assigns: dict[str, Control] = field(default_factory=dict)
    #: What its meters show.
    points: tuple[Point, ...] = ()

    @property
    def own_mix(self) -> Mix | None:
        return next(iter(self.sends), None)

    @property
    def has_level(self) -> bool:
        return bool(
            self.faders
            or self.sends
            or self.mutes
            or self.trim
            or self.stage
            or self.balance
            or self.inserts
            or self.assigns
        )


class StripBuilder:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._finder = PathFinder(device)
        self._crosspoints = {
            node.id: {
                c.path: c
                for c in device.controls_of(node.id, GAIN)
                if c.description.writable and not c.choices
            }
            for node in self._finder.mixers
        }
        self._cells = {(c.node_id, c.kind, c.path): c for c in device.controls.values()}
        crosspoints = (c for node in device.graph for c in device.controls_of(node.id, GAIN))
        self._on_off = [control for control in crosspoints if control.is_on_off]
        self.mixes = [mix for node in self._finder.mixers for mix in self._mixes_of(node)]

    def strips(self) -> list[Strip]:
        strips = [strip for path in self._finder.paths() for strip in self._strips_of(path)]
        return sorted(strips, key=lambda strip: list(Section).index(strip.section))

    def _mixes_of(self, mixer: GraphNode) -> Iterator[Mix]:
        count = len(mixer.channels)
        parts = _pairs(count) if self._crosspoints[mixer.id] else [_all(count)]
        for part in parts:
            yield Mix(*_part_of(mixer.id, plain_name(mixer), part, parts), mixer, part)

    def _strips_of(self, path: Path) -> Iterator[Strip]:
        trim, fader = self._trim_and_fader(path)
        mixed = [self._device.graph[edge.source] for edge in path.to_mixers]
        width = next((len(node.channels) for node in (fader, *mixed) if node), 0)
        has_master = fader is not None and bool(self._on(fader, VOLUME, (0,)))
        has_crosspoints = any(self._crosspoints[edge.target] for edge in path.to_mixers)
        parts = [_all(width)] if has_master and not has_crosspoints else _pairs(width)
        for index, part in enumerate(parts):
            whole = len(parts) == 1
            id, name = _part_of(path.id, path.name, part, parts)
            name = path.pair_names[index] if len(path.pair_names) == len(parts) else name
            faders = self._levels(fader, part)
            mutes = self._mutes(path, fader, part, whole)
            sends = dict(self._sends(path, part, whole, mutes))
            mutes = mutes or next((send.mutes for send in sends.values()), ())
            overall = self._on(fader, VOLUME, (0,)) if whole else ()
            strip = Strip(
                id,
                name,
                path.section,
                tuple(path.blocks),
                path.anchor.id,
                not whole,
                stage=tuple(
                    c
                    for node in path.blocks
                    for c in self._device.controls_of(node.id)
                    if c.traits.on_the_strip
                ),
                sources=tuple(
                    c
                    for n in path.blocks
                    if n.hints.name == name or n.hints.name not in path.pair_names
                    for c in self._device.controls_of(n.id, INPUT)
                ),
                trim=self._levels(trim, part),
                faders=faders,
                overall=overall[0] if overall and overall != faders else None,
                mutes=mutes,
                balance=self._balance(path, part, whole),
                inserts=tuple(filter(self._is_insert, path.blocks)),
                sends={
                    mix: replace(send, after_mute=send.mutes == mutes) if send.mutes else send
                    for mix, send in sends.items()
                },
                switches=dict(self._switches(path)) if index == 0 else {},
                assigns=self._assigns(path, name, part),
                points=self._points(path, (*faders, *mutes), () if whole else part),
            )
            if strip.has_level or strip.sources or strip.switches:
                yield strip

    def _points(self, path: Path, controls: Controls, part: Channels) -> tuple[Point, ...]:
        """After the fader and the mute, or for an output, at its very end.

        A profile's input shows what is recorded, because its gain is set by that.
        """
        if path.anchor.hints.strip and path.section is not Section.OUTPUTS:
            before = [node for node in path.blocks if node.id != path.anchor.hints.strip]
            node = (before or [path.anchor])[-1]
            return tuple(Point(node.id, channel) for channel in range(len(node.channels)))
        owners = {control.node_id for control in controls}
        is_output = path.anchor.kind is Kind.JACK_OUT
        passed = [node for node in path.blocks if is_output or node.id in owners]
        node = (passed or [path.anchor, *self._main_way(path)])[-1]
        channels = part or _all(len(node.channels))[:MOST_METERS]
        return tuple(Point(node.id, channel - 1) for channel in channels)

    def _switches(self, path: Path) -> Iterator[tuple[str, Control]]:
        for node in path.blocks:
            own = [c for c in self._device.controls_of(node.id, VOLUME) if c.choices]
            for control in own:
                side = channel_label(node.channels, control.path[0]) if len(own) > 1 else ""
                yield f"{plain_name(node)} {side}".rstrip(), control

    def _assigns(self, path: Path, name: str, part: Channels) -> dict[str, Control]:
        """A pair goes by its first channel. Where the wiring is unknown, it goes by its name."""
        rows = {(edge.target, edge.plug, *part[:1]) for edge in path.to_mixers}
        return {
            control.description.headings[1]: control
            for control in self._on_off
            if (
                (control.node_id, *control.path[:2]) in rows
                if rows
                else control.description.headings[0] == name.removesuffix(" (?)")
            )
        }

    def _is_insert(self, node: GraphNode) -> bool:
        controls = self._device.controls_of(node.id)
        return any(c.kind not in ON_THE_STRIP and not c.traits.on_the_strip for c in controls)

    def _balance(self, path: Path, part: Channels, whole: bool) -> Controls:
        """The spec allows it only on the master, but real units have one for each channel."""
        for node in reversed(self._main_way(path)):
            master = self._on(node, BALANCE, (0,)) if whole else ()
            if found := master or self._on(node, BALANCE, part)[:2] or self._on(node, PAN, part):
                return found
        return ()

    def _main_way(self, path: Path) -> list[GraphNode]:
        """The blocks on the way to the first mixer that the signal reaches."""
        order = [node.id for node in self._finder.mixers]
        first = min(path.to_mixers, key=lambda edge: order.index(edge.target), default=None)
        return path.to_mixers[first] if first else path.blocks

    def _trim_and_fader(self, path: Path) -> tuple[GraphNode | None, GraphNode | None]:
        volumes = [n for n in self._main_way(path) if self._on(n, VOLUME, range(MAX_CHANNELS + 1))]
        trims = [
            node
            for node in path.blocks
            if node.purpose is Purpose.INPUT_TRIM and not node.hints.is_switch
        ]
        faders = [node for node in volumes if node not in trims]
        if faders:
            return next(iter(trims or faders[:-1]), None), faders[-1]
        if trims and not any(self._crosspoints[edge.target] for edge in path.to_mixers):
            return None, trims[0]
        return (trims[0] if trims else None), None

    def _mutes(self, path: Path, fader: GraphNode | None, part: Channels, whole: bool) -> Controls:
        for node in filter(None, (fader, *reversed(self._main_way(path)))):
            channels = _all(len(node.channels)) if whole else part
            own, master = self._on(node, MUTE, channels), self._on(node, MUTE, (0,))
            if own or master:
                return master + own if whole else own or master
        return ()

    def _sends(
        self, path: Path, part: Channels, whole: bool, mutes: Controls
    ) -> Iterator[tuple[Mix, Send]]:
        for mix in self.mixes:
            for edge, way in path.to_mixers.items():
                if edge.target != mix.node.id:
                    continue
                arriving = _all(len(self._device.graph[edge.source].channels))
                arriving = arriving if whole else part
                send = self._crosspoint_send(mix, edge.plug, arriving)
                # Where the mixer is a fixed sum, the last volume on the way is the send.
                volumes = [levels for node in way if (levels := self._levels(node, part))]
                if send or volumes:
                    after_mute = any(c.node_id == n.id for c in mutes for n in (path.anchor, *way))
                    points = tuple(Point(edge.source, n - 1) for n in arriving[:MOST_METERS])
                    send = send or Send(volumes[-1], points=points)
                    # A mixer's own law may be unknown, so a profile's strip shows what arrives.
                    send = replace(send, points=points) if path.anchor.hints.strip else send
                    yield mix, replace(send, after_mute=after_mute)
                    break

    def _crosspoint_send(self, mix: Mix, plug: int, channels: Channels) -> Send | None:
        crosspoints = self._crosspoints[mix.node.id]
        every = [(plug, channel, output) for channel in channels for output in mix.outputs]
        straight = [(plug, *pair) for pair in zip(channels, mix.outputs, strict=False)]
        stereo = len(channels) == len(mix.outputs) and all(p in crosspoints for p in straight)
        controls = [
            crosspoints[path] for path in (straight if stereo else every) if path in crosspoints
        ]
        panned = len(channels) == 1 and len(controls) == 2
        points = tuple(Point.after_crosspoint(control.id) for control in controls[:2])
        if not controls:
            return None
        mute, pan = (self._cells.get((mix.node.id, k, controls[0].path)) for k in (MUTE, PAN))
        return Send(
            tuple(controls[:2]), panned, points=points, mutes=(mute,) if mute else (), pan=pan
        )

    def _levels(self, node: GraphNode | None, part: Channels) -> Controls:
        """Per channel for mono and stereo, and otherwise the master."""
        own, master = self._on(node, VOLUME, part), self._on(node, VOLUME, (0,))
        return own if 0 < len(own) <= 2 and len(own) == len(part) else master or own[:2]

    def _on(self, node: GraphNode | None, kind: ControlKind, channels: Sequence[int]) -> Controls:
        controls = self._device.controls_of(node.id, kind) if node else []
        return tuple(
            control for control in controls if control.path[0] in channels and not control.choices
        )


def _all(count: int) -> Channels:
    return tuple(range(1, count + 1))


def _pairs(count: int) -> list[Channels]:
    return [_all(count)[first : first + 2] for first in range(0, count, 2)] or [()]


def _part_of(id: str, name: str, part: Channels, parts: list[Channels]) -> tuple[str, str]:
    if len(parts) == 1:
        return id, name
    return f"{id}/{part[0]}", f"{name} {'/'.join(map(str, part))}"
