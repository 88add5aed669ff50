"""Auto- and cross-covariances by FFT (ITTC Eq. 10-17)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from keelstat.core.arrays import FloatArray
from keelstat.core.reduction.batch import Batch
from keelstat.core.reduction.reduction import Summary

# Keeps the summary of a very long record small. At 100 Hz this is 44 minutes of lags.
MAX_LAGS = 2**18


def _shared_power(first: NDArray[Any], second: NDArray[Any]) -> FloatArray:
    """Re(a b*) summed over the rows, with no temporary array of their size."""
    sums = np.einsum("ij,ij->j", first.view(np.float64), second.view(np.float64))
    return np.asarray(sums[::2] + sums[1::2], dtype=np.float64)


def lagged_products(rows: FloatArray) -> FloatArray:
    """Σᵢ xᵢ xᵢ₊ₖ for every lag k, summed over the rows of a 2-D array."""
    size = rows.shape[-1]
    padded = fft.next_fast_len(2 * size - 1, real=True)
    spectrum = fft.rfft(rows, padded)
    power = _shared_power(spectrum, spectrum)
    return np.asarray(fft.irfft(power, padded)[:size], dtype=np.float64)


def paired_lagged_products(x: FloatArray, y: FloatArray) -> FloatArray:
    """Three rows of lagged products: x with x, y with y, and x with y.

    The cross products are averaged over both lag directions. Taking one direction for both,
    as ITTC Eq. 24 and Glotzer 2018 Eq. 3.2 do, makes results depend on the signal's offset.
    """
    size = x.shape[-1]
    padded = fft.next_fast_len(2 * size - 1, real=True)
    a, b = fft.rfft(x, padded), fft.rfft(y, padded)
    power = [_shared_power(a, a), _shared_power(b, b), _shared_power(a, b)]
    return np.asarray(fft.irfft(np.array(power), padded)[:, :size], dtype=np.float64)


def _pooled(batch: Batch, products: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Duration-weighted covariances of a batch, on lags of the ensemble's finest step."""
    alike: defaultdict[tuple[int, float], list[FloatArray]] = defaultdict(list)
    for piece in batch.pieces:
        alike[piece.values.size, piece.dt].append(piece.values)
    step = batch.frame.finest_step
    parts = []
    for (size, dt), rows in alike.items():
        stacked = batch.joined.reshape(-1, size) if len(alike) == 1 else np.array(rows)
        # W_j / N_j of Eq. 10 and 11 is dt / T.
        part = np.atleast_2d(products(stacked)) * (dt / batch.frame.duration)
        if dt != step:
            lags = np.arange(min(int(np.ceil(size * dt / step)), MAX_LAGS)) * (step / dt)
            own_lags = np.arange(size + 1)
            part = np.array([np.interp(lags, own_lags, np.append(row, 0)) for row in part])
        parts.append(part[:, :MAX_LAGS])
    return _padded_sum(parts)


def _padded_sum(parts: Sequence[FloatArray]) -> FloatArray:
    total = np.zeros((*parts[0].shape[:-1], max(part.shape[-1] for part in parts)))
    for part in parts:
        total[..., : part.shape[-1]] += part
    return total


@dataclass(frozen=True)
class Autocovariance(Summary[FloatArray]):
    """R_k(X) of ITTC Eq. 11."""

    def of(self, batch: Batch) -> FloatArray:
        return _pooled(batch, lagged_products).ravel()

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return _padded_sum(parts)


@dataclass(frozen=True)
class CovariancesWithSquares(Summary[FloatArray]):
    """ITTC Eq. 11, 15 and 17 in three rows, for the process measured from its mean."""

    def of(self, batch: Batch) -> FloatArray:
        variance = batch.frame.variance
        return _pooled(batch, lambda rows: paired_lagged_products(rows, rows**2 - variance))

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return _padded_sum(parts)


def uncentered(mean: float, process: float, squares: float, cross: float) -> tuple[float, float]:
    """(Co)variances that involve X², from those of X - μ and (X - μ)²: (squares, cross)."""
    return squares + 4 * mean * cross + 4 * mean**2 * process, cross + 2 * mean * process
