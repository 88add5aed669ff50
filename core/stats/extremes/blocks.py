"""Stretches of the records laid end to end, for block maxima and for resampling."""

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ..totals import Totals

FEWEST_RECORDS = 10
EQUAL_BLOCKS = 20
MOST_BLOCKS = 32

# Where each block ends, in seconds of data.
Ends = tuple[float, ...]


def resampling_blocks(totals: Totals) -> Ends:
    """Whole records if there are enough of like length, in groups if many; else equal stretches."""
    ends = np.cumsum(totals.record_durations)
    # Kish's count: a few long records among many short ones are still only a few.
    if totals.duration**2 / np.sum(totals.record_durations**2) < FEWEST_RECORDS - 1e-6:
        return tuple(np.linspace(0, totals.duration, EQUAL_BLOCKS + 1)[1:].tolist())
    last = np.ceil(np.linspace(0, ends.size, min(ends.size, MOST_BLOCKS) + 1)[1:] - 1e-9) - 1
    return tuple(ends[last.astype(int)].tolist())


def cuts(ends: FloatArray, start: float, size: int, step: float) -> tuple[IntArray, IntArray]:
    """The blocks in which a piece has points, and the index after its last point in each."""
    first, last = ends.searchsorted([start, start + size * step])
    blocks = np.arange(first, min(last + 1, ends.size))
    # The small addend settles exact halves the same way in every unit of time.
    stops = np.minimum(np.floor((ends[blocks] - start) / step + 0.501), size).astype(np.int64)
    filled = np.diff(stops, prepend=0) > 0
    return blocks[filled], stops[filled]
