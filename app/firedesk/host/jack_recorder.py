"""Plans how to record a device's channels from JACK, for the meters."""

from collections import defaultdict

from firedesk.host.ports import Port, PortMap
from firedesk.host.tap import TapPlan


def recording_plans(map: PortMap, guid: str) -> dict[bool, TapPlan]:
    """For the device's capture (True), and for whatever is connected to its playback."""
    sources: defaultdict[Port, list[str]] = defaultdict(list)
    for output, input in map.links:
        sources[input].append(output.address)
    own = [p for p in map.ports if p.channel and p.channel.guid == guid and not p.is_midi]
    sides = {
        True: [[port.address] for port in own if port.is_output],
        False: [sorted(sources[port]) for port in own if not port.is_output],
    }
    return {side: _plan(feeds, map.rate) for side, feeds in sides.items() if any(feeds)}


def _plan(feeds: list[list[str]], rate: int) -> TapPlan:
    names = list(dict.fromkeys(name for feed in feeds for name in feed))
    command = ("jack-stdout", "--quiet", "--encoding", "float", "--", *names)
    sums = tuple(tuple(map(names.index, feed)) for feed in feeds)
    return TapPlan("JACK", command, len(names), rate, sums)
