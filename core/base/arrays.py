"""Array types shared by the whole package."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def range_of(values: FloatArray) -> tuple[float, float]:
    """The least and the greatest, or NaN. On a short array `min` and `max` cost twice as much."""
    return values.item(values.argmin()), values.item(values.argmax())


def runs_of(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Start and stop indices of each stretch where `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


Numbers = Sequence[float] | NDArray[Any]
