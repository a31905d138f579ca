"""What a unit can take its clock from: by its profile, or else by its own answers. No I/O."""

from dataclasses import dataclass, replace

from firedesk.device.graph import Graph, Role
from firedesk.device.profiles.profile import ClockSource, Profile
from firedesk.device.survey import Survey
from firedesk.wire.frame import UNIT
from firedesk.wire.plugs import Plug, PlugAddress


@dataclass(frozen=True)
class ClockFacts:
    sources: tuple[ClockSource, ...]
    rate: int | None
    rates: tuple[int, ...]
    #: The blocks that switch the clock.
    selectors: frozenset[str]


def clock_facts(survey: Survey, profile: Profile, graph: Graph) -> ClockFacts:
    """A profile's source is left out if the device lacks what it names."""
    known = [
        source
        for source in (_at_found_plugs(each, survey, profile) for each in profile.clock_sources)
        if all(id in graph for id in source.selectors)
        and all(str(PlugAddress.of_destination(d)) in graph for d in source.routes)
    ]
    if not any(source.selectors for source in known):
        named = [source.routes for source in known]
        for plug in survey.clock_plugs:
            if (routes := {survey.sync_plugs[0]: plug}) not in named:
                name = _name(plug, graph)
                taken = name in (source.name for source in known)
                known.append(
                    ClockSource(
                        f"{name} ({PlugAddress.of_source(plug)})" if taken else name, routes, {}
                    )
                )
    selectors = {id for source in known for id in source.selectors}
    selectors |= {node.id for node in graph if node.hints.role is Role.CLOCK}
    return ClockFacts(tuple(known), survey.rate, tuple(survey.rates), frozenset(selectors))


def _at_found_plugs(source: ClockSource, survey: Survey, profile: Profile) -> ClockSource:
    if not (profile.sync_plugs_move and survey.sync_plugs):
        return source
    own = next((plug for plug in survey.clock_plugs if plug.subunit != UNIT), None)
    plugs = (plug if plug.subunit == UNIT else own or plug for plug in source.routes.values())
    return replace(source, routes=dict(zip(survey.sync_plugs[:1], plugs, strict=False)))


def _name(plug: Plug, graph: Graph) -> str:
    address = PlugAddress.of_source(plug)
    if plug.is_stream:
        return f"Stream {plug.number}"
    return graph[str(address)].name if not address.is_output else "Internal"
