"""Sorts packets into data, empty and damaged, and numbers their blocks by DBC."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from firedesk.stream.dialect import Dialect, Excerpt, Quirk, commonest, learn
from firedesk.stream.incidents import Incidents, Trouble
from firedesk.wire import cip
from firedesk.wire.cip import EventType, Flags, Integers, Packets, Quadlets, Timebase
from firedesk.wire.plug_registers import syt_interval
from firedesk.wire.stream_format import SFC_RATES, in_khz

#: So many data packets settle a dialect, until it stops fitting.
_ENOUGH_TO_LEARN = 64
#: So many data packets in a row make a new format. Fewer are strays.
_ENOUGH_FOR_A_FORMAT = 8
#: More cycles than this without data are a dropout, even if DBC goes on as if nothing happened.
_LONGEST_PAUSE = 16
#: So many cycles without any packet, a quarter of a second, are a stop and not a dropout.
_SHORTEST_STOP = 2000


@dataclass(frozen=True)
class Format:
    """A Format is a stream's rate, coding and block size, as its CIP headers give them."""

    fdf: int
    dbs: int
    #: A multiple of real time, under the RATE command.
    speed: int = 1

    @property
    def rate(self) -> int:
        return SFC_RATES[self.fdf & 7]

    @property
    def interval(self) -> int:
        return syt_interval(self.rate) * self.speed

    @property
    def event_type(self) -> EventType:
        return EventType(self.fdf >> 4)

    @property
    def is_commanded(self) -> bool:
        """The N flag: commands set its pace, and not a clock."""
        return bool(self.fdf & cip.N_FLAG)

    def __str__(self) -> str:
        speed = f" ×{self.speed}" if self.speed > 1 else ""
        return f"{in_khz(self.rate)}{speed}, DBS {self.dbs}"


@dataclass(frozen=True)
class Frames:
    """These are the undamaged data packets of a batch, split into data blocks.

    Each array but `rows` has an entry for each packet.
    """

    format: Format
    timebase: Timebase
    cycles: Integers
    syts: Integers
    blocks: Integers
    #: The DBC of its first block.
    counts: Integers
    #: It does not follow on from the one before.
    starts_run: Flags
    #: Its data was captured, and is among the rows: one for each block.
    is_whole: Flags
    rows: Quadlets


