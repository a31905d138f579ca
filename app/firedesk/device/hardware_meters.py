"""The levels that some models measure themselves. Their profiles say where."""

from collections.abc import Iterator

from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.vendor.flow import FlowError
from firedesk.wire.vendor.map import MeterBlock, numbers_in

#: In place of a node, for a level that belongs to no block that is known.
UNPLACED = "meter:"
_BLOCKS = ("selector", "feature", "processing", "codec")


def meter_points(device: Device, block: MeterBlock) -> list[Point | None]:
    """For each level in the block. None is one to pass over."""
    channels = {f"{b.type.name.lower()}/{b.id}": b.channels for b in device.identity.profile.blocks}
    order = device.streams.audio_positions((False, 0))

    def points(entry: str) -> Iterator[Point | None]:
        word, _, rest = entry.partition(" ")
        if word in ("before", "after") and not rest.startswith(_BLOCKS):
            try:
                yield from device.vendor.flow.points(entry)
            except FlowError:  # the unit has denied its maker's protocol
                family = rest.partition("/")[0].title()
                yield from (Point(f"{UNPLACED}{family} {n}", 0) for n in numbers_in(rest) or "LR")
        elif word in ("before", "after"):
            count = channels.get(rest, 2)
            yield from (Point(f"audio0/{rest}", n, word == "before") for n in range(count))
        elif word == "playback" and rest.isdecimal() and 0 < int(rest) <= len(order):
            yield Point.of_stream(False, order[int(rest) - 1])
        else:
            yield None if entry == "-" else Point(UNPLACED + entry[:1].upper() + entry[1:], 0)

    return [point for entry in block.levels for point in points(entry)]


def peaks_in(block: MeterBlock, data: bytes) -> list[float]:
    starts = range(0, len(data) - block.width + 1, block.width)
    is_signed = block.width > 1
    levels = (int.from_bytes(data[at : at + block.width], signed=is_signed) for at in starts)
    shares = [abs(level) / block.full_scale for level in levels]
    if not block.range_db:
        return shares
    return [10 ** ((min(share, 1) - 1) * block.range_db / 20) if share else 0.0 for share in shares]
