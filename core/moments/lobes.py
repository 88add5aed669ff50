"""The stretches between sign changes of a series, and the extreme of each."""

from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray, IntArray


class Lobes(NamedTuple):
    """Indices, with one entry for each stretch of one sign, the unfinished ends included."""

    starts: IntArray
    tops: IntArray  # of the largest magnitude


def lobes(values: FloatArray) -> Lobes:
    above = values > 0
    starts = np.concatenate([[0], np.flatnonzero(above[1:] != above[:-1]) + 1])
    magnitude = np.abs(values)
    heights = np.maximum.reduceat(magnitude, starts)
    tops = np.flatnonzero(magnitude == np.repeat(heights, np.diff(starts, append=values.size)))
    return Lobes(starts, tops[tops.searchsorted(starts)])
