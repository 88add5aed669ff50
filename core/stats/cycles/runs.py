"""The standard table's figures for each record on its own, about its own mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import FloatArray
from ...records.lobes import lobes
from ...records.series import Series
from ..batch import Batch
from ..reduction import Summary

STANDARD = ("mean", "std", "minimum", "maximum", "cycles", "zero-crossing-period", "ssa", "sda")
COLUMNS = ("duration", *STANDARD, "most-probable-maximum")


@dataclass(frozen=True)
class RunFigures(Summary[FloatArray]):
    """A row of `COLUMNS` for each record. Its most probable maximum is Rayleigh's."""

    duration: float  # of that maximum

    def of(self, batch: Batch) -> FloatArray:
        return np.array([self._row(one, batch.frame.mean) for one in batch.records()])

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return np.concatenate(parts)

    def _row(self, series: Series, offset: float) -> list[float]:
        values, seconds = series.joined(), series.size * series.dt
        mean, std = float(values.mean()), float(values.std())
        peaks = [(piece - mean)[lobes(piece - mean).tops] for piece in series.pieces]
        cycles = sum(own.size - 1 for own in peaks) / 2
        amplitudes = np.concatenate([np.abs(own[1:-1]) for own in peaks])
        heights = np.concatenate([(own[1:-2] - own[2:-1])[own[1:-2] > 0] for own in peaks])
        period = seconds / cycles if cycles else math.nan
        most = (
            math.sqrt(2 * math.log(self.duration / period)) if period < self.duration else math.nan
        )
        levels = offset + np.array([mean, values.min(), values.max(), mean + std * most])
        thirds = _largest_third(amplitudes), _largest_third(heights)
        return [seconds, levels[0], std, levels[1], levels[2], cycles, period, *thirds, levels[3]]


def _largest_third(values: FloatArray) -> float:
    count = round(values.size / 3)
    return float(np.sort(values)[-count:].mean()) if count else math.nan
