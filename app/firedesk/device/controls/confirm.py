"""Makes controls of the candidates, and settles with STATUS what the descriptor leaves open."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from firedesk.device.controls.block_back_end import BlockBackEnd, Neighbours
from firedesk.device.controls.candidates import Candidate
from firedesk.device.controls.control import Control, Guard
from firedesk.device.link import NOT_TOLD, DeviceLink
from firedesk.device.survey import Progress
from firedesk.wire.address import BandAddress
from firedesk.wire.block_details import BlockType
from firedesk.wire.cluster import MAX_CHANNELS
from firedesk.wire.controls import EQ, GAIN, MUTE, VOLUME, Scope
from firedesk.wire.equalizer import band_order
from firedesk.wire.function_block import BlockOperands

MAX_PROBES = 8192


class _Trial(NamedTuple):
    """A control that may turn out not to exist."""

    control: Control
    back_end: BlockBackEnd

    @property
    def candidate(self) -> Candidate:
        return self.back_end.candidate

    @property
    def exists(self) -> bool:
        """One that the descriptor may have declared stays, greyed, unless it is NOT IMPLEMENTED."""
        control, candidate = self.control, self.candidate
        answered = control.was_read and control.problem is None
        return answered or not candidate.doubtful or (candidate.hinted and control.readable)

    @property
    def is_scout(self) -> bool:
        """If no scout of a kind answers, the rest are not asked: a mixer is then a fixed sum."""
        kind, path = self.control.kind, self.control.path
        if kind is GAIN:
            return path[1] == 1
        return self.candidate.hinted or kind in (MUTE, VOLUME) or path <= (1,)


class Confirmer:
    """The confirmer asks a unit which of the candidates it really has."""

    def __init__(
        self,
        link: DeviceLink,
        neighbours: Neighbours,
        clock_guards: Mapping[str, Guard],
        known: Mapping[str, Control],
    ) -> None:
        """`clock_guards` are by block. Controls that are `known` are kept, and not asked again."""
        self._link, self._neighbours = link, neighbours
        self._clock_guards, self._known = clock_guards, known

    async def confirm(
        self, candidates: list[Candidate], progress: Progress, warnings: list[str]
    ) -> list[Control]:
        if len(doubtful := [each for each in candidates if each.doubtful]) > MAX_PROBES:
            warnings.append(f"only the first {MAX_PROBES} undeclared controls were asked for")
            excess = {id(each) for each in doubtful[MAX_PROBES:]}
            candidates = [each for each in candidates if id(each) not in excess]
        confirmed: list[_Trial] = []
        done = 0
        for (_, kind), group in groupby(candidates, lambda each: (each.node_id, each.address.kind)):
            progress("Confirming controls", done / len(candidates))
            alike = list(map(self._known_or_new, group))
            done += len(alike)
            if kind is EQ:
                confirmed += [band for trial in alike for band in await self._bands(trial)]
            else:
                confirmed += await self._those_that_answer(alike)
                if kind is GAIN and alike[0].candidate.doubtful:
                    confirmed += await self._further_inputs(alike)
        return [self._known.get(trial.control.id, trial.control) for trial in confirmed]

    def _new(self, candidate: Candidate) -> _Trial:
        back_end = BlockBackEnd(candidate, self._link, self._neighbours)
        guard = self._clock_guards.get(candidate.node_id)
        return _Trial(Control(candidate.description, back_end, self._link, guard), back_end)

    def _known_or_new(self, candidate: Candidate) -> _Trial:
        control = self._known.get(str(candidate.address))
        if control is None or not isinstance(back_end := control.back_end, BlockBackEnd):
            return self._new(candidate)
        # With more known of the graph, its names may be better.
        control.description, back_end.candidate = candidate.description, candidate
        return _Trial(control, back_end)

    async def _those_that_answer(self, alike: list[_Trial]) -> list[_Trial]:
        doubtful = [trial for trial in alike if trial.candidate.doubtful]
        found = any([await self._answers(trial) for trial in doubtful if trial.is_scout])
        answering = {trial for trial in doubtful if found and await self._answers(trial)}
        first, address = alike[0].control, alike[0].candidate.address
        likely = found or first.kind in (MUTE, VOLUME)
        kept = [
            t for t in alike if t in answering or t.exists or (likely and t.back_end.answers_oddly)
        ]
        # An effect's bitmap does not say whether a control is on the master or on each channel.
        effect = address.block_type == BlockType.PROCESSING and first.kind.scope is Scope.CHANNEL
        if effect and found and not alike[0].candidate.doubtful:
            await first.read()
            return kept if first.readable or not first.problem else kept[1:]
        return kept

    async def _answers(self, trial: _Trial) -> bool:
        """That it does is remembered, so that the next start need not wait for its value."""
        control = trial.control

        async def ask() -> bytes:
            if not control.was_read:
                await control.read()
            return b"\1" if control.problem is None else b""

        if trial.candidate.fallback:  # only asking shows which of its two addresses it has
            return bool(await ask())
        return bool(await self._link.cache.recall(f"answers {control.id}", ask, bool))

    async def _further_inputs(self, crosspoints: list[_Trial]) -> list[_Trial]:
        """No descriptor says how wide a destination plug is, so ask past the last known channel."""
        found: list[_Trial] = []
        for _, group in groupby(crosspoints, lambda trial: trial.control.path[0]):
            of_plug = list(group)
            row = [t for t in of_plug if t.control.path[1] == of_plug[-1].control.path[1]]
            while (
                any(trial.exists for trial in row)
                and row[0].control.path[1] < MAX_CHANNELS
                and len(found) < MAX_PROBES
            ):
                row = [self._new(_next_channel(trial.candidate)) for trial in row]
                for trial in row:
                    await trial.control.read()
                found += (trial for trial in row if trial.exists)
        return found

    async def _bands(self, equalizer: _Trial) -> list[_Trial]:
        """Only STATUS tells which bands an equalizer has."""
        candidate, at = equalizer.candidate, equalizer.candidate.address
        address = BandAddress(at.subunit, at.block_type, at.block_id, EQ, at.path, hertz=0)
        try:
            response = await self._link.ask(address.status(), equalizer.back_end.topic())
            data = BlockOperands.parse(response.operands).data
            order = band_order(data)
            gains = order.gains(data)
        except NOT_TOLD as error:
            equalizer.back_end.tells_value = False
            equalizer.control.report(None, str(error))
            return [] if candidate.doubtful else [equalizer]
        bands = []
        for hertz in gains:
            band = replace(address, hertz=hertz, order=order)
            label = f"{candidate.label} {hertz:g} Hz"
            bands.append(trial := self._new(replace(candidate, address=band, label=label)))
            trial.control.report(trial.back_end.take(band.parse(response)))
        return bands


def _next_channel(candidate: Candidate) -> Candidate:
    plug, channel, output = candidate.address.path
    address = replace(candidate.address, path=(plug, channel + 1, output))
    label = f"Input {plug} channel {channel + 1} to {output}"
    return replace(candidate, address=address, label=label)
