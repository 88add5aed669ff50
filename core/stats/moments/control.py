"""Control variates: an estimate's error is regressed on that of a quantity that is known.

The lowest cosine coefficients of the two errors' shares are nearly independent pairs, and so are
the errors themselves. Predicting one from the other therefore has Student's t interval.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import FloatArray
from ...base.estimate import Flag, Interval
from ..batch import Batch
from ..options import Options
from ..reduction import Reduction, Summary
from ..statistic import Method
from ..totals import Totals
from .products import BINS, add_to_bins
from .standard_error import cosines

CONTROLLED = "controlled"
FARTHEST = 5.0  # standard errors by which the control may miss its known value


class Control(NamedTuple):
    """On one scale, linear or logarithmic."""

    error: float  # the observed value less the known one
    shares: FloatArray
    uncertainty: float = 0.0  # the standard error of the known value


def controlled(plain: Interval, control: Control, options: Options, hours: float) -> Interval:
    count = int(plain.tuning.get("degrees_of_freedom", 0))
    if plain.shares is None or count < 4 or plain.tuning.get("error_from") != "cosine transform":
        return plain
    is_log = plain.tuning.get("scale") == "log"
    y, x = (
        cosines(plain.shares, count) / (plain.value if is_log else 1),
        cosines(control.shares, count),
    )
    spread = math.hypot(math.sqrt(x @ x / count), control.uncertainty)
    if not (x.any() and y.any()) or abs(control.error) > FARTHEST * spread:
        message = "the control is far from its known value, so it is not used; check that value"
        return plain.flagged(Flag("control-off", message))
    # An uncertain control is trusted only in part.
    slope = float(x @ y / (x @ x + count * control.uncertainty**2))
    variance = (
        float(np.sum((y - slope * x) ** 2))
        / (count - 1)
        * (1 + control.error**2 / (x @ x + count * control.uncertainty**2))
    )
    variance += (slope * control.uncertainty) ** 2
    half = (
        options.student_quantile(count - 1)
        * math.sqrt(variance)
        * float(plain.tuning.get("widening", 1))
    )
    moves = -slope * control.error + np.array([0, -half, half])
    value, lower, upper = (plain.value * np.exp(moves) if is_log else plain.value + moves).tolist()
    gain = float(y @ y) / count / max(float(variance), 1e-300)
    found = replace(plain, value=value, lower=lower, upper=upper, shares=None)
    error = math.sqrt(variance) * (value if is_log else 1)
    return found.tuned(
        gain=gain, equivalent_hours=gain * hours, standard_error=error, degrees_of_freedom=count - 1
    )


@dataclass(frozen=True)
class CompanionSquares(Summary[FloatArray]):
    """The integral of its squares over `BINS` stretches; NaN if a sample is missing."""

    name: str

    def of(self, batch: Batch) -> FloatArray:
        bins = np.zeros(BINS)
        for piece, values in zip(batch.pieces, batch.beside(self.name), strict=True):
            add_to_bins(bins, (values - values.mean()) ** 2, piece, batch.frame.duration)
        return bins

    def merge(self, parts: Sequence[FloatArray]) -> FloatArray:
        return np.asarray(np.sum(parts, axis=0))


def with_control(plain: Method) -> Method:
    def needs(totals: Totals, options: Options) -> list[Summary[Any]]:
        own = [CompanionSquares(options.companion)] if options.companion else []
        return [*plain.needs(totals, options), *own]

    def build(reduction: Reduction, options: Options) -> Interval:
        found, seconds = plain.build(reduction, options), reduction.totals.duration
        sums = reduction[CompanionSquares(options.companion)] if options.companion else np.zeros(1)
        if not (options.known_variance and sums.sum() > 0):
            return found.flagged(Flag("no-control", "no whole control stands beside this channel"))
        error = math.log(sums.sum() / seconds / options.known_variance)
        return controlled(
            found, Control(error, sums / sums.sum() - 1 / BINS), options, seconds / 3600
        )

    return Method(build, needs, by_default=False)
