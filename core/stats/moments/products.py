"""Products of a centred series with itself at one lag; at lag zero, its squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import FloatArray
from ..batch import Batch, Piece
from ..reduction import Summary

BINS = 512


def products_at(values: FloatArray, dt: float, lag: float) -> FloatArray:
    steps = round(lag / dt)
    return values[: max(values.size - steps, 0)] * values[steps:]


@dataclass(frozen=True)
class ProductSums(Summary[FloatArray]):
    """Two rows with an entry a piece: the seconds that the products span, and their integral."""

    lag: float

    def of(self, batch: Batch) -> FloatArray:
        products = ((products_at(p.values, p.dt, self.lag), p.dt) for p in batch.pieces)
        return np.array([(values.size * dt, values.sum() * dt) for values, dt in products]).T

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return np.concatenate(parts, axis=1)


def integrals_up_to(positions: FloatArray, values: FloatArray) -> FloatArray:
    """∫ of a step function with unit steps, from zero to each of some rising positions."""
    clipped = np.clip(positions, 0, values.size)
    whole = np.minimum(clipped.astype(np.int64), values.size - 1)
    # Sums between the few positions cost far less than a running sum over every value.
    marks = np.concatenate([[0], whole])
    sums = np.where(marks[1:] > marks[:-1], np.add.reduceat(values, marks)[:-1], 0)
    return np.asarray(sums.cumsum() + values[whole] * (clipped - whole))


def add_to_bins(
    bins: FloatArray,
    values: FloatArray,
    piece: Piece,
    duration: float,
    seconds: FloatArray | None = None,
) -> None:
    """The integral of `values`, which start with the piece; to `seconds`, the time they span."""
    if not values.size:
        return
    width = duration / BINS
    first = min(int(piece.start / width), BINS - 1)
    stop = min(int((piece.start + piece.duration) / width) + 1, BINS)
    edges = (np.arange(first, stop + 1) * width - piece.start) / piece.dt
    bins[first:stop] += np.diff(integrals_up_to(edges, values)) * piece.dt
    if seconds is not None:
        seconds[first:stop] += np.diff(np.clip(edges, 0, values.size)) * piece.dt


@dataclass(frozen=True)
class BinnedProducts(Summary[FloatArray]):
    """The rows of `ProductSums`, over `BINS` equal stretches of the records laid end to end."""

    lag: float

    def of(self, batch: Batch) -> FloatArray:
        bins = np.zeros((2, BINS))
        pieces = batch.pieces
        if self.lag == 0 and len({piece.dt for piece in pieces}) == 1:
            pieces = [pieces[0]._replace(values=batch.joined)]  # squares reach across no seam
        for piece in pieces:
            products = products_at(piece.values, piece.dt, self.lag)
            add_to_bins(bins[1], products, piece, batch.frame.duration, bins[0])
        return bins

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return np.asarray(np.sum(parts, axis=0), dtype=np.float64)
