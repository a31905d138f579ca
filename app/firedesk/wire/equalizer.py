"""The graphic equalizer's parameter block (Audio Subunit 10.3.8)."""

from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from firedesk.wire.cursor import WireError

#: Hz, in the order of their bits: Tables 10.11 and 10.12.
THIRD_OCTAVES = (
    25, 31.5, 40, 50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600,
    2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000, 12500, 16000, 20000,
)  # fmt: skip
EXTRA_BANDS = (
    18, 20, 22, 28, 35, 44.5, 56, 70, 89, 110, 140, 180, 220, 280, 355, 445, 560, 710, 890, 1100,
    1400, 1800, 2200, 2800, 3550, 4450, 5600, 7100, 8900, 11000, 14000, 18000,
)  # fmt: skip
BITMAPS_SIZE = 8


class BandOrder(Enum):
    """A BandOrder says where bit 0 of an equalizer's band bitmap is.

    The spec does not say. The likeliest order comes first.
    """

    FIRST_BYTES_MSB = auto()
    LAST_BYTES_LSB = auto()
    FIRST_BYTES_LSB = auto()

    def mask(self, bit: int) -> int:
        if self is BandOrder.FIRST_BYTES_MSB:
            return 1 << 31 - bit
        return 1 << (bit if self is BandOrder.LAST_BYTES_LSB else 24 - bit // 8 * 8 + bit % 8)

    def bitmaps(self, bands: Iterable[float]) -> bytes:
        present = set(bands)
        return b"".join(
            sum(self.mask(bit) for bit, band in enumerate(table) if band in present).to_bytes(4)
            for table in (THIRD_OCTAVES, EXTRA_BANDS)
        )

    def bands(self, data: bytes) -> list[float]:
        """From the lowest up, which is the order of the gains."""
        return list(_bands(self, bytes(data[:BITMAPS_SIZE])))

    def gains(self, data: bytes) -> dict[float, bytes]:
        bands, gains = self.bands(data), data[BITMAPS_SIZE:]
        if len(data) < BITMAPS_SIZE or len(bands) != len(gains):
            raise WireError(f"the equalizer names {len(bands)} bands, but has {len(gains)} gains")
        return {band: gains[index : index + 1] for index, band in enumerate(bands)}


@lru_cache(64)  # each band's control parses the whole equalizer
def _bands(order: BandOrder, bitmaps: bytes) -> list[float]:
    return sorted(
        band
        for table, bitmap in ((THIRD_OCTAVES, bitmaps[:4]), (EXTRA_BANDS, bitmaps[4:]))
        for bit, band in enumerate(table)
        if int.from_bytes(bitmap) & order.mask(bit)
    )


def band_order(data: bytes) -> BandOrder:
    """The first order that leaves the two reserved bits clear."""
    clear = (order for order in BandOrder if order.bitmaps(order.bands(data)) == data[:8])
    return next(clear, BandOrder.FIRST_BYTES_MSB)
