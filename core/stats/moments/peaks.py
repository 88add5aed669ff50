"""Mean-crossing peaks and their largest third (ITTC section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...base.compiled import compiled_when_busy
from ...records.decorrelation import SIGNIFICANCE
from ...records.lobes import lobes
from ..batch import Batch
from ..reduction import Reduction, Summary

LARGEST_WEIGHT = 5.0


class Peaks(NamedTuple):
    """The matrix Pk of Eq. 31, in order of record and time."""

    piece: NDArray[np.int32]  # small, as all peaks of a condition meet on one worker
    time: FloatArray  # from the start of the piece
    height: FloatArray  # distance from the ensemble mean, on either side
    # One over the chance that a half cycle of this length lies whole within the piece.
    weight: FloatArray

    def where(self, chosen: BoolArray) -> "Peaks":
        at = chosen.nonzero()[0]
        return Peaks(self.piece[at], self.time[at], self.height[at], self.weight[at])


@dataclass(frozen=True)
class MeanCrossingPeaks(Summary[Peaks]):
    """Eq. 29-33: one peak between each two consecutive crossings of the ensemble mean."""

    def of(self, batch: Batch) -> Peaks:
        starts, tops = lobes(batch.joined, batch.edges)
        steps = np.array([one.dt for one in batch.pieces], dtype=np.float64)
        piece, (time, height, weight) = np.empty(tops.size, np.int32), np.empty((3, tops.size))
        count = _whole_lobes(
            tops, starts, batch.joined, batch.edges, steps, piece, time, height, weight
        )
        piece += batch.frame.first_piece
        return Peaks(piece[:count], time[:count], height[:count], weight[:count])

    def merge(self, parts: Sequence[Peaks]) -> Peaks:
        if len(parts) == 1:
            return parts[0]
        return Peaks(*(np.concatenate(column) for column in zip(*parts, strict=True)))


@compiled_when_busy
def _whole_lobes(
    tops: IntArray,
    starts: IntArray,
    values: FloatArray,
    edges: IntArray,
    steps: FloatArray,
    piece: NDArray[np.int32],
    time: FloatArray,
    height: FloatArray,
    weight: FloatArray,
) -> int:
    """Fills the last four with all but the first and last lobe of each piece, and counts those."""
    own = count = 0
    for lobe in range(len(tops) - 1):
        start, stop, top = starts[lobe], starts[lobe + 1], tops[lobe]
        if stop == edges[own + 1]:
            own += 1
        elif start > edges[own]:
            size = edges[own + 1] - edges[own]
            piece[count], time[count] = own, (top - edges[own]) * steps[own]
            height[count] = abs(values[top])
            weight[count] = min(size / (size - 1 - (stop - start)), LARGEST_WEIGHT)
            count += 1
    return count


def largest_third(reduction: Reduction) -> Peaks:
    """Ps of Eq. 34-36: exactly the round(Np / 3) largest, the earlier first among equals."""
    peaks = reduction[MeanCrossingPeaks()]
    count = round(peaks.height.size / 3)
    if count == 0:
        return peaks.where(np.zeros(peaks.height.size, dtype=bool))
    level = np.partition(peaks.height, -count)[-count]
    chosen = peaks.height > level
    chosen[np.flatnonzero(peaks.height == level)[: count - np.count_nonzero(chosen)]] = True
    return peaks.where(chosen)


def significant_amplitude(reduction: Reduction) -> float:
    """Eq. 37; NaN where there are no peaks."""
    heights = reduction.derived(largest_third).height
    return float(heights.mean()) if heights.size else np.nan


class GroupVariance(NamedTuple):
    group_count: int  # Npc
    decorrelation_index: int  # M_p
    variance: float  # of the SSA, Eq. 43


def variance_from_groups(largest: Peaks, decorrelation_time: float) -> GroupVariance:
    """Eq. 38-45: peaks closer than the decorrelation time form a dependent group."""
    # Both times are whole numbers of steps at a first minimum; rounding must not decide a tie.
    near = np.diff(largest.time) < decorrelation_time * (1 - 1e-9)
    group = np.concatenate([[0], np.cumsum(~near | (np.diff(largest.piece) != 0))])
    sizes = np.bincount(group)
    centered = largest.height - largest.height.mean()

    def autocovariance(lag: int) -> float:
        # Eq. 39-42: the weight Nc_j / Ns cancels each group's own divisor.
        stop = max(centered.size - lag, 0)
        products = centered[:stop] * centered[lag:]
        return float(products[group[:stop] == group[lag:]].sum() / centered.size)

    covariances = [autocovariance(0), autocovariance(1)]
    while covariances[-1] > SIGNIFICANCE * covariances[0]:
        following = autocovariance(len(covariances))
        if following > covariances[-1]:
            break
        covariances.append(following)
    index = len(covariances) - 1

    # Eq. 43 and 44 together. A group has no pairs of peaks beyond its own size.
    total = covariances[0] * centered.size
    for lag in range(1, index):
        total += 2 * (1 - lag / index) * covariances[lag] * np.maximum(sizes - lag, 0).sum()
    return GroupVariance(sizes.size, index, float(total) / centered.size**2)
