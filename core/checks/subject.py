"""One record's samples, with the quantities that several checks share."""

import math
from functools import cached_property

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.moments.covariances import lagged_products
from keelstat.core.moments.decorrelation import memory_time
from keelstat.core.records.series import Series


class Subject:
    """The pieces are laid end to end; times count observed seconds from the record's start."""

    def __init__(self, series: Series, skipped: float = 0.0) -> None:
        self.series, self.skipped = series, skipped
        self.values, self.dt = series.joined(), series.dt
        self.size = self.values.size

    def at(self, sample: int) -> str:
        return f"{self.skipped + sample * self.dt:.6g} s in"

    @cached_property
    def standardized(self) -> FloatArray:
        centered = self.values - self.values.sum() / self.size
        centered *= math.sqrt(self.size / (centered @ centered))
        return np.asarray(centered)

    @cached_property
    def period(self) -> float:
        """In samples, between up-crossings of the mean."""
        above = self.standardized > 0
        return 2 * self.size / max(int(np.count_nonzero(above[1:] != above[:-1])), 1)

    @cached_property
    def correlation(self) -> FloatArray:
        return lagged_products(self.standardized[None]) / self.size

    @cached_property
    def memory(self) -> float:
        """The decorrelation time, in samples."""
        return memory_time(self.correlation, 1.0)
