"""The mean of some samples, and the sums of their powers about it."""

import numpy as np

from ..base.arrays import FloatArray
from ..base.compiled import compiled_when_busy

FEWEST_SAMPLES = 30  # for a check or an interval
# Differences this small, relative to the values, are rounding and not motion.
FLAT_TOLERANCE = 1e-13
# Fourth powers of larger values overflow, and those of a smaller range underflow. Programs write
# such numbers when they diverge or die out.
LARGEST_VALUE, SMALLEST_RANGE = 1e60, 1e-60


def moments_of(values: FloatArray) -> tuple[float, float, int]:
    """The mean, the sum of squares about it, and how often it is crossed."""
    return power_sums(values)[:3]


def power_sums(values: FloatArray) -> tuple[float, float, int, float, float]:
    mean = float(values.sum()) / values.size
    return mean, *_sums_about(np.ascontiguousarray(values), mean)


@compiled_when_busy
def _sums_about(values: FloatArray, mean: float) -> tuple[float, int, float, float]:
    squares = cubes = fourth_powers = 0.0
    crossings, was_above = 0, values[0] > mean
    for value in values:
        distance = value - mean
        square = distance * distance
        squares += square
        cubes += square * distance
        fourth_powers += square * square
        crossings += (value > mean) != was_above
        was_above = value > mean
    return squares, crossings, cubes, fourth_powers


def is_flat(minimum: float, maximum: float) -> bool:
    return maximum - minimum <= FLAT_TOLERANCE * max(abs(minimum), abs(maximum))
