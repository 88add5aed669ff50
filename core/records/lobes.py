"""The stretches between sign changes of a series, and the extreme of each."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..base.compiled import compiled_when_busy


class Lobes(NamedTuple):
    """Indices, with one entry for each stretch of one sign, the unfinished ends included."""

    starts: IntArray
    tops: IntArray  # of the largest magnitude; the first among equals


def lobes(values: FloatArray, edges: IntArray | None = None) -> Lobes:
    """`edges` are the ends of records laid end to end. No stretch reaches across one."""
    above = values > 0
    is_start = np.ones(values.size + 1, dtype=bool)
    np.not_equal(above[1:], above[:-1], out=is_start[1:-1])
    if edges is not None:
        is_start[edges] = True
    bounds = is_start.nonzero()[0]
    tops = np.empty(bounds.size - 1, dtype=np.int64)
    _find_tops(np.ascontiguousarray(values), bounds, tops)
    return Lobes(bounds[:-1], tops)


@compiled_when_busy
def _find_tops(values: FloatArray, bounds: IntArray, tops: IntArray) -> None:
    for lobe in range(len(tops)):
        top, height = bounds[lobe], -1.0
        for at in range(bounds[lobe], bounds[lobe + 1]):
            if abs(values[at]) > height:
                top, height = at, abs(values[at])
        tops[lobe] = top
