"""The library's calls for periods and fatigue."""

from typing import Any

from ...base.arguments import one_or_each
from ...base.arrays import Numbers
from ...base.estimate import Estimate
from ...records.ensemble import Ensemble
from ..calls import answer, documented
from ..options import Options
from ..registry import Request
from ..statistic import RECOMMENDED


@documented
def zero_crossing_period(ensemble: Ensemble, *, confidence: float = 0.95) -> Estimate:
    """The mean time from one upcrossing of the mean to the next.

    Parameters
    ----------
    $ensemble
    $confidence

    Returns
    -------
    Estimate
        In seconds.

    Examples
    --------
    >>> round(zero_crossing_period(roll).value)
    10
    """
    return answer(
        ensemble, Request("zero-crossing-period", RECOMMENDED, Options(confidence=confidence))
    )


@documented
def equivalent_load(
    ensemble: Ensemble,
    slope: float | Numbers,
    *,
    ultimate: float | None = None,
    confidence: float = 0.95,
) -> Any:
    """The range that does the damage of the rainflow cycles, at one cycle a second.

    What is left over at a record's end counts as half cycles.

    Parameters
    ----------
    $ensemble
    slope
        Of the S-N curve; one, or a list.
    ultimate
        The load that Goodman's correction for the mean runs to; by default there is none.
    $confidence

    Returns
    -------
    Estimate or Estimates
        In the channel's units.

    Examples
    --------
    >>> 6 < equivalent_load(roll, slope=4).value < 9
    True
    """

    def one(slope: float) -> Estimate:
        options = Options(confidence=confidence, slope=slope, ultimate=ultimate)
        return answer(ensemble, Request("equivalent-load", RECOMMENDED, options))

    return one_or_each(one, slope)
