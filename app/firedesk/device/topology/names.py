"""Descriptors do not name jacks. This names each after the signal that it carries."""

import re
from collections import Counter
from dataclasses import replace

from firedesk.device.graph import BLOCKS, Graph, GraphNode, Kind

#: Words that say what a block is, rather than which signal it handles.
_BLOCK_WORDS = re.compile(
    r"\b(selector|select|source|level|volume|fader|gain|trim|control|fb)\b", re.IGNORECASE
)
_MIXER_INPUT = re.compile(r"^mix(er)? in(put)? (?=\D)", re.IGNORECASE)
_SAYS_PLAYBACK = re.compile(r"play|daw|stream|computer|\bpc\b", re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"(?<=[a-z])(?=(In|Out)(put)?\b)")


def signal_name(label: str) -> str:
    """Shortens "Mixer Input LineIn 1/2 Level" to "Line In 1/2"."""
    words = _BLOCK_WORDS.sub("", _MIXER_INPUT.sub("", label.replace("_", " ")))
    return " ".join(_RUN_TOGETHER.sub(" ", words).split()) or label


def without_model(label: str, model: str) -> str:
    """Shortens "SPDIF left PHASE88 FW" to "SPDIF L" on a PHASE 88 Rack FW."""
    words, own = label.replace("_", " ").split(), model.casefold().replace(" ", "")
    while words[1:] and len(words[-1]) > 1 and not words[-1].isdecimal():
        if words[-1].casefold() not in own:
            break
        words.pop()
    return " ".join({"left": "L", "right": "R"}.get(word.lower(), word) for word in words)


def plain_name(node: GraphNode) -> str:
    return node.hints.name or signal_name(node.name)


def source_name(graph: Graph, node: GraphNode) -> str:
    """For a menu. "Channel 1/2" says little until it says that it comes from the computer."""
    inherited = label_upstream(graph, node) if len(node.sources) == 1 else ""
    if node.hints.name:
        return node.hints.name
    name = signal_name(node.label) or inherited or node.name
    above = graph.upstream(node.id, lambda n: len(n.sources) == 1 or n.kind is Kind.SUBUNIT_OUT)
    played = len(node.sources) == 1 and any(n.kind is Kind.STREAM_IN for n in above)
    if played and not _SAYS_PLAYBACK.search(name):
        return f"Playback {name.removeprefix('Channel ').removesuffix(' Out')}"
    return name


def name_plugs(graph: Graph) -> Graph:
    labels: dict[str, str] = {}
    for kind, find in ((Kind.JACK_IN, _input_label), (Kind.JACK_OUT, label_upstream)):
        labels |= _numbered_apart(
            {node.id: node.label or find(graph, node) for node in graph.of_kind(kind)}
        )
    graph = _relabelled(graph, labels)
    for node in graph.of_kind(Kind.SUBUNIT_IN, Kind.SUBUNIT_OUT):
        if not node.label and len(node.sources) == 1:
            labels[node.id] = label_upstream(graph, node)
    return _relabelled(graph, labels)


def _input_label(graph: Graph, jack: GraphNode) -> str:
    """The name under which it is recorded, or else that of the first block on its way."""
    along = graph.downstream(jack.id, lambda node: _passes_one_signal(graph, node))
    recorded = [node for node in along if node.kind is Kind.SUBUNIT_IN and node.label]
    blocks = [node for node in along if node.kind is Kind.FEATURE and node.label]
    return recorded[0].label if recorded else signal_name(blocks[0].label) if blocks else ""


def _passes_one_signal(graph: Graph, node: GraphNode) -> bool:
    if node.kind is Kind.SELECTOR:  # it is only this jack's signal if there is no other to choose
        return len(graph.edges_into(node.id)) == 1
    return node.kind not in (Kind.MIXER, Kind.MUSIC_PLUG)


def label_upstream(graph: Graph, end: GraphNode) -> str:
    """The nearest name on the one path that leads to a node."""
    along = graph.upstream(end.id, lambda node: len(node.sources) == 1)
    named = next((node for node in along if node.label), None)
    if named is None:
        return ""
    return signal_name(named.label) if named.kind in BLOCKS else named.label


def _numbered_apart(labels: dict[str, str]) -> dict[str, str]:
    totals = Counter(labels.values())
    seen: Counter[str] = Counter()
    for id, label in labels.items():
        if label and totals[label] > 1:
            seen[label] += 1
            labels[id] = f"{label} {seen[label]}"
    return labels


def _relabelled(graph: Graph, labels: dict[str, str]) -> Graph:
    return Graph(replace(n, label=labels[n.id]) if n.id in labels else n for n in graph)
