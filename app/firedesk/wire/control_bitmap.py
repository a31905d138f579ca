"""Control bitmaps. The spec gives no bit order, and real units use opposite ones."""

from collections.abc import Sequence
from dataclasses import dataclass

from firedesk.wire.cluster import set_bits


@dataclass(frozen=True)
class Claims:
    """Claims are the bits that a control bitmap sets, sorted by how sure the reading is."""

    #: These bits are set in every bit order that fits the bytes.
    certain: frozenset[int]
    #: These are set in only some of those orders. Only asking the device can settle them.
    doubtful: frozenset[int]


def read_claims(bitmaps: Sequence[bytes], defined_bits: int) -> list[Claims]:
    """Reads a block's bitmaps in each order that leaves all their reserved bits clear."""
    readings = [[order(bitmap) for bitmap in bitmaps] for order in (_from_msb, _from_lsb)]
    fitting = [r for r in readings if all(bit < defined_bits for bits in r for bit in bits)]
    claims = []
    for alternatives in zip(*fitting or readings, strict=True):
        certain = frozenset.intersection(*alternatives) if fitting else frozenset()
        claims.append(Claims(certain, frozenset().union(*alternatives) - certain))
    return claims


def _from_msb(bitmap: bytes) -> frozenset[int]:
    return frozenset(set_bits(bitmap))


def _from_lsb(bitmap: bytes) -> frozenset[int]:
    return frozenset(8 * len(bitmap) - 1 - bit for bit in set_bits(bitmap))
