"""One channel of one record: evenly sampled pieces, with gaps between them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from keelstat.core.arrays import FloatArray, runs_of


@dataclass(frozen=True, eq=False)
class Series:
    """Finite samples only. No product, peak or sum ever reaches across two pieces."""

    pieces: tuple[FloatArray, ...]
    dt: float
    capsized: bool = False  # the last piece ends in a capsize

    @classmethod
    def split_at_missing(
        cls, stretches: Iterable[FloatArray], dt: float, capsized: bool = False
    ) -> "Series":
        whole = cls(tuple(values for values in stretches if values.size), dt, capsized)
        if all(-math.inf < low <= high < math.inf for low, high in whole.ranges):
            return whole
        pieces = (
            values[start:stop]
            for values in whole.pieces
            for start, stop in zip(*runs_of(np.isfinite(values)), strict=True)
        )
        return cls(tuple(pieces), dt, capsized)

    @cached_property
    def size(self) -> int:
        return sum(piece.size for piece in self.pieces)

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        """The least and the greatest sample of each piece."""
        return [(float(piece.min()), float(piece.max())) for piece in self.pieces]

    @property
    def range(self) -> tuple[float, float]:
        lows, highs = zip(*self.ranges, strict=True)
        return min(lows), max(highs)

    def joined(self) -> FloatArray:
        """The observed samples end to end."""
        if len(self.pieces) == 1:
            return self.pieces[0]
        return np.concatenate([np.empty(0), *self.pieces])
