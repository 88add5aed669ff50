"""How often the intervals for rates and return levels hold the truth of a reference run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.extremes.requests import ExtremeRequest
from keelstat.core.reduction.reduction import Reduction


class Score(NamedTuple):
    """Shares of the trials. A refusal is a miss on neither side, and never covers."""

    covered: float
    upper_too_low: float
    lower_too_high: float
    decades: float  # mean log₁₀(upper / truth) of those that cover, as in Glotzer 2017 Table 4

    @classmethod
    def of(cls, bounds: FloatArray, truth: float) -> "Score":
        """`bounds` has a row (lower, upper) for each trial."""
        lower, upper = bounds.T
        covered = (lower <= truth) & (truth <= upper)
        decades = np.log10(upper[covered] / truth).mean() if covered.any() else np.nan
        shares = (np.mean(chosen) for chosen in (covered, upper < truth, lower > truth))
        return cls(*(float(figure) for figure in (*shares, decades)))


def bounds(reduction: Reduction, requests: Sequence[ExtremeRequest]) -> FloatArray:
    """A row (lower, upper) for each request."""
    estimates = (request.estimate(reduction) for request in requests)
    return np.array([(estimate.lower, estimate.upper) for estimate in estimates])
