"""The spectral density, one-sided over rad/s, with a χ² band."""

import math

import numpy as np
from scipy import fft
from scipy.special import chdtri

from ...base.arrays import FloatArray
from ...base.estimate import Band, Interval
from ..moments import adequacy
from ..moments.covariances import Autocovariance
from ..options import Options
from ..reduction import Reduction
from ..statistic import RECOMMENDED, Statistic, always, of_steady_motion

POINTS = 300
PARZEN_DEGREES = 3.709  # of freedom, for each length of the window in the data
# Below this share of the peak, what leaks from elsewhere may be most of the estimate.
LEAKAGE = 1e-3


def parzen(width: int) -> FloatArray:
    x = np.arange(width) / width
    return np.where(x < 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)


def smoothed_spectrum(reduction: Reduction) -> tuple[FloatArray, FloatArray, float]:
    """Frequencies, densities and their degrees of freedom, by a Parzen window over the lags.

    The window grows with the fourth root of the data, so its bias falls faster than its scatter.
    """
    totals, covariance = reduction.totals, reduction[Autocovariance()]
    dt, memory = float(totals.steps.min()), reduction.derived(adequacy.cautious_decorrelation_time)
    seconds = max(2 * memory * (totals.duration / memory) ** 0.25, 20 * totals.mean_period)
    width = min(covariance.size, round(seconds / dt))
    tapered = covariance[:width] * parzen(width)
    padded = fft.next_fast_len(4 * width, real=True)
    density = np.maximum(2 * fft.rfft(tapered, padded).real - tapered[0], 0) * dt / np.pi
    frequency = np.arange(float(density.size)) * 2 * np.pi / (padded * dt)
    return frequency, density, PARZEN_DEGREES * totals.duration / (width * dt)


def _curve(reduction: Reduction, options: Options) -> Interval:
    frequency, density, degrees = reduction.derived(smoothed_spectrum)
    tail = (1 - options.confidence) / 2
    lower, upper = (density * degrees / chdtri(degrees, p) for p in (tail, 1 - tail))
    band = np.array([frequency, density, lower * (density > LEAKAGE * density.max()), upper])
    if options.at is None:
        shown = int(1.3 * np.searchsorted(np.cumsum(density), 0.99 * density.sum())) + 2
        # Means over neighbours keep the area, where picking every n-th could miss a peak.
        group = math.ceil(min(shown, density.size) / POINTS)
        count = min(shown, density.size) // group
        band = band[:, : count * group].reshape(4, count, group).mean(axis=2)
    return Interval(math.nan, tuning={"degrees_of_freedom": degrees}, band=Band(*band))


SPECTRUM = Statistic(
    name="spectrum",
    meaning="The one-sided spectral density, whose area is the variance.",
    methods={RECOMMENDED: of_steady_motion(_curve, always())},
    power=2,
    unit="s/rad",
    axis=("frequency", "rad/s"),
)
