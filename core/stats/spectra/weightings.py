"""Frequency weightings of accelerations.

The coefficients are those that Project Chrono (src/chrono/utils/ChFilters.cpp) gives for the
filters of ISO 2631-1. The standard's own text was not read.
"""

import math

import numpy as np

from ...base.arrays import FloatArray

# In Hz: the band's two corners; f3, f4 and Q4 of the transition; f5, Q5, f6 and Q6 of the step.
WEIGHTINGS = {
    "wf": ((0.08, 0.63), (math.inf, 0.25, 0.86), (0.0625, 0.8, 0.1, 0.8)),
    "wk": ((0.4, 100.0), (12.5, 12.5, 0.63), (2.37, 0.91, 3.35, 0.91)),
    "wd": ((0.4, 100.0), (2.0, 2.0, 0.63), (1.0, 1.0, 1.0, 1.0)),
}
Weighting = str | tuple[tuple[float, float], ...]  # a name, or points of (Hz, gain)


def gain(weighting: Weighting, hertz: FloatArray) -> FloatArray:
    """A user's points are joined by straight lines, and the gain is zero outside them."""
    if not isinstance(weighting, str):
        at, gains = np.array(weighting).T
        return np.asarray(np.interp(hertz, at, gains, left=0, right=0))
    (low, high), (f3, f4, q4), (f5, q5, f6, q6) = WEIGHTINGS[weighting]

    def pole(corner: float, quality: float = math.sqrt(0.5)) -> FloatArray:
        return np.hypot(corner**2 - hertz**2, hertz * corner / quality)

    band = hertz**2 / pole(low) * high**2 / pole(high)
    return np.asarray(
        band * np.hypot(1, hertz / f3) * f4**2 / pole(f4, q4) * pole(f5, q5) / pole(f6, q6)
    )
