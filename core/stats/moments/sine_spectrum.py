"""The low end of a record's spectrum, from the sine transform.

Sines vanish at both ends of a record. So, unlike cosines or a periodogram, they leak next to
nothing from the wave frequencies to zero frequency, where a ship's spectrum may be empty.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...base.arrays import FloatArray
from ...records.series import Series
from ..batch import Batch
from ..reduction import Summary

# Enough for an interval narrower than the self-normalised one. More would narrow it little,
# and would assume a flat spectrum over a wider band.
LOW_TERMS = 9


class SineTerms(NamedTuple):
    """For k = 1..LOW_TERMS, at ω_k = πk / T; the sums cover all higher k."""

    coefficients: FloatArray  # their squares estimate the two-sided spectrum S(ω_k)
    of_constant: FloatArray  # the coefficients of a record that is 1 throughout
    gains: FloatArray  # 2 / (T ω_k²): what a unit of S(ω_k) adds to the variance of ∫x dt
    high_gain: float
    high_sum: float  # Σ gain times coefficient²
    high_sum_of_squares: float


def _sine_terms(series: Series) -> SineTerms:
    values, dt = series.joined(), series.dt
    size = values.size
    coefficients = fft.dst(values, type=2, norm="ortho") * np.sqrt(dt)
    sines = np.sin(np.arange(1, size + 1) * (np.pi / (2 * size)))
    gains = dt / (2 * size * sines**2)
    of_constant = np.sqrt(2 * dt / size) / sines[:LOW_TERMS]
    of_constant[1::2] = 0
    high = gains[LOW_TERMS:] * coefficients[LOW_TERMS:] ** 2
    return SineTerms(
        coefficients[:LOW_TERMS].copy(),
        of_constant,
        gains[:LOW_TERMS].copy(),
        float(gains[LOW_TERMS:].sum()),
        float(high.sum()),
        float(np.square(high).sum()),
    )


@dataclass(frozen=True)
class SineSpectra(Summary[list[SineTerms]]):
    """One entry a record, with its pieces joined."""

    def of(self, batch: Batch) -> list[SineTerms]:
        return [_sine_terms(series) for series in batch.records()]

    def merge(self, parts: Sequence[list[SineTerms]]) -> list[SineTerms]:
        return [terms for part in parts for terms in part]
