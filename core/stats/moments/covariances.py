"""Auto- and cross-covariances by FFT (ITTC Eq. 10-17)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...base.arrays import FloatArray
from ..batch import Batch
from ..reduction import Summary

# Keeps the summary of a very long record small. At 100 Hz this is 44 minutes of lags.
MAX_LAGS = 2**18
FEWEST_ROWS_TO_PAIR = 4

Spectra = NDArray[np.complex128]


def _padded(size: int) -> int:
    return int(fft.next_fast_len(2 * size - 1, real=True))


def _spectra(rows: FloatArray) -> Spectra:
    """Two rows share a complex transform, which is faster than two real ones.

    What the two add to each other's products is odd in frequency, so it is imaginary over lags.
    """
    count, size = rows.shape
    if count < FEWEST_ROWS_TO_PAIR:
        return np.asarray(fft.rfft(rows, _padded(size)))
    paired = np.zeros((count - count // 2, _padded(size)), dtype=np.complex128)
    paired.real[:, :size], paired.imag[: count // 2, :size] = rows[::2], rows[1::2]
    return np.asarray(fft.fft(paired, overwrite_x=True))


def _products(first: Spectra, second: Spectra, size: int) -> FloatArray:
    """Summed over the rows, and averaged over both directions of the lag.

    Taking one direction for both, as ITTC Eq. 24 and Glotzer 2018 Eq. 3.2 do, makes results
    depend on the signal's offset.
    """
    sums = np.einsum("ij,ij->j", first.view(np.float64), second.view(np.float64))
    power, padded = sums[::2] + sums[1::2], _padded(size)
    if first.shape[1] == padded:
        return np.asarray(fft.rfft(power, norm="forward").real[:size].copy())
    return np.asarray(fft.irfft(power, padded)[:size])


def lagged_products(rows: FloatArray) -> FloatArray:
    """Σᵢ xᵢ xᵢ₊ₖ for every lag k, summed over the rows of a 2-D array."""
    spectra = _spectra(rows)
    return _products(spectra, spectra, rows.shape[1])


def paired_lagged_products(x: FloatArray, y: FloatArray) -> FloatArray:
    """Three rows of lagged products: x with x, y with y, and x with y."""
    a, b = _spectra(x), _spectra(y)
    return np.array([_products(*pair, x.shape[1]) for pair in ((a, a), (b, b), (a, b))])


class _Stack(NamedTuple):
    """The pieces of a batch that have one length and step."""

    rows: FloatArray
    dt: float
    spectra: Spectra
    products: FloatArray


def _stacks(batch: Batch) -> list[_Stack]:
    alike: defaultdict[tuple[int, float], list[FloatArray]] = defaultdict(list)
    for piece in batch.pieces:
        alike[piece.values.size, piece.dt].append(piece.values)
    stacks = []
    for (size, dt), pieces in alike.items():
        rows = batch.joined.reshape(-1, size) if len(alike) == 1 else np.array(pieces)
        spectra = _spectra(rows)
        stacks.append(_Stack(rows, dt, spectra, _products(spectra, spectra, size)))
    return stacks


def _pooled(batch: Batch, products: Callable[[_Stack], FloatArray]) -> FloatArray:
    """Duration-weighted covariances of a batch, on lags of the ensemble's finest step."""
    step = batch.frame.finest_step
    parts = []
    for stack in batch.shared(_stacks):
        size, dt = stack.rows.shape[1], stack.dt
        # W_j / N_j of Eq. 10 and 11 is dt / T.
        part = np.atleast_2d(products(stack)) * (dt / batch.frame.duration)
        if dt != step:
            lags = np.arange(min(int(np.ceil(size * dt / step)), MAX_LAGS)) * (step / dt)
            own_lags = np.arange(size + 1)
            part = np.array([np.interp(lags, own_lags, np.append(row, 0)) for row in part])
        parts.append(part[:, :MAX_LAGS])
    return padded_sum(parts)


def padded_sum(parts: Sequence[FloatArray]) -> FloatArray:
    total = np.zeros((*parts[0].shape[:-1], max(part.shape[-1] for part in parts)))
    for part in parts:
        total[..., : part.shape[-1]] += part
    return total


@dataclass(frozen=True)
class Autocovariance(Summary[FloatArray]):
    """R_k(X) of ITTC Eq. 11."""

    def of(self, batch: Batch) -> FloatArray:
        return _pooled(batch, lambda stack: stack.products).ravel()

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return padded_sum(parts)


@dataclass(frozen=True)
class CovariancesWithSquares(Summary[FloatArray]):
    """ITTC Eq. 11, 15 and 17 in three rows, for the process measured from its mean."""

    def of(self, batch: Batch) -> FloatArray:
        def products(stack: _Stack) -> FloatArray:
            squares, size = _spectra(stack.rows**2 - batch.frame.variance), stack.rows.shape[1]
            with_squares = (_products(one, squares, size) for one in (squares, stack.spectra))
            return np.array([stack.products, *with_squares])

        return _pooled(batch, products)

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return padded_sum(parts)


def uncentered(mean: float, process: float, squares: float, cross: float) -> tuple[float, float]:
    """(Co)variances that involve X², from those of X - μ and (X - μ)²: (squares, cross)."""
    return squares + 4 * mean * cross + 4 * mean**2 * process, cross + 2 * mean * process
