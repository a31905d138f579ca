"""Asks a unit what is inside it. Sends only questions, OPEN DESCRIPTOR and READ DESCRIPTOR."""

from contextlib import suppress
from dataclasses import replace

from firedesk.bus.outcomes import NoAnswerError
from firedesk.device.link import NOT_TOLD, UNKNOWN, DeviceLink, optional, persistently
from firedesk.device.survey import AudioSurvey, MusicSurvey, Origin, Progress, Survey
from firedesk.device.survey.bridgeco import BridgeCo
from firedesk.device.survey.clock import find_clock_plugs, find_rates, read_rate
from firedesk.device.survey.descriptors import DescriptorReader
from firedesk.device.survey.formats import read_formats, stream_plugs
from firedesk.device.survey.music import MusicReader
from firedesk.errors import FiredeskError, Oddity
from firedesk.wire import general, stream_format
from firedesk.wire.address import ConfigurationAddress
from firedesk.wire.audio_identifier import Configuration, parse_audio_identifier
from firedesk.wire.descriptor_access import IDENTIFIER, MUSIC_STATUS, Descriptor
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT, Subunit, SubunitType
from firedesk.wire.general import PlugCounts
from firedesk.wire.music_identifier import parse_music_identifier
from firedesk.wire.music_status import MusicStatus, parse_music_status
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress
from firedesk.wire.signal_source import parse_signal_source, signal_source


class NoSubunitError(FiredeskError):
    """This error says that the standard's commands find nothing to mix in a unit."""


