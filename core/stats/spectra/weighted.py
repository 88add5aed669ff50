"""Integrals of the spectrum under a weight, each as the mean square of the filtered motion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...base.arrays import FloatArray
from ...base.estimate import Interval
from ..batch import Batch
from ..moments.products import BINS, add_to_bins
from ..moments.sums import mean_over_time
from ..options import Options
from ..reduction import Reduction, Summary
from ..statistic import RECOMMENDED, Statistic, of_steady_motion
from .weightings import Weighting, gain

TRIMMED = 1.0  # mean periods at each end, where the mirrored record has a kink


@dataclass(frozen=True)
class WeightedSquares(Summary[FloatArray]):
    """Seconds, and the integral of squares, over `BINS` stretches. A number n weighs by ωⁿ."""

    weighting: Weighting | int

    def of(self, batch: Batch) -> FloatArray:
        bins = np.zeros((2, BINS))
        for piece in batch.pieces:
            size = piece.values.size
            hertz = np.arange(size, dtype=np.float64) / (2 * size * piece.dt)
            if isinstance(self.weighting, int):
                gains = (2 * np.pi * hertz) ** (self.weighting / 2)
            else:
                gains = gain(self.weighting, hertz)
            filtered = fft.idct(fft.dct(piece.values) * gains)
            cut = int(min(TRIMMED * batch.frame.mean_period / piece.dt, size / 4))
            inner = piece._replace(
                values=filtered[cut : size - cut], start=piece.start + cut * piece.dt
            )
            add_to_bins(bins[1], inner.values**2, inner, batch.frame.duration, bins[0])
        return bins

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return np.asarray(np.sum(parts, axis=0))


def _mean_square(reduction: Reduction, weighting: Weighting | int, options: Options) -> Interval:
    seconds, integrals = reduction[WeightedSquares(weighting)]
    return mean_over_time(reduction, integrals, options, seconds)


def _moment(order: int) -> Statistic:
    method = of_steady_motion(
        lambda reduction, options: _mean_square(reduction, order, options),
        lambda *_: [WeightedSquares(order)],
    )
    return Statistic(
        name=f"m{order}",
        meaning=(
            f"The spectrum's moment of order {order}, over rad/s. That of order 0 is the variance."
        ),
        methods={RECOMMENDED: method},
        power=2,
        unit="rad/s" if order == 1 else f"rad^{order}/s^{order}",
    )


def _rms(reduction: Reduction, options: Options) -> Interval:
    return _mean_square(reduction, options.weighting, options).powered(0.5)


def _needs(_: object, options: Options) -> list[WeightedSquares]:
    return [WeightedSquares(options.weighting)]


def _dose(reduction: Reduction, options: Options) -> Interval:
    return _rms(reduction, options).scaled(math.sqrt(options.duration or math.nan))


MOMENTS = tuple(map(_moment, (1, 2, 4)))
WEIGHTED_RMS = Statistic(
    name="weighted-rms",
    meaning="The RMS under that frequency weighting.",
    methods={RECOMMENDED: of_steady_motion(_rms, _needs)},
    label="weighted-rms({weighting})",
)
DOSE = Statistic(
    name="dose",
    meaning="The weighted RMS times the root of the duration; under wf, the motion sickness dose.",
    methods={RECOMMENDED: of_steady_motion(_dose, _needs)},
    takes=("duration",),
    label="dose({weighting}, {duration:.12g} s)",
    unit="s^0.5",
)
