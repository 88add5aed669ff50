"""The stretches between sign changes of a series, and the extreme of each."""

from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray, IntArray


class Lobes(NamedTuple):
    """Indices, with one entry for each stretch of one sign, the unfinished ends included."""

    starts: IntArray
    tops: IntArray  # of the largest magnitude


def lobes(values: FloatArray, seams: IntArray | None = None) -> Lobes:
    """At each of `seams`, where another record begins, a stretch starts whatever the sign."""
    above = values > 0
    is_start = np.empty(values.size + 1, dtype=bool)
    np.not_equal(above[1:], above[:-1], out=is_start[1:-1])
    is_start[0] = is_start[-1] = True
    if seams is not None:
        is_start[seams] = True
    edges = is_start.nonzero()[0]
    starts, magnitude = edges[:-1], np.abs(values)
    heights = np.maximum.reduceat(magnitude, starts)
    tops = (magnitude == heights.repeat(edges[1:] - starts)).nonzero()[0]
    # Equal heights within a stretch are rare; then the first counts.
    return Lobes(starts, tops if tops.size == starts.size else tops[tops.searchsorted(starts)])
