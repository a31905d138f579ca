"""How a sender fills in its headers, worked out from the packets. Real ones bend the rules."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from firedesk.wire.cip import Flags, Integers


class Quirk(Enum):
    """A Quirk is a way in which a real sender's packets depart from the standard.

    The names follow the flags of Linux's driver, where it has one.
    """

    EMPTY_WITH_TAG0 = "Empty packets have tag 0"
    NO_DATA_WITH_PAYLOAD = "NO-DATA packets carry a dummy payload"
    EMPTY_HAS_WRONG_DBC = "Empty packets have a wrong DBC"
    DBC_IS_END_EVENT = "DBC already includes its own packet"
    DBC_IS_PAYLOAD_QUADLETS = "DBC counts quadlets"
    DBC_STEPS_BY_8 = "DBC steps by 8, whatever a packet holds"
    UNALIGNED_DBC = "DBC is not a multiple of 8"
    DBC_JUMPS_AT_START = "DBC jumps while the stream starts"
    DBC_RESTARTS_AT_ZERO = "DBC starts again at 0"
    ERRATIC_DBC = "DBC follows no rule"
    WRONG_DBS = "DBS is not the true size of a block"
    JUMBO_PAYLOAD = "Cycles are skipped, and made up for with larger packets"
    OUT_OF_ORDER = "Packets are sent out of order"
    NO_SYT = "SYT is never given"
    FROZEN_SYT = "SYT does not advance"
    ERRATIC_SYT = "SYT does not follow the samples"
    NO_CIP_HEADER = "The packets have no valid CIP header for audio"


@dataclass(frozen=True)
class Excerpt:
    """An Excerpt is a sample of packets from which a sender's Dialect is worked out.

    It has data packets, and the empty ones that directly follow any of them.
    """

    header_dbs: int
    interval: int
    quadlets: Integers
    dbcs: Integers
    #: For each but the first: nothing is missing between it and the one before.
    follows: Flags
    before_empty: Integers
    empty_dbcs: Integers


@dataclass(frozen=True)
class Dialect:
    """A Dialect says how large a sender's data blocks really are, and how its DBC counts."""

    dbs: int
    counts_own: bool = False
    counts_quadlets: bool = False
    steps_by_8: bool = False

    def advance(self, quadlets: Integers) -> Integers:
        """What packets of those sizes add to DBC."""
        if self.steps_by_8:
            return np.full_like(quadlets, 8)
        return quadlets if self.counts_quadlets else quadlets // self.dbs

    def first_counts(self, dbcs: Integers, quadlets: Integers) -> Integers:
        """DBC as the standard has it: that of each packet's first block."""
        return (dbcs - self.advance(quadlets)) & 0xFF if self.counts_own else dbcs


def learn(excerpt: Excerpt) -> tuple[Dialect, set[Quirk]]:
    """The plainest dialect among those that explain the packets best."""
    dialect = min(_candidates(excerpt), key=lambda each: _misfits(each, excerpt))
    if _misfits(dialect, excerpt)[0] > max(len(excerpt.dbcs) / 4, 2):
        plain = (Dialect(each.dbs) for each in _candidates(excerpt))
        dialect = min(plain, key=lambda each: np.count_nonzero(excerpt.quadlets % each.dbs))
        return dialect, {
            Quirk.ERRATIC_DBC,
            *([Quirk.WRONG_DBS] if dialect.dbs != excerpt.header_dbs else []),
        }
    is_blocking = (excerpt.quadlets == dialect.dbs * excerpt.interval).all()
    found = {
        Quirk.WRONG_DBS: dialect.dbs != excerpt.header_dbs,
        Quirk.DBC_IS_END_EVENT: dialect.counts_own,
        Quirk.DBC_IS_PAYLOAD_QUADLETS: dialect.counts_quadlets,
        Quirk.DBC_STEPS_BY_8: dialect.steps_by_8,
        Quirk.UNALIGNED_DBC: is_blocking and (excerpt.dbcs % 8).all(),
        Quirk.EMPTY_HAS_WRONG_DBC: _misfits(dialect, excerpt)[1] > len(excerpt.empty_dbcs) / 2,
    }
    return dialect, {quirk for quirk, is_there in found.items() if is_there}


def commonest(values: Integers) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _candidates(excerpt: Excerpt) -> list[Dialect]:
    usual, steps = commonest(excerpt.quadlets), np.diff(excerpt.dbcs) & 0xFF
    sizes = [excerpt.header_dbs]
    if usual % excerpt.interval == 0:
        sizes.append(usual // excerpt.interval)
    if steps.any():
        sizes.append(commonest(excerpt.quadlets[:-1][steps > 0] // steps[steps > 0]))
    candidates = []
    for dbs in filter(None, dict.fromkeys(sizes)):
        for own in (False, True):
            candidates += [Dialect(dbs, own), Dialect(dbs, own, counts_quadlets=True)]
            if usual == dbs * excerpt.interval and excerpt.interval > 8:
                candidates.append(Dialect(dbs, own, steps_by_8=True))
    return candidates


def _misfits(dialect: Dialect, excerpt: Excerpt) -> tuple[int, int]:
    """Among the data packets, and among the empty ones."""
    firsts = dialect.first_counts(excerpt.dbcs, excerpt.quadlets)
    nexts = (firsts + dialect.advance(excerpt.quadlets)) & 0xFF
    # Two packets that have changed places make three wrong steps, which are no sign of a misfit.
    swapped = (firsts[:-1] == nexts[1:]).astype(int)
    excused = np.convolve(np.append(swapped, 0), [1, 1, 1])[1:-2] > 0
    breaks = np.count_nonzero((firsts[1:] != nexts[:-1]) & excerpt.follows & ~excused)
    ragged = np.count_nonzero(excerpt.quadlets % dialect.dbs)
    return int(breaks + ragged), int(
        np.count_nonzero(excerpt.empty_dbcs != nexts[excerpt.before_empty])
    )
