"""The library's calls for extremes.

Levels are in the channel's units and measured from zero toward the side: `upper` is the upper
tail of x, `lower` that of -x and `both` that of |x|. Times are seconds.
"""

import math
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ...base.arguments import check_between, one_or_each
from ...base.arrays import Numbers
from ...base.errors import InputError, unknown
from ...base.estimate import Estimate
from ...records.ensemble import Ensemble
from ..calls import answer, documented, given
from ..examined import OTHER, accompanied, examined
from ..options import Options
from ..registry import STATISTICS, Request
from ..statistic import RECOMMENDED
from .entries import CAPSIZE_RATE, ENERGY
from .settings import ExtremeOptions
from .wave_height import WAVE_HEIGHT, over_heights


@documented
def exceedance_rate(
    ensemble: Ensemble,
    level: float | Numbers,
    *,
    events: str = "independent",
    when: Ensemble | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    peaks: str | None = None,
    run_length: float | None = None,
    threshold: float | str | None = None,
    interval: str | None = None,
    upper_bound: float | None = None,
    acer_on: str | None = None,
    acer_form: str | None = None,
    acer_band: str | None = None,
    acer_tail: str | None = None,
    acer_interval: str | None = None,
    order: int | None = None,
    tail_marker: float | None = None,
    gumbel_fit: str | None = None,
    block: float | None = None,
    gz: ArrayLike | None = None,
    resamples: int | None = None,
    seed: int | None = None,
) -> Any:
    """Events a second beyond `level`.

    Parameters
    ----------
    $ensemble
    level
        In the channel's units, from zero; one, or a list.
    events
        `independent` counts a group of large peaks once. `all` counts every crossing of the level,
        by the methods `recommended` and `count`.
    when
        With `all`, the same records of another channel, such as a velocity.
    at_least, at_most
        What `when` must be at a crossing for that to count.
    $side
    $extreme_options

    Returns
    -------
    Estimate or Estimates
        In 1/s. For a list, one for each item, all from one fit.

    References
    ----------
    Glotzer 2017; Naess 2011.

    Examples
    --------
    >>> rates = exceedance_rate(roll, [12, 16], side="both")
    >>> rates[0].lower > rates[1].value
    True
    """
    if events not in ("independent", "all"):
        raise unknown("kind of events", events, ("independent", "all"))
    if when is not None:
        if at_least is None and at_most is None:
            raise InputError("when has no bound", "Pass at_least or at_most")
        ensemble = accompanied(ensemble, when)
    arguments = locals() | {"companion": None if when is None else OTHER}
    return _estimate("crossing-rate" if events == "all" else "rate", arguments)


@documented
def exceedance_probability(
    ensemble: Ensemble,
    level: float | Numbers,
    duration: float | Numbers,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    peaks: str | None = None,
    run_length: float | None = None,
    threshold: float | str | None = None,
    interval: str | None = None,
    upper_bound: float | None = None,
    acer_on: str | None = None,
    acer_form: str | None = None,
    acer_band: str | None = None,
    acer_tail: str | None = None,
    acer_interval: str | None = None,
    order: int | None = None,
    tail_marker: float | None = None,
    gumbel_fit: str | None = None,
    block: float | None = None,
    gz: ArrayLike | None = None,
    resamples: int | None = None,
    seed: int | None = None,
) -> Any:
    """The chance of going beyond `level` at least once in `duration`.

    Parameters
    ----------
    $ensemble
    level
        In the channel's units, from zero; one, or a list.
    duration
        In seconds; one, or a list.
    $side
    $extreme_options

    Returns
    -------
    Estimate or Estimates
        Between 0 and 1. For a list, one for each item, all from one fit.

    References
    ----------
    Glotzer 2017; Naess 2011.

    Examples
    --------
    >>> exceedance_probability(roll, 10, 3600).value > 0.99
    True
    """
    return _estimate("probability", locals())


@documented
def return_level(
    ensemble: Ensemble,
    duration: float | Numbers,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    peaks: str | None = None,
    run_length: float | None = None,
    threshold: float | str | None = None,
    interval: str | None = None,
    upper_bound: float | None = None,
    acer_on: str | None = None,
    acer_form: str | None = None,
    acer_band: str | None = None,
    acer_tail: str | None = None,
    acer_interval: str | None = None,
    order: int | None = None,
    tail_marker: float | None = None,
    gumbel_fit: str | None = None,
    block: float | None = None,
    gz: ArrayLike | None = None,
    resamples: int | None = None,
    seed: int | None = None,
) -> Any:
    """The level that is exceeded once in `duration`, on average.

    Parameters
    ----------
    $ensemble
    duration
        In seconds; one, or a list.
    $side
    $extreme_options

    Returns
    -------
    Estimate or Estimates
        In the channel's units. For a list, one for each item, all from one fit.

    References
    ----------
    Glotzer 2017; Naess 2011.

    Examples
    --------
    >>> 12 < return_level(roll, 3 * 3600).value < 18
    True
    """
    return _estimate("return-level", locals())


