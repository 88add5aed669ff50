"""Gaussian processes from their spectra, by FFT with random amplitudes."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..base.arrays import FloatArray

ComplexArray = NDArray[np.complex128]


class Grid:
    """Frequencies whose common period is longer than the record, so nothing repeats.

    `margin` is the correlation time to leave between the record's end and its periodic start.
    """

    def __init__(self, size: int, dt: float, margin: float) -> None:
        self.size = size
        self.padded = 2 * fft.next_fast_len((size + int(margin / dt)) // 2 + 1, real=True)
        self.spacing = 2 * np.pi / (self.padded * dt)

    def frequencies(self, below: float = math.inf) -> FloatArray:
        count = math.ceil(min(self.padded // 2, below / self.spacing))
        return np.arange(count, dtype=np.float64) * self.spacing

    def series(self, amplitudes: ComplexArray) -> FloatArray:
        """Re Σ aₖ exp(iωₖt) at the samples of the record; later frequencies are silent."""
        halves = amplitudes / 2
        halves[0] = amplitudes[0].real
        values = fft.irfft(halves, self.padded, norm="forward")
        return np.asarray(values[: self.size], dtype=np.float64)

    def gaussian(self, spectrum: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A record of the process whose variance is ∫ spectrum dω over positive ω."""
        variances = spectrum * self.spacing
        variances[0] /= 2
        return self.series(random_amplitudes(variances, rng))


def random_amplitudes(variances: FloatArray, rng: np.random.Generator) -> ComplexArray:
    """Rayleigh amplitudes with uniform phases. Fixed ones would hide the sampling scatter."""
    normal = rng.standard_normal(2 * variances.size).view(np.complex128)
    return normal * np.sqrt(variances)
