"""One channel of one record: evenly sampled pieces, with gaps between them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from keelstat.core.arrays import FloatArray, runs_of


@dataclass(frozen=True, eq=False)
class Series:
    """Finite samples only. No product, peak or sum ever reaches across two pieces."""

    pieces: tuple[FloatArray, ...]
    dt: float
    capsized: bool = False  # the last piece ends in a capsize

    @classmethod
    def split_at_missing(cls, stretches: Iterable[FloatArray], dt: float) -> "Series":
        pieces: list[FloatArray] = []
        for values in stretches:
            finite = np.isfinite(values)
            if not finite.all():
                pieces.extend(values[a:b] for a, b in zip(*runs_of(finite), strict=True))
            elif values.size:
                pieces.append(values)
        return cls(tuple(pieces), dt)

    @property
    def size(self) -> int:
        return sum(piece.size for piece in self.pieces)

    def joined(self) -> FloatArray:
        """The observed samples end to end."""
        if len(self.pieces) == 1:
            return self.pieces[0]
        return np.concatenate([np.empty(0), *self.pieces])
