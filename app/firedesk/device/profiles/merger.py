"""Lays a profile over what a device has reported. Where they disagree, the device wins."""

from collections.abc import Iterator
from dataclasses import replace

from firedesk.device.controls.candidates import Candidate
from firedesk.device.graph import Graph, GraphNode, Hints
from firedesk.device.profiles.profile import BlockProfile, Profile
from firedesk.device.survey import AudioSurvey, Origin, Survey
from firedesk.errors import Oddity
from firedesk.wire.address import ControlAddress
from firedesk.wire.audio_identifier import Block, Configuration
from firedesk.wire.block_details import BlockType, Process, ProcessingDetails
from firedesk.wire.cluster import Cluster, Layout
from firedesk.wire.controls import GAIN, LEVEL, kinds_of
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.function_block import MASTER, block_identifier
from firedesk.wire.text_database import NO_TEXT


class ProfileMerger:
    """The merger adds a profile's names and controls to what discovery has found."""

    def __init__(self, profile: Profile, survey: Survey, warnings: list[str]) -> None:
        self._blocks = {block_identifier(AUDIO_0, b.type, b.id): b for b in profile.blocks}
        self._warnings = warnings
        if self._blocks and not any(audio.subunit == AUDIO_0 for audio in survey.audio):
            blocks = Configuration(0, None, (), tuple(map(_as_described, profile.blocks)))
            survey.audio.insert(0, AudioSurvey(AUDIO_0, (blocks,), blocks, (), Origin.PROFILE))
        self._origin = next(
            (a.origin for a in survey.audio if a.subunit == AUDIO_0), Origin.PROFILE
        )

    def name(self, graph: Graph) -> Graph:
        for id in [id for id in self._blocks if id not in graph]:
            self._warnings.append(
                Oddity(f"The profile has {id}, but the device does not, so it is left out.")
            )
            del self._blocks[id]
        return Graph(self._named(node) if node.id in self._blocks else node for node in graph)

    def adjust(self, candidates: list[Candidate], graph: Graph) -> list[Candidate]:
        by_node: dict[str, dict[str, Candidate]] = {id: {} for id in self._blocks}
        for candidate in candidates:
            by_node.setdefault(candidate.node_id, {})[str(candidate.address)] = candidate
        for id, block in self._blocks.items():
            own = by_node[id]
            if block.rows:
                own.clear()
            elif self._origin is Origin.PROFILE:  # nothing here is worth a guess
                own = by_node[id] = {
                    key: candidate for key, candidate in own.items() if not candidate.doubtful
                }
            for listed in _listed(block, graph[id], own):
                own[str(listed.address)] = listed
            by_node[id] = {key: _adjusted(candidate, block) for key, candidate in own.items()}
        order = {node.id: place for place, node in enumerate(graph)}
        adjusted = (candidate for own in by_node.values() for candidate in own.values())
        return sorted(adjusted, key=lambda candidate: order.get(candidate.node_id, -1))

    def _named(self, node: GraphNode) -> GraphNode:
        block = self._blocks[node.id]
        hints = Hints(
            block.name,
            block.role,
            block.inputs,
            block.pairs,
            bool(block.levels) and not block.rows,
            block.monitor,
            leads_to=tuple(f"{AUDIO_0}/{id}" for id in block.leads_to),
        )
        if block.inputs and len(block.inputs) != len(node.sources):
            self._warnings.append(
                Oddity(
                    f"The profile gives {node.id} {len(block.inputs)} inputs, but the device "
                    f"gives it {len(node.sources)}, so their names are the device's."
                )
            )
            hints = replace(hints, input_names=(), leads_to=())
        facts = node.facts
        if block.doubt:
            reported = any(node.sources)
            outcome = "The device's own wiring is used." if reported else "The device does not say."
            dispute = f"{node.id} is disputed: {block.doubt} {outcome}"
            self._warnings.append(Oddity(dispute) if reported else dispute)
            facts += (("Disputed", f"{block.doubt} {outcome}"),)
            hints = Hints() if reported else replace(hints, name=f"{hints.name} (?)")
        # A name from the text database is the maker's own, and stays the block's name.
        keeps_label = self._origin is Origin.DESCRIPTORS and node.label
        label = node.label if keeps_label or not hints.name else hints.name
        return replace(node, label=label, hints=hints, facts=facts)


def _as_described(block: BlockProfile) -> Block:
    plugs = max([len(block.inputs) or 1, *(plug + 1 for plug, _ in block.rows)])
    details = ProcessingDetails(Process.MIXER, b"") if block.type is BlockType.PROCESSING else None
    cluster = Cluster(block.channels, Layout.SAME_AS_UPSTREAM)
    return Block(0, block.type, block.id, NO_TEXT, (None,) * plugs, cluster, details)


def _listed(
    block: BlockProfile, node: GraphNode, declared: dict[str, Candidate]
) -> Iterator[Candidate]:
    """A profile's controls are asked for like any other, and dropped if the device denies them."""
    for kind in kinds_of(BlockType.FEATURE, None) if block.type is BlockType.FEATURE else ():
        each = range(1, len(node.channels) + 1) if kind.name in block.each else ()
        for channel in (*([MASTER] if kind.name in block.master else []), *each):
            address = ControlAddress(AUDIO_0, block.type, block.id, kind, (channel,))
            label = f"{kind.label} {channel or ''}".rstrip()
            candidate = declared.get(
                str(address), Candidate(address, node.id, label, doubtful=True)
            )
            yield replace(candidate, hinted=True)
    for (plug, channel), row in block.rows.items():
        for output, column in block.columns.items() if plug < len(node.sources) else ():
            address = ControlAddress(AUDIO_0, block.type, block.id, GAIN, (plug, channel, output))
            known = "" if block.doubt and any(node.sources) else row
            yield Candidate(
                address, node.id, f"{known or plug} to {column}", headings=(known, column)
            )


def _adjusted(candidate: Candidate, block: BlockProfile) -> Candidate:
    kind = candidate.address.kind
    if block.levels and kind.coding is LEVEL:
        candidate = replace(candidate, choices=block.levels)
    if kind.name in block.write_only:
        candidate = replace(
            candidate, readable=False, doubtful=candidate.doubtful and not candidate.hinted
        )
    return candidate
