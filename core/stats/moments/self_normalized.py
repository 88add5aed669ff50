"""Self-normalised intervals (ITTC section 6.4; Glotzer 2018 sections 2.2, 3.2 and 5.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from ...base.arrays import FloatArray
from ...base.compiled import compiled_when_busy
from ...base.estimate import Interval
from ..batch import Batch
from ..options import Options
from ..reduction import Reduction, Summary
from .peaks import largest_third


@cache
def critical_value(confidence: float) -> float:
    """u_α, from P(|U| > u) = (2/π) ∫ sqrt(s / sinh s) dθ over 0..π/2, with s = u / sin θ.

    The 6.738 of ITTC Eq. 58 is a simulated value of this 6.7473.
    """
    nodes, weights = np.polynomial.legendre.leggauss(400)
    sines = np.sin((nodes + 1) * np.pi / 4)
    low, high = 0.0, 100.0
    for _ in range(60):
        middle = (low + high) / 2
        s = middle / sines
        tail = np.sum(weights * np.sqrt(2 * s / -np.expm1(-2 * s)) * np.exp(-s / 2)) / 2
        low, high = (middle, high) if tail > 1 - confidence else (low, middle)
    return (low + high) / 2


@compiled_when_busy
def _running_sums(values: FloatArray) -> tuple[float, float, float]:
    running = total = squares = 0.0
    for value in values:
        running += value
        total += running
        squares += running * running
    return running, total, squares


class Cumulative(NamedTuple):
    """Integrals of the running sum ST (Eq. 55) over a stretch that starts at ST = 0."""

    duration: float
    end: float
    integral: float
    integral_of_squares: float

    @classmethod
    def of(cls, centered: FloatArray, dt: float) -> "Cumulative":
        end, total, squares = _running_sums(centered)
        return cls(centered.size * dt, end * dt, total * dt**2, squares * dt**3)

    def followed_by(self, other: "Cumulative") -> "Cumulative":
        return Cumulative(
            self.duration + other.duration,
            self.end + other.end,
            self.integral + other.integral + self.end * other.duration,
            self.integral_of_squares
            + other.integral_of_squares
            + self.end * (2 * other.integral + self.end * other.duration),
        )

    @property
    def squared_normalizer(self) -> float:
        """SQ / N of Eq. 57, with each sample weighted by its step."""
        return max(self.integral_of_squares, 0.0) / self.duration**3


@dataclass(frozen=True)
class CumulativeSums(Summary[Cumulative]):
    """Of the records laid end to end, or of their centred squares (Eq. 59)."""

    squares: bool

    def of(self, batch: Batch) -> Cumulative:
        variance = batch.frame.variance
        return self.merge(
            [
                Cumulative.of(values**2 - variance if self.squares else values, dt)
                for values, dt, *_ in batch.pieces
            ]
        )

    def merge(self, parts: Sequence[Cumulative]) -> Cumulative:
        return reduce(Cumulative.followed_by, parts)


def peak_sums(reduction: Reduction) -> Cumulative:
    """Eq. 60: the largest third of the peaks, in their order in time."""
    heights = reduction.derived(largest_third).height
    return Cumulative.of(heights - heights.mean(), 1.0)


def _interval(value: float, sums: Cumulative, options: Options) -> Interval:
    point = critical_value(options.confidence)
    return Interval.around(value, point * math.sqrt(sums.squared_normalizer), critical_value=point)


def mean(reduction: Reduction, options: Options) -> Interval:
    return _interval(reduction.totals.mean, reduction[CumulativeSums(squares=False)], options)


def variance(reduction: Reduction, options: Options) -> Interval:
    return _interval(reduction.totals.variance, reduction[CumulativeSums(squares=True)], options)


def ssa_from_peaks(reduction: Reduction, options: Options) -> Interval:
    value = float(reduction.derived(largest_third).height.mean())
    return _interval(value, peak_sums(reduction), options)
