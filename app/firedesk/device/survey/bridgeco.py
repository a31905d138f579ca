"""The second route to the graph: a BeBoB unit's blocks and links, by BridgeCo's commands."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from firedesk.device.link import NOT_TOLD, UNKNOWN, DeviceLink, persistently
from firedesk.device.survey import AudioSurvey, Origin, PlugNotes, Survey
from firedesk.wire import audio_identifier as described
from firedesk.wire import bridgeco
from firedesk.wire.block_details import (
    BlockType,
    Details,
    FeatureDetails,
    Process,
    ProcessingDetails,
    Purpose,
)
from firedesk.wire.bridgeco import Info, ListedBlock
from firedesk.wire.cluster import MAX_CHANNELS, Cluster, Layout
from firedesk.wire.frame import Response, Subunit
from firedesk.wire.plugs import Plug, PlugAddress

MAX_PAGES = 52  # 255 blocks
MAX_BLOCK_INPUTS = 64

_PURPOSES = {bridgeco.INPUT_GAIN: Purpose.INPUT_TRIM, bridgeco.OUTPUT_VOLUME: Purpose.OUTPUT_TRIM}
_Answer = TypeVar("_Answer")


class BridgeCo:
    def __init__(self, link: DeviceLink, survey: Survey, progress: Callable[[float], None]) -> None:
        self._link = link
        self._survey = survey
        self._progress = progress

    async def blocks(self, subunit: Subunit) -> AudioSurvey | None:
        """None if the subunit lists no blocks."""
        listed = await self._list(subunit, bridgeco.ANY_BLOCK)
        for block_type in () if listed else BlockType:
            listed += await self._list(subunit, block_type)
        listed = list({(block.type, block.id): block for block in listed}.values())
        if not listed:
            return None
        blocks: list[described.Block] = []
        names = []
        for entry in listed:
            output = PlugAddress(True, Plug(subunit, 0), (entry.type, entry.id))
            names.append(await self._ask(output, Info.NAME, bridgeco.parse_name) or "")
            blocks.append(await self._block(entry, output, len(blocks)))
            self._progress(len(blocks) / len(listed))
        plugs = (
            PlugAddress(True, Plug(subunit, n)) for n in range(self._survey.plugs[subunit].outputs)
        )
        outputs = tuple([await self._inner_source(plug) for plug in plugs])
        only = described.Configuration(0, None, outputs, tuple(blocks))
        shared = {name for name, count in Counter(names).items() if count > 1 and name}
        texts = (f"{n} {b.id}" if n in shared else n for n, b in zip(names, listed, strict=True))
        return AudioSurvey(subunit, (only,), only, tuple(texts), Origin.BRIDGECO)

    async def source_of(self, destination: Plug) -> Plug | None:
        address = PlugAddress.of_destination(destination)
        source = await self._ask(address, Info.INPUT, bridgeco.parse_input)
        return source.plug if source and source.block is None else None

    async def describe(self, address: PlugAddress, counted: bool) -> None:
        """Its name, and with `counted`, how many channels it has."""
        notes = self._survey.notes.setdefault(address, PlugNotes())
        notes.name = await self._ask(address, Info.NAME, bridgeco.parse_name) or ""
        if counted:
            notes.channel_names = [""] * await self._channel_count(address)

    async def name_channels(self, address: PlugAddress) -> None:
        notes = self._survey.notes.setdefault(address, PlugNotes())
        clusters = await self._ask(address, Info.POSITIONS, bridgeco.parse_positions) or []
        for index, positions in enumerate(clusters, 1):
            name = await self._ask(address, Info.CLUSTER, bridgeco.parse_name, index)
            notes.clusters.append((name or "", positions))
        count = len(notes.channel_names) or await self._channel_count(address)
        # Stream order is not channel order: the clusters list the positions in the latter.
        order = list(dict.fromkeys(position for positions in clusters for position in positions))
        names = []
        for position in order if len(order) == count else range(1, count + 1):
            name = await self._ask(address, Info.CHANNEL_NAME, bridgeco.parse_name, position)
            if name is None:
                break
            names.append(name)
        notes.channel_names = (names + [""] * count)[:count]

    async def _list(self, subunit: Subunit, block_type: int) -> list[ListedBlock]:
        found: list[ListedBlock] = []
        with self._survey.asking_for("The list of function blocks"):
            for page in range(MAX_PAGES):
                command = bridgeco.list_blocks(subunit, page, block_type)
                ask = self._link.ask if page else self._link.ask_telltale
                entries = bridgeco.parse_blocks(
                    await persistently(partial(ask, command, {"block lists": 2}))
                )
                new = [entry for entry in entries if entry not in found]
                found += new
                if len(new) < bridgeco.BLOCKS_PER_PAGE:
                    break
        return found

    async def _block(self, entry: ListedBlock, output: PlugAddress, index: int) -> described.Block:
        subunit = output.plug.subunit
        plugs = range(min(entry.inputs, MAX_BLOCK_INPUTS))
        inputs = [PlugAddress(False, Plug(subunit, plug), output.block) for plug in plugs]
        sources = tuple([await self._inner_source(plug) for plug in inputs])
        count = 0 if entry.type == BlockType.SELECTOR else await self._channel_count(output) or 2
        cluster = Cluster(count, Layout.SAME_AS_UPSTREAM)
        details: Details | None = None
        if entry.type == BlockType.FEATURE:
            details = FeatureDetails(_PURPOSES.get(entry.purpose, Purpose.GENERAL), ())
        elif (
            entry.type == BlockType.PROCESSING
        ):  # the list has no process type, and all known are mixers
            cluster = Cluster(count, Layout.SPEAKERS)
            details = ProcessingDetails(Process.MIXER, b"")
        return described.Block(0, entry.type, entry.id, index, sources, cluster, details)

    async def _inner_source(self, address: PlugAddress) -> described.BlockSource | None:
        source = await self._ask(address, Info.INPUT, bridgeco.parse_input)
        if source is None or source.plug.subunit != address.plug.subunit:
            return None
        return described.BlockSource(
            0, *source.block or (described.DESTINATION_PLUG, source.plug.number)
        )

    async def _channel_count(self, address: PlugAddress) -> int:
        count = await self._ask(address, Info.CHANNELS, bridgeco.parse_number) or 0
        return count if count <= MAX_CHANNELS else 0

    async def _ask(
        self,
        address: PlugAddress,
        info: Info,
        parse: Callable[[Response], _Answer],
        number: int | None = None,
    ) -> _Answer | None:
        try:
            return parse(await self._link.ask(bridgeco.ask_plug(address, info, number), {info: 4}))
        except NOT_TOLD as error:
            warning = f"BridgeCo plug info ({info.name.lower()}): {error}"
            if isinstance(error, UNKNOWN) and warning not in self._survey.warnings:
                self._survey.warnings.append(warning)
            return None
