"""How long a process remembers, and how fast it oscillates, from its autocovariance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..base.arrays import FloatArray
from .lobes import lobes

SIGNIFICANCE = 0.05


class Decorrelation(NamedTuple):
    """In seconds; infinite where the envelope shows no such point."""

    crossing: float  # τ_s: the envelope first falls to the level of significance
    first_minimum: float  # τ_m
    longest_lag: float

    @property
    def time(self) -> float:
        """τ_dc of ITTC Eq. 19."""
        return min(self)


def decorrelation(autocovariance: FloatArray, dt: float) -> Decorrelation:
    """ITTC section 4.2.2. The envelope joins one peak of |r| from each half cycle."""
    correlation = autocovariance / autocovariance[0]
    lags = lobes(correlation).tops
    envelope = np.abs(correlation[lags])

    crossing = math.inf
    below = np.flatnonzero(envelope < SIGNIFICANCE)
    if lags.size == 1 or (below.size and below[0] == 1):
        # Nothing oscillates, so the correlation is its own envelope.
        lags, envelope = np.arange(correlation.size), correlation
        below = np.flatnonzero(envelope < SIGNIFICANCE)
        rising = np.empty(0, dtype=np.int64)
    else:
        rising = np.flatnonzero(np.diff(envelope) > 0)
    if below.size:
        pair = [below[0], below[0] - 1]
        crossing = float(np.interp(SIGNIFICANCE, envelope[pair], lags[pair])) * dt
    first_minimum = float(lags[rising[0]]) * dt if rising.size else math.inf
    return Decorrelation(crossing, first_minimum, correlation.size * dt)


def memory_time(autocovariance: FloatArray, dt: float, noise_share: float = 1.0) -> float:
    """The decorrelation time of the oscillator that has the same integral of r².

    An envelope exp(-δu) has ∫r² = 1/(2δ) and falls to 0.05 at 3/δ. Unlike the first minimum
    of an envelope, the integral is not fooled by beats between two spectral peaks. Sampling
    noise adds `noise_share` times the true integral: 1 for one record, ΣW² for several.
    """
    correlation = autocovariance / autocovariance[0]
    integral = (2 * float(np.sum(correlation**2)) - 1) * dt / (1 + noise_share)
    return -2 * math.log(SIGNIFICANCE) * integral


def modal_period(autocovariance: FloatArray, dt: float, memory: float) -> float:
    """Period of the smoothed spectrum's peak; infinite where nothing oscillates."""
    width = min(autocovariance.size, max(16, round(memory / dt)))
    tapered = autocovariance[:width] * np.cos(np.pi / 2 * np.arange(width) / width) ** 2
    padded = fft.next_fast_len(16 * width, real=True)
    spectrum = 2 * fft.rfft(tapered, padded).real - tapered[0]
    peak = int(spectrum.argmax())
    # The mean level of the spectrum is the variance; white noise has no peak above it.
    stands_out = spectrum[peak] > max(2 * tapered[0], 1.2 * spectrum[0])
    return padded * dt / peak if stands_out else math.inf


@dataclass(frozen=True)
class StepCheck:
    """Glotzer 2018 Eq. 6.28: the step should not exceed a quarter of the modal period."""

    step: float
    modal_period: float  # infinite where the spectrum has no peak

    @property
    def passed(self) -> bool:
        return self.step <= self.modal_period / 4

    def __str__(self) -> str:
        return (
            f"the step of {self.step:.3g} s is {'within' if self.passed else 'more than'} "
            f"a quarter of the modal period of {self.modal_period:.3g} s"
        )