class Surveyor:
    def __init__(self, link: DeviceLink, family: str, thorough: bool, progress: Progress) -> None:
        """Unless `thorough`, it asks only for what the first screen needs."""
        self._link = link
        self._family = family
        self._thorough = thorough
        self._progress = progress
        self._step = ""
        self._survey = Survey()
        self._descriptors = DescriptorReader(link, self._survey.warnings, self._advance)
        self._bridgeco = BridgeCo(link, self._survey, self._advance)

    async def run(self) -> Survey:
        survey = self._survey
        self._begin("Asking for subunits")
        subunits = await self._subunits()
        with survey.asking_for("The sample rate"):
            survey.rate = await read_rate(self._link, insist=True)
        # What a unit says of itself holds for one rate.
        self._link.cache.compare("rate", str(survey.rate).encode())
        self._thorough |= self._link.cache.is_thorough
        for subunit in (UNIT, *subunits):
            await self._count_plugs(subunit)
        for subunit in subunits:
            if subunit.type == SubunitType.AUDIO:
                await self._audio(subunit)
            elif self._thorough or not self._by_bridgeco:
                await self._music(subunit)
        await self._routes()
        for place, music in enumerate(survey.music):
            sockets = await MusicReader(self._link, survey, music).sockets(self._thorough)
            survey.music[place] = replace(music, sockets=tuple(sockets))
        if self._by_bridgeco:
            await self._describe_plugs()
        if self._thorough:
            self._begin("Reading stream formats")
            opcodes: list[int] = list(stream_format.OPCODES)
            await read_formats(
                self._link, self._survey, opcodes[:: -1 if self._family == "bebob" else 1]
            )
            self._begin("Finding the clock sources")
            survey.rates = await find_rates(self._link, survey) if survey.rate else []
            await find_clock_plugs(self._link, survey, self._by_bridgeco)
        survey.is_thorough = self._thorough
        return survey

    @property
    def _by_bridgeco(self) -> bool:
        return any(audio.origin is Origin.BRIDGECO for audio in self._survey.audio)

    def _advance(self, done: float) -> None:
        self._progress(self._step, done)

    async def _describe_plugs(self) -> None:
        self._begin("Reading the plugs")
        survey, unit = self._survey, self._survey.plugs[UNIT]
        sides = ((False, unit.external_inputs), (True, unit.external_outputs))
        jacks = [
            PlugAddress(side, Plug(UNIT, EXTERNAL + n))
            for side, count in sides
            for n in range(count)
        ]
        arriving = [
            PlugAddress(False, Plug(audio.subunit, number))
            for audio in survey.audio
            for number in range(survey.plugs[audio.subunit].inputs)
        ]
        for address in jacks + arriving:
            await self._bridgeco.describe(address, counted=address in arriving)
        detailed = [*stream_plugs(survey), *jacks, *arriving] if self._thorough else []
        for index, address in enumerate(detailed):
            await self._bridgeco.name_channels(address)
            self._advance(index / len(detailed))

    def _begin(self, step: str) -> None:
        self._step = step
        self._progress(step, 0.0)

    async def _subunits(self) -> list[Subunit]:
        silent = False
        try:
            general.parse_unit_info(await self._link.ask(general.unit_info()))
        except NOT_TOLD as error:
            silent = isinstance(error, UNKNOWN)
        found: list[Subunit] = []
        for page in range(general.SUBUNIT_PAGES):
            try:
                response = await self._link.ask(general.subunit_info(page))
                entries = general.parse_subunit_info(response)
            except NOT_TOLD as error:
                if page > 0:
                    if isinstance(error, UNKNOWN):
                        self._survey.warnings.append(f"SUBUNIT INFO, page {page}: {error}")
                    break
                if silent and isinstance(error, UNKNOWN):
                    raise NoAnswerError(
                        "The device does not answer AV/C commands. Switch it off and on again."
                    ) from error
                self._survey.warnings.append(
                    Oddity(f"SUBUNIT INFO: {error}; trying audio0 and music0")
                )
                return [AUDIO_0, MUSIC_0]
            found += (subunit for entry in entries for subunit in entry)
            if len(entries) < general.SUBUNITS_PER_PAGE:
                break
        usable = sorted({subunit for subunit in found if subunit.type in tuple(SubunitType)})
        if not usable:
            raise NoSubunitError("The device has no audio or music subunit, so it has no mixer.")
        return usable

    async def _count_plugs(self, subunit: Subunit) -> None:
        counts = PlugCounts()  # the descriptors and routes name most plugs anyway
        with self._survey.asking_for("The number of plugs"):
            ask = self._link.ask_telltale if subunit == UNIT else self._link.ask
            response = await persistently(
                lambda: ask(general.plug_info(subunit), optional("plugs"))
            )
            counts = general.parse_plug_info(response)
        self._survey.plugs[subunit] = counts

    async def _audio(self, subunit: Subunit) -> None:
        self._begin("Reading the function blocks")
        descriptor = Descriptor(subunit, IDENTIFIER)
        await self._descriptors.spot_check(descriptor)
        identifier = await self._descriptors.read(descriptor, parse_audio_identifier, True)
        if identifier is None or not identifier.configurations:
            may_be_bebob = self._family not in ("oxfw", "fireworks")
            listed = await self._bridgeco.blocks(subunit) if may_be_bebob else None
            self._survey.audio += filter(None, [listed])
            self._survey.absences[subunit] = f"{subunit} does not describe its function blocks."
            return
        self._begin("Reading names")
        texts = await self._descriptors.read_texts(subunit, identifier.header)
        active = await self._active_configuration(subunit, identifier.configurations)
        self._survey.audio.append(AudioSurvey(subunit, identifier.configurations, active, texts))

    async def _active_configuration(
        self, subunit: Subunit, configurations: tuple[Configuration, ...]
    ) -> Configuration:
        if len(configurations) > 1:
            with suppress(*NOT_TOLD):
                address = ConfigurationAddress(subunit)
                id = address.parse(await self._link.ask_telltale(address.status()))
                for configuration in configurations:
                    if configuration.id == id:
                        return configuration
            self._survey.warnings.append(
                f"{subunit}: the device does not say which of its configurations is active; "
                "showing the first"
            )
        return configurations[0]

    async def _music(self, subunit: Subunit) -> None:
        self._begin("Reading the music plugs")
        read = self._descriptors.read
        # Nothing in the identifier is needed, but dumps hold it and its flaws are warned of.
        await read(Descriptor(subunit, IDENTIFIER), parse_music_identifier, True)
        status = await read(Descriptor(subunit, MUSIC_STATUS), parse_music_status, True)
        self._survey.music.append(MusicSurvey(subunit, status or MusicStatus()))

    async def _routes(self) -> None:
        self._begin("Tracing connections")
        destinations, failures = self._destinations(), []
        for index, destination in enumerate(destinations):
            try:
                if self._by_bridgeco and (source := await self._bridgeco.source_of(destination)):
                    self._survey.routes[destination] = source
                    continue
                response = await self._link.ask(signal_source(destination), optional("routes"))
                if source := parse_signal_source(response):
                    self._survey.routes[destination] = source
            except NOT_TOLD as error:
                failures.append(error)
            self._advance((index + 1) / len(destinations))
        if failures and not self._by_bridgeco:
            self._survey.warnings.append(
                Oddity(
                    f"SIGNAL SOURCE: the source of {len(failures)} of {len(destinations)} plugs "
                    f"is unknown: {failures[0]}"
                )
            )

    def _destinations(self) -> list[Plug]:
        survey = self._survey
        unit = survey.plugs[UNIT]
        plugs = {Plug(UNIT, number) for number in range(unit.outputs)}
        plugs |= {Plug(UNIT, EXTERNAL + number) for number in range(unit.external_outputs)}
        for subunit, counts in survey.plugs.items():
            if subunit != UNIT:
                plugs |= {Plug(subunit, number) for number in range(counts.inputs)}
        for music in survey.music:
            plugs |= {Plug(music.subunit, plug.id) for plug in music.status.destination_plugs}
        return sorted(plugs)
