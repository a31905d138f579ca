"""A Music Subunit's plugs: from its descriptor, and then as its commands say that they are now."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from firedesk.device.link import DENIED, NOT_TOLD, DeviceLink, in_batches, optional, persistently
from firedesk.device.sockets import NO_COMMANDS, Socket, described_sockets
from firedesk.device.survey import MusicSurvey, Survey
from firedesk.wire import music_commands as wire
from firedesk.wire.cursor import Flaw
from firedesk.wire.descriptor_access import MUSIC_STATUS, Descriptor, describe_flaws
from firedesk.wire.frame import Subunit
from firedesk.wire.music_commands import MusicPlugId, Place
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.stream_format import in_khz, rate_of

MAX_SOCKETS = 4096  # of one type, each way

_AUDIO_LABELS = {0x00: "IEC 60958", 0x40: "24-bit", 0x41: "20-bit", 0x42: "16-bit"}


async def read_places(
    link: DeviceLink, subunit: Subunit, of_outputs: bool, plugs: Sequence[MusicPlugId]
) -> dict[MusicPlugId, Place | None]:
    places: dict[MusicPlugId, Place | None] = {}
    for batch in in_batches(plugs, wire.MAX_SUBCOMMANDS):
        places |= wire.parse_places(await link.ask(wire.ask_places(subunit, of_outputs, batch)))
    return places


class MusicReader:
    def __init__(self, link: DeviceLink, survey: Survey, music: MusicSurvey) -> None:
        self._link, self._survey, self._music = link, survey, music
        self._subunit = music.subunit

    async def sockets(self, with_formats: bool) -> list[Socket]:
        sockets = self._described()
        ask = partial(self._link.ask, wire.ask_plug_counts(self._subunit), optional("music plugs"))
        try:
            counts = wire.parse_plug_counts(await persistently(ask))
        except NOT_TOLD as error:
            reason = self._why_fixed(error)
            return [replace(socket, fixed=reason) for socket in sockets]
        if not self._music.status.music_plugs:
            sockets = list(
                ({s.id: s for s in self._counted(counts)} | {s.id: s for s in sockets}).values()
            )
        inputs, outputs = ([s for s in sockets if s.is_output == side] for side in (False, True))
        sockets = await self._placed(inputs, False) + await self._placed(outputs, True)
        return await self._with_formats(sockets) if with_formats else sockets

    def _described(self) -> list[Socket]:
        streaming = {
            source.number
            for destination, source in self._survey.routes.items()
            if source.subunit == self._subunit and destination.is_stream
        }
        sockets: dict[str, Socket] = {}
        flaws = [
            Flaw(socket.offset, f"{socket.id} is described twice")
            for socket in described_sockets(self._subunit, self._music.status, streaming or {0})
            if sockets.setdefault(socket.id, socket) is not socket
        ]
        self._survey.warnings += describe_flaws(Descriptor(self._subunit, MUSIC_STATUS), flaws)
        return list(sockets.values())

    def _counted(self, counts: dict[int, tuple[int, int]]) -> list[Socket]:
        known = {type: pair for type, pair in counts.items() if type in tuple(MusicPlugType)}
        if any(max(pair) > MAX_SOCKETS for pair in known.values()):
            self._survey.warnings.append(
                f"{self._subunit}: only {MAX_SOCKETS} music plugs of each type are used"
            )
        return [
            Socket(self._subunit, MusicPlugId(type, number), is_output)
            for type, pair in known.items()
            for is_output in (False, True)
            for number in range(min(pair[is_output], MAX_SOCKETS))
        ]

    async def _placed(self, sockets: list[Socket], of_outputs: bool) -> list[Socket]:
        fixed = "no command changes where a music output plug sends" if of_outputs else None
        try:
            places = await read_places(
                self._link, self._subunit, of_outputs, [s.plug for s in sockets]
            )
        except NOT_TOLD as error:
            places, fixed = await self._listed(of_outputs), fixed or self._why_fixed(error)
        return [replace(s, place=places.get(s.plug, s.place), fixed=fixed) for s in sockets]

    def _why_fixed(self, error: Exception) -> str:
        if isinstance(error, DENIED):
            return NO_COMMANDS
        self._survey.warnings.append(f"The patches of {self._subunit}: unknown, because {error}")
        return f"it is unknown whether it can be patched, because {error}"

    async def _listed(self, of_outputs: bool) -> dict[MusicPlugId, Place | None]:
        counts, places = self._survey.plugs[self._subunit], dict[MusicPlugId, Place | None]()
        for plug in range(counts.outputs if of_outputs else counts.inputs):
            with self._survey.asking_for("The places of the music plugs"):
                command = wire.ask_configurations(self._subunit, of_outputs, plug)
                places |= wire.parse_configurations(
                    await self._link.ask(command, optional("music lists"))
                )
        return places

    async def _with_formats(self, sockets: list[Socket]) -> list[Socket]:
        groups: dict[tuple[bool, int], list[int]] = {}
        for socket in sockets:
            groups.setdefault((socket.is_output, socket.plug.type), []).append(socket.plug.number)
        texts: dict[tuple[bool, int, int], str] = {}
        with self._survey.asking_for("The formats of the music plugs"):
            for (side, type), numbers in groups.items():
                for batch in in_batches(sorted(numbers), wire.MAX_FORMATS):
                    command = wire.ask_formats(self._subunit, side, type, batch[0], batch[-1])
                    formats = wire.parse_formats(
                        await self._link.ask(command, optional("music formats"))
                    )
                    texts |= {
                        (side, type, n): _FORMATS.get(type, _directions)(*each)
                        for n, each in formats.items()
                    }
        return [
            replace(s, format=texts.get((s.is_output, s.plug.type, s.plug.number), ""))
            for s in sockets
        ]


def _audio(fdf: int, label: int) -> str:
    coding, rate = _AUDIO_LABELS.get(label, f"AM824 label {label:02X}"), rate_of(fdf & 7)
    return f"{coding}, {in_khz(rate)}" if rate else coding


def _directions(bits: int, _: int, words: tuple[str, str] = ("receives", "transmits")) -> str:
    return " and ".join(word for bit, word in enumerate(words) if bits >> bit & 1)


_FORMATS: dict[int, Callable[[int, int], str]] = {
    MusicPlugType.AUDIO: _audio,
    MusicPlugType.MIDI: lambda version, _: f"MIDI {version >> 4}.{version & 15}",
    MusicPlugType.SYNC: lambda bits, _: _directions(bits, 0, ("from the bus", "from outside")),
}