@documented
def most_probable_maximum(
    ensemble: Ensemble,
    duration: float | Numbers,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    peaks: str | None = None,
    run_length: float | None = None,
    threshold: float | str | None = None,
    interval: str | None = None,
    upper_bound: float | None = None,
    acer_on: str | None = None,
    acer_form: str | None = None,
    acer_band: str | None = None,
    acer_tail: str | None = None,
    acer_interval: str | None = None,
    order: int | None = None,
    tail_marker: float | None = None,
    gumbel_fit: str | None = None,
    block: float | None = None,
    gz: ArrayLike | None = None,
    resamples: int | None = None,
    seed: int | None = None,
) -> Any:
    """The mode of the maximum over `duration`, taken as the level that is exceeded once in it.

    Parameters
    ----------
    $ensemble
    duration
        In seconds; one, or a list.
    $side
    $extreme_options

    Returns
    -------
    Estimate or Estimates
        In the channel's units. For a list, one for each item, all from one fit.

    References
    ----------
    Glotzer 2017; Naess 2011.

    Examples
    --------
    >>> 12 < most_probable_maximum(roll, 3 * 3600, method="weibull-3").value < 18
    True
    """
    return _estimate("most-probable-maximum", locals())


@documented
def maximum_fractile(
    ensemble: Ensemble,
    duration: float | Numbers,
    fractile: float | Numbers,
    *,
    side: str = "upper",
    method: str = "recommended",
    confidence: float = 0.95,
    peaks: str | None = None,
    run_length: float | None = None,
    threshold: float | str | None = None,
    interval: str | None = None,
    upper_bound: float | None = None,
    acer_on: str | None = None,
    acer_form: str | None = None,
    acer_band: str | None = None,
    acer_tail: str | None = None,
    acer_interval: str | None = None,
    order: int | None = None,
    tail_marker: float | None = None,
    gumbel_fit: str | None = None,
    block: float | None = None,
    gz: ArrayLike | None = None,
    resamples: int | None = None,
    seed: int | None = None,
) -> Any:
    """The level that the maximum over `duration` stays within, with the chance `fractile`.

    Parameters
    ----------
    $ensemble
    duration
        In seconds; one, or a list.
    fractile
        Between 0 and 1; one, or a list.
    $side
    $extreme_options

    Returns
    -------
    Estimate or Estimates
        In the channel's units. For a list, one for each item, all from one fit.

    References
    ----------
    Glotzer 2017; Naess 2011.

    Examples
    --------
    >>> maximum_fractile(roll, 10800, 0.9).value > return_level(roll, 10800).value
    True
    """
    return _estimate("maximum-fractile", locals())


@documented
def capsize_rate(ensemble: Ensemble, *, confidence: float = 0.95) -> Estimate:
    """Capsizes a second, with the exact Poisson interval. See `capsize` in `Ensemble`.

    Parameters
    ----------
    $ensemble
    $confidence

    Returns
    -------
    Estimate
        In 1/s.

    Examples
    --------
    >>> capsize_rate(Ensemble(runs, dt=0.5, capsize=12)).tuning["events"]
    4
    """
    return answer(ensemble, Request(CAPSIZE_RATE, RECOMMENDED, Options(confidence=confidence)))


@documented
def rate_over_wave_height(
    ensembles: Mapping[float, Ensemble],
    level: float | Numbers,
    *,
    height: float | Numbers,
    side: str = "upper",
    confidence: float = 0.95,
    peaks: str | None = None,
    run_length: float | None = None,
) -> Any:
    """Independent events a second at one wave height, from those counted in higher waves.

    Unlike a fitted tail, this sees what the ship does at the level itself.

    Parameters
    ----------
    ensembles
        By significant wave height: three or more, alike but for that, with events in most.
    level
        In the channel's units, from zero; one, or a list.
    height
        At which the rate is wanted, in the unit of the others; one, or a list.
    $side
    $confidence
    peaks
        What makes one event: `auto`, `envelope` or `runs`.
    run_length
        Seconds; exceedances that are further apart are separate events.

    Returns
    -------
    Estimate or Estimates
        In 1/s. Its `tuning` says that `next_hours` more at `next_height` would narrow it most.

    Examples
    --------
    >>> higher = {hs: Ensemble([hs / 4 * run for run in runs], dt=0.5) for hs in (6, 7, 8)}
    >>> rate = rate_over_wave_height(higher, 20, height=4, side="both")
    >>> rate.upper < 1 / 36_000
    True
    """
    if not isinstance(ensembles, Mapping) or len(ensembles) < 2:
        raise InputError("there are not two wave heights", "Pass {5.0: ensemble, 6.0: ensemble}")
    extreme = ExtremeOptions.checked(given(peaks=peaks, run_length=run_length))

    def one(level: float, height: float) -> Estimate:
        for each in (height, *ensembles):
            check_between("wave height", each, 0, math.inf, "Give a number above zero")
        options = Options(extreme=extreme, side=side, level=level, confidence=confidence)
        count = Request("rate", "count", options)
        counts = {float(hs): count.interval(*examined(own)) for hs, own in ensembles.items()}
        found = over_heights(counts, float(height), confidence)
        return Request("rate", WAVE_HEIGHT, options).finish(found)

    return one_or_each(one, level, height)


def _estimate(statistic: str, arguments: Mapping[str, Any]) -> Any:
    tuning = given(**{name: arguments[name] for name in ExtremeOptions.model_fields})
    if arguments["method"] == ENERGY and "gz" not in tuning:
        raise InputError("the method energy has no GZ curve", "Pass gz=[(angle, lever), ...]")
    shared = {name: arguments[name] for name in ("confidence", "side")}
    shared |= {name: arguments.get(name) for name in ("companion", "at_least", "at_most")}
    takes, extreme = STATISTICS[statistic].takes, ExtremeOptions.checked(tuning)

    def one(*numbers: float) -> Estimate:
        own: dict[str, Any] = shared | dict(zip(takes, numbers, strict=True))
        options = Options(extreme=extreme, **own)
        return answer(
            arguments["ensemble"], Request(statistic, arguments["method"], options), tuning
        )

    return one_or_each(one, *(arguments[name] for name in takes))
