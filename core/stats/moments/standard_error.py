"""Standard errors with their degrees of freedom, for the `recommended` intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import fdtrc

from ...base.arrays import FloatArray
from .sine_spectrum import LOW_TERMS, SineTerms

# The chance that records of one process are taken to differ.
DIFFERENCE_LEVEL = 0.001
BETWEEN_RECORDS = "between records"


class StandardError(NamedTuple):
    value: float
    degrees_of_freedom: float
    source: str
    shares: FloatArray | None = None

    def far_exceeds(self, other: "StandardError") -> bool:
        if self.degrees_of_freedom <= 0 or self.value <= other.value:
            return False
        ratio = (self.value / other.value) ** 2 if other.value else math.inf
        tail = fdtrc(self.degrees_of_freedom, other.degrees_of_freedom, ratio)
        return bool(tail < DIFFERENCE_LEVEL)


def of_weighted_sum(errors: Sequence[StandardError], weights: FloatArray) -> StandardError:
    variances = (weights * [error.value for error in errors]) ** 2
    spread = float(np.sum(variances**2 / [error.degrees_of_freedom for error in errors]))
    degrees = float(variances.sum()) ** 2 / spread if spread else 1.0
    return StandardError(math.sqrt(variances.sum()), degrees, errors[0].source)


def between_records(weights: FloatArray, deviations: FloatArray) -> StandardError:
    """Of a weighted mean, from how far each record's own mean lies from it.

    Dividing by 1 - W removes the bias of ITTC Eq. 6. For equal records this is Student's t.
    """
    variance = float(np.sum((weights * deviations) ** 2 / (1 - weights)))
    return StandardError(math.sqrt(variance), degrees_between_records(weights), BETWEEN_RECORDS)


def degrees_between_records(weights: FloatArray) -> float:
    """Satterthwaite's count for that sum of squares: R - 1 for equal records, else fewer."""
    if weights.max() > 1 - 1e-9:
        return 0.0
    terms = weights**2 / (1 - weights)
    return float(1 / (np.sum(weights**2) + terms.sum() ** 2 - np.sum(terms**2)))


def from_cosines(shares: FloatArray, count: int) -> StandardError:
    """Of a sum, from its centred shares in equal stretches of time.

    The lowest cosine coefficients are nearly independent, each with the variance of the sum.
    """
    return StandardError(
        math.sqrt(np.mean(cosines(shares, count) ** 2)), count, "cosine transform", shares
    )


def cosines(shares: FloatArray, count: int) -> FloatArray:
    return np.asarray(math.sqrt(shares.size) * fft.dct(shares, type=2, norm="ortho")[1 : count + 1])


def from_sines(records: Sequence[SineTerms], durations: FloatArray) -> StandardError:
    """Of the mean, whether or not the spectrum vanishes at zero frequency.

    Var ∫x dt has a part that grows with the record's length, set by the spectrum's level Π
    at zero, and a part from the record's two ends, set by ∫ S/ω² dω. The lowest
    coefficients give Π and the others give the ends, so no test has to choose between the
    degenerate case and the ordinary one.
    """
    duration = float(durations.sum())
    # The small addend settles exact halves the same way in every unit of time.
    low_counts = np.diff(np.floor(np.cumsum(durations) * LOW_TERMS / duration + 0.501), prepend=0)
    low, constant = [], []
    flat_weight, ends, ends_squared = duration, 0.0, 0.0
    for terms, k in zip(records, low_counts.astype(int), strict=True):
        low.append(terms.coefficients[:k])
        constant.append(terms.of_constant[:k])
        middle = terms.gains[k:] * terms.coefficients[k:] ** 2
        flat_weight -= terms.high_gain + float(terms.gains[k:].sum())
        ends += terms.high_sum + float(middle.sum())
        ends_squared += terms.high_sum_of_squares + float(np.sum(middle**2))

    # The error of the mean itself leaks into the odd coefficients; fitting it costs one of them.
    coefficients, leak = np.concatenate(low), np.concatenate(constant)
    residuals = coefficients - leak * np.sum(leak * coefficients) / np.sum(leak**2)
    level_degrees = residuals.size - 1
    flat = flat_weight * float(np.sum(residuals**2)) / level_degrees
    # A squared normal has a mean square of three times its squared mean.
    spread = flat**2 / level_degrees + ends_squared / 3
    degrees = (flat + ends) ** 2 / spread if spread else level_degrees
    return StandardError(math.sqrt(flat + ends) / duration, degrees, "sine transform")
