"""The peak and the power of each channel of some samples."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedesk.wire.cip import Floats, Samples

#: NumPy is slow on short rows, so narrow ones are laid side by side until they are about this long.
_ROW = 512


def by_column(
    rows: NDArray[Any], reduce: Callable[[NDArray[Any]], NDArray[Any]], combine: np.ufunc
) -> NDArray[Any]:
    """`reduce` takes rows to one row, and `combine` joins two of its results."""
    width = rows.shape[1]
    fold = math.gcd(len(rows), 1 << (_ROW // width).bit_length())
    result: NDArray[Any] = combine.reduce(reduce(rows.reshape(-1, fold * width)).reshape(-1, width))
    return result


def extremes(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    return (
        by_column(rows, np.minimum.reduce, np.minimum),
        by_column(rows, np.maximum.reduce, np.maximum),
    )


def peaks_and_powers(samples: Samples) -> tuple[Floats, Floats]:
    """The power is the mean square."""
    lowest, highest = extremes(samples)
    squares = by_column(samples, lambda part: np.einsum("ij,ij->j", part, part), np.add)
    return np.maximum(highest, -lowest).astype(float), squares.astype(float) / len(samples)
