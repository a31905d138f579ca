"""The patchbay's share in a path: programs as ends, and cables from one owner to another."""

from collections import defaultdict
from collections.abc import Mapping

from firedesk.console.ends import Ends, PathEnd
from firedesk.device.graph import Point
from firedesk.device.settings import RemoteOutput
from firedesk.patchbay.jacks import Cable, Jack
from firedesk.patchbay.layout import BayLayout
from firedesk.patchbay.units.jacks import UnitJack
from firedesk.studio.why.answer import Cause
from firedesk.studio.why.paths import Crossing, Spot
from firedesk.wire.music_status import MusicPlugType


def program_ends(layout: BayLayout, is_output: bool) -> list[PathEnd]:
    """Each program's audio ports. A source is what the patchbay calls an output."""
    ports: defaultdict[str, list[Jack]] = defaultdict(list)
    for jack in layout.inputs if is_output else layout.outputs:
        if jack.owner.is_program and jack.type == MusicPlugType.AUDIO and not jack.channel:
            ports[jack.owner.id].append(jack)
    ends = []
    for owner, jacks in ports.items():
        points = tuple(Point(jack.key, 0) for jack in jacks)
        name, address = jacks[0].owner.name, jacks[0].key.partition(":")[0]
        ends.append(PathEnd(owner, address, name, points))
        for jack, point in zip(jacks, points, strict=True):
            ends.append(PathEnd(owner, jack.key, jack.name, (point,), (f"{name}: {jack.label}",)))
    return ends


def crossings_between(
    layout: BayLayout, source: PathEnd, output: PathEnd, ends: Mapping[str, Ends]
) -> dict[Spot, list[Crossing]]:
    found: defaultdict[Spot, list[Crossing]] = defaultdict(list)
    if source.owner == output.owner:  # a cable back to its own start could howl
        return found
    is_link = not {source.owner, output.owner} <= ends.keys()
    starts = _spots(layout.outputs, source, ends, is_link)
    for input, to in _spots(layout.inputs, output, ends, is_link).items():
        for jack, start in starts.items():
            if cable := layout.cable(jack, input):
                found[to].append(Crossing(start, cable, None))
            elif layout.why_not(jack, input) is None:
                found[to].append(Crossing(start, Cable(jack, input), _cause(layout, jack, input)))
    return found


def _spots(
    jacks: list[Jack], end: PathEnd, ends: Mapping[str, Ends], is_link: bool
) -> dict[Jack, Spot]:
    spots: dict[Jack, Spot] = {}
    for jack in (jack for jack in jacks if jack.type == MusicPlugType.AUDIO and not jack.is_inside):
        point, channel = Point(jack.key, 0), jack.channel
        if end.owner not in ends:
            spots |= {jack: (end.owner, point)} if point in end.points else {}
        elif channel and channel.guid == end.owner and (is_link or jack.is_output):
            points = ends[end.owner].ways.stream_points(channel.is_capture)
            if channel.number <= len(points):
                spots[jack] = end.owner, points[channel.number - 1]
        elif jack.owner.id == end.owner and isinstance(jack, UnitJack) and jack.socket:
            spots |= {} if is_link else {jack: (end.owner, point)}
    return spots


def _cause(layout: BayLayout, output: Jack, input: Jack) -> Cause:
    maker = layout.maker_of(output, input)
    own, other = maker[1] if maker else (output, input)
    if isinstance(other, UnitJack):
        text = f"No cable leads from {output.name} to {input.name}."
        remedy, fix = f"patch {output.name} to {input.name}", RemoteOutput(own.owner.id, own.key)
        guid, cable = input.owner.id, (output, input)
        return Cause(input.key, other.place, fix, text, remedy, guid, input.key, cable=cable)
    text, remedy = (
        f"{output.name} is not linked to {input.name}.",
        f"link {output.name} to {input.name}",
    )
    return Cause("link", None, f"{own.key} -> {other.key}", text, remedy, cable=(output, input))
