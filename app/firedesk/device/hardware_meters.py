"""The levels that some models keep in registers. Their profiles say where."""

from collections.abc import Iterator

from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.profiles.profile import MeterBlock

#: In place of a node, for a level that belongs to no block that is known.
UNPLACED = "meter:"


def meter_points(device: Device, block: MeterBlock) -> list[Point | None]:
    """For each level in the block. None is one to pass over."""
    channels = {f"{b.type.name.lower()}/{b.id}": b.channels for b in device.identity.profile.blocks}
    order = device.streams.audio_positions((False, 0))

    def points(entry: str) -> Iterator[Point | None]:
        word, _, rest = entry.partition(" ")
        if word in ("before", "after"):
            count = channels.get(rest, 2)
            yield from (Point(f"audio0/{rest}", n, word == "before") for n in range(count))
        elif word == "playback" and rest.isdecimal() and 0 < int(rest) <= len(order):
            yield Point.of_stream(False, order[int(rest) - 1])
        else:
            yield None if entry == "-" else Point(UNPLACED + entry[:1].upper() + entry[1:], 0)

    return [point for entry in block.levels for point in points(entry)]


def peaks_in(block: MeterBlock, data: bytes) -> list[float]:
    starts = range(0, len(data) - block.width + 1, block.width)
    levels = (int.from_bytes(data[at : at + block.width], signed=True) for at in starts)
    return [abs(level) / block.full_scale for level in levels]
