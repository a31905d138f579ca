"""Works out each block's channels, where its cluster says "as master" or "as upstream"."""

from firedesk.device.graph import Channel, Graph, Kind
from firedesk.device.survey import AudioSurvey
from firedesk.wire.audio_identifier import Block
from firedesk.wire.block_details import FeatureDetails, ProcessingDetails
from firedesk.wire.cluster import MAX_CHANNELS, Cluster, Layout

Channels = tuple[Channel, ...]


class ChannelResolver:
    def __init__(
        self,
        audio: AudioSurvey,
        blocks: dict[str, Block],
        graph: Graph,
        arriving: dict[str, Channels],
    ) -> None:
        self._audio = audio
        self._blocks = blocks
        self._graph = graph
        self._arriving = arriving
        self._master: Channels = ()
        if audio.active.master_cluster:
            self._master = self._spelled_out(audio.active.master_cluster)

    def channels(self, id: str) -> Channels:
        count = self._stated_count(id)
        visited = set()
        while id not in visited:
            visited.add(id)
            if own := self._own(id):
                return _fit(own, count)
            count = count or self._stated_count(id)
            id = next((source for source in self._graph[id].sources if source), id)
        return _fit(self._master, count)

    def _own(self, id: str) -> Channels:
        if self._graph[id].kind is Kind.SUBUNIT_IN:
            return (
                self._arriving.get(id, ())[:MAX_CHANNELS]
                or self._as_its_features_say(id)
                or self._as_its_mixer_says(id)
            )
        cluster = self._blocks[id].cluster if id in self._blocks else None
        if cluster is None or cluster.layout == Layout.SAME_AS_UPSTREAM:
            return ()
        if cluster.layout == Layout.SAME_AS_MASTER:
            return _fit(self._master, cluster.count)
        return self._spelled_out(cluster)

    def _as_its_features_say(self, plug: str) -> Channels:
        """A destination plug has no cluster, but a feature block has as many inputs as outputs."""
        for edge in self._graph.edges_out_of(plug):
            if self._graph[edge.target].kind is Kind.FEATURE:
                count = self._stated_count(edge.target)
                if own := self._own(edge.target):
                    return own
                if count and count != len(self._master):
                    return _fit((), count)
        return ()

    def _as_its_mixer_says(self, plug: str) -> Channels:
        """A mixer's bitmap has a row for each input channel, so its size may leave one answer."""
        for edge in self._graph.edges_out_of(plug):
            mixer, outputs = self._blocks.get(edge.target), self._stated_count(edge.target)
            if self._graph[edge.target].kind is not Kind.MIXER or not (mixer and outputs):
                continue
            size = len(mixer.details.bitmap) if isinstance(mixer.details, ProcessingDetails) else 0
            widths = [self._known_width(e.source) for e in self._graph.edges_into(edge.target)]
            rows = {n: sum(widths) + n * widths.count(0) for n in range(1, MAX_CHANNELS + 1)}
            fitting = [n for n, count in rows.items() if (count * outputs + 7) // 8 == size]
            if len(fitting) == 1 and fitting != [len(self._master)]:
                return _fit((), fitting[0])
        return ()

    def _known_width(self, id: str) -> int:
        if self._graph[id].kind is Kind.SUBUNIT_IN:
            return len(self._arriving.get(id, ()) or self._as_its_features_say(id))
        return self._stated_count(id) or len(self._master)

    def _stated_count(self, id: str) -> int:
        block = self._blocks.get(id)
        if block and block.cluster and block.cluster.count:
            return block.cluster.count
        if block and isinstance(block.details, FeatureDetails):
            return min(max(len(block.details.bitmaps) - 1, 0), MAX_CHANNELS)
        return 0

    def _spelled_out(self, cluster: Cluster) -> Channels:
        speakers = cluster.speakers or ("",) * cluster.count
        if cluster.name_positions:
            names = map(self._audio.text, cluster.name_positions)
            return tuple(map(Channel, names, speakers))
        # Without names of its own, a cluster picks among the master's channels.
        placed = {channel.speaker: channel for channel in self._master if channel.speaker}
        unplaced = [channel for channel in self._master if not channel.speaker]
        extras = (unplaced[index] for index in cluster.master_extras if index < len(unplaced))
        return tuple(
            placed.get(speaker, Channel("", speaker)) if speaker else next(extras, Channel())
            for speaker in speakers
        )


def _fit(channels: Channels, count: int) -> Channels:
    return (channels + (Channel(),) * count)[:count] if count else channels
