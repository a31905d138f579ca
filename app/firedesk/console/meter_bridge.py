"""What the meter bridge shows of a device."""

from dataclasses import dataclass

from firedesk.console.console import Console
from firedesk.console.paths import Section
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.hardware_meters import UNPLACED, meter_points
from firedesk.device.signal_points import stream_point


@dataclass(frozen=True)
class Group:
    """A group is the meters that share one name on the meter bridge."""

    heading: str
    name: str
    points: tuple[Point, ...]
    section: Section = Section.OTHER

    @property
    def title(self) -> str:
        return f"{self.heading} {self.name}" if self.section is Section.OTHER else self.name


def groups(console: Console) -> list[Group]:
    device = console.device
    strips = [
        Group(strip.section.value, console.name_of(strip), strip.points, strip.section)
        for strip in console.strips
        if strip.has_level and strip.points and not console.preferences.of_strip(strip.id).hidden
    ]
    own = (p for block in device.meter_blocks for p in meter_points(device, block))
    unplaced = sorted(p for p in own if p and p.node.startswith(UNPLACED))
    return [
        *strips,
        *(Group("Device", point.node.removeprefix(UNPLACED), (point,)) for point in unplaced),
        *_stream(device, True, "To the computer"),
        *_stream(device, False, "From the computer"),
    ]


def midi_ports(device: Device) -> dict[tuple[int, int], str]:
    """Those in the capture stream, by position and index."""
    return {
        (point.channel, socket.place.index): socket.name
        for socket in device.patches.sockets.values()
        if socket.place and socket.place.index is not None
        if (point := stream_point(device, socket)) and point.node == "iso/out/0"
    }


def _stream(device: Device, is_output: bool, heading: str) -> list[Group]:
    """Numbered as a recording program has them, and in pairs."""
    points = [
        Point.of_stream(is_output, at) for at in device.streams.audio_positions((is_output, 0))
    ]
    pairs = ((first, tuple(points[first : first + 2])) for first in range(0, len(points), 2))
    return [
        Group(heading, "/".join(str(first + n + 1) for n in range(len(pair))), pair)
        for first, pair in pairs
    ]
