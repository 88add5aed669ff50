"""The library's calls for extremes.

Levels are in the channel's units and measured from zero toward the side: `upper` is the upper
tail of x, `lower` that of -x and `both` that of |x|. Times are seconds.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from keelstat.core.errors import InputError, listing, unknown
from keelstat.core.estimate import Estimate
from keelstat.core.extremes import gpd, gumbel, sides
from keelstat.core.extremes.acer_functions import AcerFunctions, empirical_functions
from keelstat.core.extremes.arguments import check_fraction, check_level, finite_sample
from keelstat.core.extremes.gpd import GpdFit
from keelstat.core.extremes.gumbel import GumbelFit
from keelstat.core.extremes.requests import (
    CAPSIZE_RATE,
    EVENT_OPTIONS,
    EXTREME_METHODS,
    ExtremeRequest,
    refusal,
)
from keelstat.core.extremes.settings import HIGHEST_ORDER, ExtremeOptions
from keelstat.core.records.ensemble import Ensemble
from keelstat.core.statistics import reduction_of


def exceedance_rate(
    ensemble: Ensemble,
    level: float,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    **options: Any,
) -> Estimate:
    """Independent events a second beyond `level`. On the lower side, 40 is a value of -40.

    Methods: `recommended`, `epot`, `acer`, `gumbel`, `count` and `rayleigh`. The options, such
    as `threshold` or `order`, are those of the campaign file; each method takes its own.
    """
    request = ExtremeRequest(
        "rate", method, confidence, ExtremeOptions.checked(options), side, level
    )
    return _estimate(ensemble, request, options)


def exceedance_probability(
    ensemble: Ensemble,
    level: float,
    duration: float,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    **options: Any,
) -> Estimate:
    """The chance of going beyond `level` at least once in `duration`. See `exceedance_rate`."""
    request = ExtremeRequest(
        "probability", method, confidence, ExtremeOptions.checked(options), side, level, duration
    )
    return _estimate(ensemble, request, options)


def return_level(
    ensemble: Ensemble,
    duration: float,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    **options: Any,
) -> Estimate:
    """The level exceeded once in `duration`, on average. See `exceedance_rate`."""
    request = ExtremeRequest(
        "return-level", method, confidence, ExtremeOptions.checked(options), side, duration=duration
    )
    return _estimate(ensemble, request, options)


def maximum_fractile(
    ensemble: Ensemble,
    duration: float,
    fractile: float,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    **options: Any,
) -> Estimate:
    """The level that the maximum over `duration` stays within, with the chance `fractile`."""
    request = ExtremeRequest(
        "maximum",
        method,
        confidence,
        ExtremeOptions.checked(options),
        side,
        None,
        duration,
        fractile,
    )
    return _estimate(ensemble, request, options)


def capsize_rate(ensemble: Ensemble, *, confidence: float = 0.95) -> Estimate:
    """Capsizes a second, with the exact Poisson interval. See `capsize` in `Ensemble`."""
    request = ExtremeRequest(CAPSIZE_RATE, "recommended", confidence, ExtremeOptions(), "both")
    return _estimate(ensemble, request, {})


def fit_gpd(excesses: ArrayLike, *, upper_bound: float | None = None) -> GpdFit:
    """The generalized Pareto law of independent excesses over a threshold, by maximum likelihood.

    `upper_bound` fixes the largest possible excess (Glotzer 2017 section 4.1).
    """
    sample = finite_sample("excesses", excesses)
    if sample.size and sample.min() < 0:
        raise InputError(
            f"an excess is {sample.min():g}",
            "Pass the peaks above the threshold, less the threshold",
        )
    if upper_bound is not None:
        check_level("upper bound", upper_bound)
        if upper_bound <= sample.max(initial=0):
            raise InputError(
                f"the upper bound {upper_bound:g} is not above every excess",
                "Give a larger one, measured from the threshold",
            )
    return gpd.fitted(sample, upper_bound)


def fit_gumbel(maxima: ArrayLike, *, method: str = "likelihood") -> GumbelFit:
    """The Gumbel law of independent maxima, by `likelihood` or `moments`."""
    if method not in ("likelihood", "moments"):
        raise unknown("Gumbel fit", method, ("likelihood", "moments"))
    return gumbel.fitted(finite_sample("maxima", maxima), method)


def acer_functions(
    ensemble: Ensemble,
    levels: ArrayLike,
    orders: Sequence[int],
    *,
    side: str = "upper",
    confidence: float = 0.95,
    acer_on: str = "samples",
    acer_form: str = "conditional",
    acer_band: str = "records",
) -> AcerFunctions:
    """The chance of exceeding each level after order - 1 points that do not (Naess 2011).

    acer_on: `samples`, or the `peaks` of the half cycles toward the side.
    acer_form: `conditional` (Eq. 21) or `modified` (Eq. 25).
    acer_band: between `records`, or blocks of few records (Eq. 27), or `poisson` (Eq. 29).
    """
    options = ExtremeOptions.checked(
        {"acer_on": acer_on, "acer_form": acer_form, "acer_band": acer_band}
    )
    check_fraction("confidence", confidence)
    if side not in sides.SIDES:
        raise unknown("side", side, sides.SIDES)
    heights, numbers = finite_sample("levels", levels), finite_sample("orders", orders)
    possible = (numbers % 1 == 0) & (numbers >= 1) & (numbers <= HIGHEST_ORDER)
    if not (heights.size and numbers.size and possible.all()):
        raise InputError(
            f"the orders are [{listing(orders)}] for {heights.size} levels",
            f"Give at least one level, and whole orders from 1 to {HIGHEST_ORDER}",
        )
    reduction = reduction_of(ensemble)
    if flag := refusal(reduction.totals):
        raise InputError(flag.message, "Use longer records of a channel that moves")
    return empirical_functions(
        reduction, options, side, heights, numbers.astype(np.int64), confidence
    )


def _estimate(ensemble: Ensemble, request: ExtremeRequest, given: Mapping[str, Any]) -> Estimate:
    taken = (*EVENT_OPTIONS, *EXTREME_METHODS[request.method].reads)
    if unread := [name for name, value in given.items() if name not in taken and value is not None]:
        readers = [name for name, method in EXTREME_METHODS.items() if unread[0] in method.reads]
        raise InputError(f"{request.method} takes no {unread[0]}", f"Pass method={readers[0]!r}")
    return request.estimate(reduction_of(ensemble), ensemble._examined[1])