class Framer:
    """A Framer sorts a stream's packets into data, empty and damaged, and numbers their blocks."""

    def __init__(self, incidents: Incidents) -> None:
        self.format: Format | None = None
        self.quirks: set[Quirk] = set()
        #: Damaged packets, by what is wrong with them.
        self.skipped: Counter[str] = Counter()
        self.packets = self.empty_packets = self.blocks = self.dbc_breaks = 0
        self._incidents = incidents
        self._dialect = Dialect(1)
        self._header = self._learnt_from = self._data_packets = self._full_packets = 0
        #: The last data packet's cycle and number, and the DBC due.
        self._last = (0, 0, 0)
        #: Since then: the gaps in the capture, and the damaged packets.
        self._gaps, self._damaged = 1, 0
        #: A header that is not the format's, and how many packets in a row have had it.
        self._stranger = (0, 0)
        self._opening_dbcs: set[int] = set()

    @property
    def is_blocking(self) -> bool | None:
        return self._full_packets > 0.99 * self._data_packets if self._data_packets else None

    @property
    def last_data_cycle(self) -> int | None:
        """None if a gap in the capture may hide a later one."""
        return None if self._gaps else self._last[0]

    def split(self, packets: Packets) -> list[Packets]:
        """Wherever a new format begins."""
        headers = _format_headers(packets)
        has_data = (packets.sizes > cip.HEADER_SIZE) & (headers & 0xFF != cip.NO_DATA)
        if not np.count_nonzero(has_data & (headers != self._header)):
            return [packets]
        rows = np.flatnonzero(has_data)
        starts = np.flatnonzero(np.diff(headers[rows], prepend=-1))
        long = rows[starts[np.diff(starts, append=len(rows)) >= _ENOUGH_FOR_A_FORMAT]]
        before = self._header or (headers[long[0]] if len(long) else 0)
        cuts = long[np.diff(headers[long], prepend=before) != 0].tolist()
        return [packets.part(*ends) for ends in pairwise(sorted({0, *cuts, len(packets)}))]

    def frame(self, packets: Packets) -> Frames | None:
        """None if there is no data in them."""
        self.packets += len(packets)
        is_data, is_empty = self._sort(packets)
        if is_data.any():
            self._settle_format(packets, is_data, is_empty)
            ragged = is_data & ((packets.sizes - cip.HEADER_SIZE) % (4 * self._dialect.dbs) > 0)
            self._skip("short", ragged, is_data)
        if packets.after_gap.any():
            self._note_gaps(packets)
        rows = is_data.nonzero()[0]
        gaps = packets.after_gap.cumsum(dtype=np.int64) + self._gaps
        damaged = (~(is_data | is_empty)).cumsum(dtype=np.int64) + self._damaged
        self._gaps, self._damaged = int(gaps[-1]), int(damaged[-1])
        if not (self.format and len(rows)):
            return None
        self._gaps -= int(gaps[rows[-1]])
        self._damaged -= int(damaged[rows[-1]])
        since = cip.steps(gaps[rows], 0), cip.steps(damaged[rows], 0)
        return self._number(self.format, packets, rows, *since)

    def _sort(self, packets: Packets) -> tuple[Flags, Flags]:
        first, second = packets.headers.T
        fdfs = second >> 16 & 0xFF
        sound = np.ones(len(packets), bool)
        self._skip("short", (packets.sizes < cip.HEADER_SIZE) | (packets.sizes & 3 > 0), sound)
        self._skip("not audio", (first >> 30 > 0) | (second >> 24 != cip.AUDIO_FORMAT), sound)
        if self.skipped["not audio"] > self.packets / 2:
            self.quirks.add(Quirk.NO_CIP_HEADER)
        has_payload = packets.sizes > cip.HEADER_SIZE
        is_empty = sound & (~has_payload | (fdfs == cip.NO_DATA))
        is_data = sound & ~is_empty
        self._skip("DBS 0", first >> 16 & 0xFF == 0, is_data)
        self._skip("reserved FDF", (fdfs >= 0x40) | (fdfs & 7 >= len(SFC_RATES)), is_data)
        self.empty_packets += int(np.count_nonzero(is_empty))
        self._note(Quirk.EMPTY_WITH_TAG0, is_empty & (packets.tags == 0))
        self._note(Quirk.NO_DATA_WITH_PAYLOAD, is_empty & has_payload)
        if self.format is None:
            opening = is_empty & (is_data.cumsum() == 0)
            self._opening_dbcs.update(np.unique(first[opening] & 0xFF).tolist())
            if len(self._opening_dbcs) > 1 and not packets.after_gap[1:].any():
                self.quirks.add(Quirk.DBC_JUMPS_AT_START)
        return is_data, is_empty

    def _settle_format(self, packets: Packets, is_data: Flags, is_empty: Flags) -> None:
        """A batch has one format: that of most of its packets."""
        headers, stranger = _format_headers(packets), self._stranger
        self._stranger = (0, 0)
        if (headers[is_data] != self._header).any():
            header = commonest(headers[is_data])
            count = int((headers[is_data] == header).sum()) + stranger[1] * (stranger[0] == header)
            if header != self._header and (count >= _ENOUGH_FOR_A_FORMAT or not self.format):
                self._header, self._learnt_from = header, 0
            self._stranger = header, count
            self._skip("another format", headers != self._header, is_data)
        if self._learnt_from >= _ENOUGH_TO_LEARN and not self._header & cip.N_FLAG:
            return
        rows, format = np.flatnonzero(is_data), Format(self._header & 0xFF, self._header >> 8)
        if len(rows) < min(self._learnt_from or 1, _ENOUGH_TO_LEARN):
            return
        dbcs, quadlets = packets.headers[:, 0] & 0xFF, (packets.sizes[rows] - cip.HEADER_SIZE) // 4
        is_followed = np.append(is_empty[1:] & ~packets.after_gap[1:], False)[rows]
        follows = np.diff(np.cumsum(packets.after_gap | ~(is_data | is_empty))[rows]) == 0
        follows &= np.diff(packets.cycles[rows]) <= np.diff(rows)
        self._dialect, quirks = learn(
            Excerpt(
                format.dbs,
                format.interval,
                quadlets,
                dbcs[rows],
                follows,
                np.flatnonzero(is_followed),
                dbcs[rows[is_followed] + 1],
            )
        )
        self.quirks |= quirks
        self._learnt_from = len(rows)
        per_cycle = quadlets.sum() / self._dialect.dbs / (rows[-1] - rows[0] + 1)
        speed = round(per_cycle * cip.CYCLES_PER_SECOND / format.rate) if format.is_commanded else 1
        format = Format(format.fdf, self._dialect.dbs, max(speed, 1))
        if self.format and format != self.format:
            self._incidents.add(Trouble.NEW_FORMAT, int(packets.cycles[rows[0]]), str(format))
            self._gaps, self._data_packets, self._full_packets = 1, 0, 0
        self.format = format

    def _number(
        self, format: Format, packets: Packets, rows: Integers, gaps: Integers, damaged: Integers
    ) -> Frames:
        quadlets, cycles = (packets.sizes[rows] - cip.HEADER_SIZE) // 4, packets.cycles[rows]
        blocks, advance = quadlets // format.dbs, self._dialect.advance(quadlets)
        counts = self._dialect.first_counts(packets.headers[rows, 0] & 0xFF, quadlets)
        unsure, (last_cycle, last_number, due) = gaps + damaged > 0, self._last
        off_by = (counts - np.concatenate([[due], (counts + advance)[:-1]]) + 128 & 0xFF) - 128
        waited = cip.steps(cycles, last_cycle)
        # The cycles in which not even an empty packet came.
        numbers = rows + self.packets - len(packets)
        unseen = waited - cip.steps(numbers, last_number)
        self._last = int(cycles[-1]), int(numbers[-1]), int(counts[-1] + advance[-1])
        # ALSA's trace has headers alone, and falls silent only while nobody uses the stream.
        is_restart = (unseen >= _SHORTEST_STOP) & (gaps == 0) & (len(packets.payload) == 0)
        self._incidents.add_each(
            Trouble.RESTART, is_restart, cycles, lambda n: f"stopped for {waited[n] / 8000:.1f} s"
        )
        unsure |= is_restart
        is_break = (off_by != 0) & ~unsure
        is_pause = (waited - damaged > _LONGEST_PAUSE) & (gaps == 0) & ~is_restart
        if is_break.any() or is_pause.any():
            is_late = is_pause | is_break & (unseen > 0)
            is_beside_an_early_one = (np.roll(off_by, 1) == advance) | (
                np.roll(off_by, -1) == advance
            )
            self._note(
                Quirk.OUT_OF_ORDER, is_break & (off_by == -2 * advance) & is_beside_an_early_one
            )
            self._note(Quirk.DBC_RESTARTS_AT_ZERO, is_break & ~is_late & (counts == 0))
            self._note_breaks(cycles, is_break, is_late, off_by, waited)
        is_full = blocks == format.interval
        self._note(Quirk.JUMBO_PAYLOAD, (blocks > format.interval) & (waited > 1) & ~unsure)
        self._data_packets += len(rows)
        self._full_packets += int(np.count_nonzero(is_full))
        self.blocks += int(blocks.sum())
        is_whole = packets.captured[rows] == quadlets
        if Quirk.UNALIGNED_DBC in self.quirks:
            counts = counts & ~7
        return Frames(
            format,
            packets.timebase,
            cycles,
            packets.headers[rows, 1] & 0xFFFF,
            blocks,
            counts,
            unsure | is_break | is_pause,
            is_whole,
            _payload_of(packets, rows[is_whole]).reshape(-1, format.dbs),
        )

    def _note_breaks(
        self, cycles: Integers, is_break: Flags, is_late: Flags, off_by: Integers, waited: Integers
    ) -> None:
        breaks = int(np.count_nonzero(is_break))
        self.dbc_breaks += breaks
        if breaks > len(cycles) / 4:
            self._learnt_from = 0
        self._incidents.add_each(
            Trouble.DROPOUT, is_late, cycles, lambda n: f"no data for {waited[n] / 8:g} ms"
        )
        self._incidents.add_each(
            Trouble.DBC_BREAK, is_break & ~is_late, cycles, lambda n: f"off by {off_by[n]:+}"
        )

    def _note_gaps(self, packets: Packets) -> None:
        gaps = packets.after_gap.copy()
        gaps[0] &= self.packets > len(packets)  # before the first packet there is always one
        self._incidents.add_each(Trouble.GAP, gaps, packets.cycles, lambda _: "in the capture only")

    def _note(self, quirk: Quirk, where: Flags) -> None:
        if np.count_nonzero(where):
            self.quirks.add(quirk)

    def _skip(self, reason: str, where: Flags, among: Flags) -> None:
        """Takes them out of `among`."""
        if count := int(np.count_nonzero(where & among)):
            self.skipped[reason] += count
            among &= ~where


def _format_headers(packets: Packets) -> Integers:
    """DBS and FDF."""
    return packets.headers[:, 0] >> 8 & 0xFF00 | packets.headers[:, 1] >> 16 & 0xFF


def _payload_of(packets: Packets, rows: Integers) -> Quadlets:
    if packets.captured[rows].sum() == len(packets.payload):
        return packets.payload
    wanted = np.zeros(len(packets), bool)
    wanted[rows] = True
    return packets.payload.compress(np.repeat(wanted, packets.captured))
