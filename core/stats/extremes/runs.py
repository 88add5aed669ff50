"""Run declustering: one event for each cluster of exceedances, for series with no period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ..batch import Batch
from ..reduction import Summary
from .sides import outward

# A gap of exactly the run length, or a sample exactly at the floor, is a tie that rounding
# must not decide.
TIE = 1e-9


class Clusters(NamedTuple):
    piece: IntArray
    first: FloatArray  # times of the first and last exceedance, from the start of the piece
    last: FloatArray
    height: FloatArray

    def joined(self, run_length: float) -> "Clusters":
        """With neighbours in one piece made one, where at most `run_length` parts them."""
        if not self.piece.size:
            return self
        apart = self.first[1:] - self.last[:-1] > run_length * (1 + TIE)
        starts = np.flatnonzero(np.append(True, apart | (np.diff(self.piece) != 0)))
        ends = np.append(starts[1:], self.piece.size) - 1
        height = np.maximum.reduceat(self.height, starts)
        return Clusters(self.piece[starts], self.first[starts], self.last[ends], height)


@dataclass(frozen=True)
class Excursions(Summary[Clusters]):
    """The clusters strictly above `floor`. With no run length, only adjacent samples join."""

    side: str
    floor: float
    run_length: float | None

    def of(self, batch: Batch) -> Clusters:
        floor = self.floor + TIE * batch.frame.variance**0.5
        parts = []
        for values, dt, number, _ in batch.pieces:
            levels = outward(values, batch.frame.mean, self.side)
            above = np.flatnonzero(levels > floor)
            time = np.multiply(above, dt, dtype=np.float64)
            samples = Clusters(np.full(above.size, number), time, time, levels[above])
            parts.append(samples.joined(1.5 * dt if self.run_length is None else self.run_length))
        return self.merge(parts)

    def merge(self, parts: Sequence[Clusters]) -> Clusters:
        return Clusters(*(np.concatenate(column) for column in zip(*parts, strict=True)))
