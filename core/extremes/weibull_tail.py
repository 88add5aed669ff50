"""The ACER tail (Naess 2011 Eq. 32) fitted to independent peaks by maximum likelihood.

With b at the mean and r = (η - b) / (u - b) above a threshold u, the rate of events is
λ exp(-g / σ), where g = (r^c - 1) / c. That is exact for Gaussian motion at c = 2, exponential
at c = 1 and a power law at c = 0. At a fixed c the values g are exponential, so σ and λ have
closed forms, and so has the region of high likelihood around them.
"""

import math

import numpy as np
from scipy.special import exprel, ndtri

from keelstat.core.arrays import FloatArray
from keelstat.core.estimate import Interval
from keelstat.core.extremes.events import Events

STEPS = 48  # around the region, along c and across it
# The steepest c makes r^c this large at the highest peak, which is as good as a hard bound.
STEEPEST = math.exp(30)


def _ratios(drops: FloatArray, signs: FloatArray) -> FloatArray:
    """The r on that side of 1 with r - 1 - log r = drop."""
    logs = np.copysign(np.sqrt(2 * drops) + 1e-9, signs)
    for _ in range(5):
        logs -= (np.expm1(logs) - logs - drops) / np.expm1(logs)
    return np.exp(logs)


class WeibullTail:
    """The interval is the range over the likelihood region of c, σ and λ together."""

    def __init__(self, events: Events, threshold: float, confidence: float) -> None:
        self.start, self._center = threshold, events.center
        self._logs = np.log((events.above(threshold) - events.center) / (threshold - events.center))
        size = self._logs.size
        drop = float(ndtri((1 + confidence) / 2)) ** 2 / 2 / size

        powers = np.linspace(0, 1, STEPS) ** 2 * math.log(STEEPEST) / self._logs.max()
        for _ in range(2):
            _, likelihoods = self._profile(powers)
            inside = np.flatnonzero(likelihoods >= likelihoods.max() - drop)
            low, high = powers[max(inside[0] - 1, 0)], powers[min(inside[-1] + 1, STEPS - 1)]
            powers = np.linspace(low, high, STEPS)
        scales, likelihoods = self._profile(powers)
        self.power = _summit(powers, likelihoods)
        (scale,), (highest,) = self._profile(np.array([self.power]))

        slack = likelihoods - highest + drop
        inside = np.flatnonzero(slack > 0)[:, None]
        angles = np.linspace(0, 2 * np.pi, STEPS, endpoint=False)
        of_scale, of_rate = (
            _ratios(slack[inside] * part**2, part) for part in (np.cos(angles), np.sin(angles))
        )
        # The fit itself stands first.
        self._powers = np.append(self.power, np.repeat(powers[inside], STEPS))
        self._scales = np.append(scale, scales[inside] / of_scale)
        self._rates = np.append(1.0, of_rate) * size / events.exposure
        self._tuning = {"threshold": threshold, "excesses": size, "c": self.power}

    def _profile(self, powers: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The best σ at each c, and the mean log-likelihood there but for a constant."""
        scales = np.mean(self._logs * exprel(powers[:, None] * self._logs), axis=1)
        return scales, powers * self._logs.mean() - np.log(scales)

    def rate(self, level: float) -> Interval:
        log = math.log((level - self._center) / (self.start - self._center))
        with np.errstate(over="ignore"):
            hazards = log * exprel(self._powers * log) / self._scales
        return self._interval(self._rates * np.exp(-hazards))

    def level(self, rate: float) -> Interval:
        g = self._scales * np.maximum(np.log(self._rates / rate), 0)
        powers = np.maximum(self._powers, 1e-300)
        with np.errstate(over="ignore"):
            ratios = np.exp(np.log1p(powers * g) / powers)
        return self._interval(self._center + (self.start - self._center) * ratios)

    def _interval(self, values: FloatArray) -> Interval:
        return Interval(float(values[0]), float(values.min()), float(values.max()), self._tuning)


def _summit(x: FloatArray, y: FloatArray) -> float:
    """Where the parabola through three evenly spaced points around the highest has its top."""
    best = int(np.argmax(y))
    middle = min(max(best, 1), x.size - 2)
    before, at, after = y[middle - 1 : middle + 2]
    if (curvature := before - 2 * at + after) >= 0:
        return float(x[best])
    return float(
        np.clip(x[middle] + (x[1] - x[0]) * (before - after) / (2 * curvature), x[0], x[-1])
    )
