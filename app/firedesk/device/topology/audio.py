"""The nodes of an Audio Subunit: the function blocks of its active configuration."""

from dataclasses import replace

from firedesk.device.graph import Graph, GraphNode, Kind
from firedesk.device.survey import AudioSurvey, Origin
from firedesk.device.topology.channels import ChannelResolver, Channels
from firedesk.device.topology.plugs import subunit_input, subunit_output
from firedesk.errors import Oddity
from firedesk.wire.audio_identifier import DESTINATION_PLUG, Block, BlockSource
from firedesk.wire.block_details import (
    BlockType,
    Codec,
    CodecDetails,
    FeatureDetails,
    Process,
    ProcessingDetails,
    Purpose,
)
from firedesk.wire.capabilities import facts
from firedesk.wire.cursor import Flaw
from firedesk.wire.descriptor_access import IDENTIFIER, Descriptor, describe_flaws
from firedesk.wire.function_block import block_identifier

_BLOCKS: dict[int, tuple[Kind, str]] = {
    BlockType.SELECTOR: (Kind.SELECTOR, "Selector"),
    BlockType.FEATURE: (Kind.FEATURE, "Feature"),
    BlockType.PROCESSING: (Kind.EFFECT, "Processing"),
    BlockType.CODEC: (Kind.CODEC, "Decoder"),
}
_PROCESSES: dict[int, str] = {
    Process.MIXER: "Mixer",
    Process.GENERIC: "Generic process",
    Process.UP_DOWN_MIX: "Up/down-mix",
    Process.PRO_LOGIC: "Pro Logic",
    Process.STEREO_EXTENDER: "3D extender",
    Process.REVERB: "Reverb",
    Process.CHORUS: "Chorus",
    Process.COMPRESSOR: "Compressor",
}
_CODECS: dict[int, str] = {
    Codec.AC3: "AC-3 decoder",
    Codec.MPEG: "MPEG decoder",
    Codec.DTS: "DTS decoder",
}


def audio_nodes(
    audio: AudioSurvey, arriving: dict[int, Channels], warnings: list[str]
) -> dict[str, GraphNode]:
    """`arriving` has the channels known to reach each destination plug."""
    wiring = _Wiring(audio)
    nodes = wiring.nodes()
    wiring.find_loops(Graph(nodes.values()))
    if audio.origin is Origin.DESCRIPTORS:
        warnings += describe_flaws(Descriptor(audio.subunit, IDENTIFIER), wiring.flaws)
    else:
        warnings += (Oddity(f"{audio.subunit}: {flaw.text}") for flaw in wiring.flaws)
    known = {subunit_input(audio.subunit, plug).id: found for plug, found in arriving.items()}
    resolver = ChannelResolver(audio, wiring.blocks, Graph(nodes.values()), known)
    return {id: replace(node, channels=resolver.channels(id)) for id, node in nodes.items()}


def described_blocks(audio: AudioSurvey) -> dict[str, Block]:
    """By identifier. Of two blocks with one id, the first counts."""
    blocks: dict[str, Block] = {}
    for block in audio.active.blocks:
        blocks.setdefault(block_identifier(audio.subunit, block.type, block.id), block)
    return blocks


class _Wiring:
    def __init__(self, audio: AudioSurvey) -> None:
        self._audio = audio
        self._inputs: dict[str, GraphNode] = {}
        self.blocks = described_blocks(audio)
        self.flaws = [
            Flaw(block.offset, f"{self._id(block)} is described twice")
            for block in audio.active.blocks
            if self.blocks[self._id(block)] is not block
        ]
        links = [*audio.active.outputs, *(s for b in self.blocks.values() for s in b.sources)]
        self._used = {self._id(link) for link in links if link}

    def nodes(self) -> dict[str, GraphNode]:
        nodes = [self._block_node(id, block) for id, block in self.blocks.items()]
        for number, link in enumerate(self._audio.active.outputs):
            plug = subunit_output(self._audio.subunit, number)
            nodes.append(replace(plug, sources=(self._follow(link),)))
        return self._inputs | {node.id: node for node in nodes}

    def find_loops(self, graph: Graph) -> None:
        reported: set[str] = set()
        for id, block in self.blocks.items():
            if id in reported:
                continue
            below = {node.id for node in graph.downstream(id)}
            if id in below:
                reported |= below & {node.id for node in graph.upstream(id)}
                self.flaws.append(Flaw(block.offset, f"{id} is part of a loop that feeds itself"))

    def _id(self, target: Block | BlockSource) -> str:
        return block_identifier(self._audio.subunit, target.type, target.id)

    def _with_all_above(self, id: str) -> set[str]:
        found, waiting = set(), [id]
        while waiting:
            if (id := waiting.pop()) in self.blocks and id not in found:
                found.add(id)
                waiting += (self._id(link) for link in self.blocks[id].sources if link)
        return found

    def _block_node(self, id: str, block: Block) -> GraphNode:
        kind, type_name = _BLOCKS.get(block.type, (Kind.UNKNOWN_BLOCK, "Block"))
        details = block.details
        if isinstance(details, ProcessingDetails):
            type_name = _PROCESSES.get(details.process, type_name)
            kind = Kind.MIXER if details.process == Process.MIXER else kind
        elif isinstance(details, CodecDetails):
            type_name = _CODECS.get(details.codec, type_name)
        return GraphNode(
            id,
            kind,
            type_name,
            self._audio.text(block.name_position),
            tuple(self._follow(link, id) for link in block.sources),
            purpose=details.purpose if isinstance(details, FeatureDetails) else Purpose.GENERAL,
            facts=facts(details),
        )

    def _follow(self, link: BlockSource | None, owner: str = "") -> str | None:
        if link is None:
            return None
        if link.type == DESTINATION_PLUG:
            plug = subunit_input(self._audio.subunit, link.id)
            return self._inputs.setdefault(plug.id, plug).id
        if (id := self._id(link)) in self.blocks:
            return id
        # If just one block of that type leads nowhere, it is the one that was meant.
        spare = [i for i, b in self.blocks.items() if b.type == link.type and i not in self._used]
        spare = [id for id in spare if owner not in self._with_all_above(id)]
        remedy = f"; taking {spare[0]} instead" if len(spare) == 1 else ""
        self.flaws.append(Flaw(link.offset, f"a link names {id}, which does not exist{remedy}"))
        return spare[0] if len(spare) == 1 else None
