"""What the library's calls share, and the call for any statistic by its name."""

from collections.abc import Mapping, Sequence
from string import Template
from typing import Any, TypeVar, cast

import numpy as np

from ..base.errors import InputError
from ..base.estimate import Curve, Estimate
from ..records.ensemble import Ensemble
from .cycles.sn_curve import SnCurve
from .examined import OTHER, accompanied, examined
from .options import Options
from .registry import Request, statistic_named
from .spectra.weightings import Weighting

T = TypeVar("T")

_PARAMETERS = {
    "ensemble": """ensemble
        The records of one channel in one condition.""",
    "confidence": """confidence
        Of the two-sided interval, as a fraction.""",
    "kernel": """kernel
        Of the long-run variance: `qs` (the default), `bartlett` or `truncated`.
    bandwidth
        Its width in seconds, or a rule: `model` (the default), `ar2`, `data`, `fixed` or
        `decorrelation`.
    pooling
        Of several records: `mean-all` (the default), `separate` or `direct`.""",
    "side": """side
        `upper` for x, `lower` for -x or `both` for |x|. A level counts from zero toward the side,
        so 40 on the lower side is a value of -40.""",
    "extreme_options": """method
        `recommended`, `epot`, `acer`, `gumbel`, `gev`, `count`, `rayleigh`, `weibull-2`,
        `weibull-3` or `energy`. Each takes only its own among the options below;
        docs/extremes.md explains them.
    confidence
        Of the two-sided interval, as a fraction.
    peaks
        What makes one event: `auto`, `envelope` or `runs`.
    run_length
        Seconds; exceedances that are further apart are separate events.
    threshold
        A level above which the tail is fitted; for `epot` also the name of a rule.
    interval
        The kind of interval of `epot`; by default `quantile-profile`.
    upper_bound
        A level at which the tail of `epot` ends.
    acer_on
        `auto`, `peaks` or `samples`.
    acer_form
        `conditional` or `modified` (Naess 2011 Eq. 21 or 25).
    acer_band
        `records` or `poisson` (Eq. 27 or 29).
    acer_tail
        `gumbel` or `general` (Eq. 32 or 40).
    acer_interval
        `bootstrap` or `band`.
    order
        The peaks or samples that `acer` looks back over.
    tail_marker
        The level from which `acer` is fitted.
    gumbel_fit
        `likelihood` or `moments`.
    block
        The seconds that give `gumbel` or `gev` one maximum.
    gz
        For `energy`: pairs of heel angle, in the channel's units, and righting lever.
    resamples, seed
        Of a bootstrap; by default 1000 and 0.""",
}


def documented(function: T) -> T:
    """Fills in the parameters that several docstrings share, written there as `$name`."""
    function.__doc__ = Template(function.__doc__ or "").substitute(_PARAMETERS)
    return function


def answer(ensemble: Ensemble, request: Request, tuning: Mapping[str, Any] = {}) -> Estimate:
    """`tuning` holds the options that the caller gave, which the method must read."""
    methods = request.entry.methods
    for name in (name for name in tuning if name not in methods[request.method].reads):
        readers = (f"Pass method={one!r}" for one in methods if name in methods[one].reads)
        raise InputError(f"{request.method} takes no {name}", next(readers, "Leave it out"))
    return request.estimate(*examined(ensemble))


def curve_of(ensemble: Ensemble, request: Request) -> Curve:
    interval = request.interval(*examined(ensemble))
    at, value, lower, upper = interval.band or np.empty((4, 0))
    numbers: dict[str, Any] = {"value": value, "lower": lower, "upper": upper}
    return Curve(
        at=at, axis=request.entry.axis or ("", ""), **vars(request.finish(interval)) | numbers
    )


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


@documented
def estimate(
    ensemble: Ensemble,
    statistic: str,
    *,
    method: str | None = None,
    confidence: float = 0.95,
    side: str = "upper",
    level: float | None = None,
    duration: float | None = None,
    fractile: float | None = None,
    lag: float = 0.0,
    at: float | None = None,
    slope: float | None = None,
    sn_curve: Mapping[str, float] | None = None,
    ultimate: float | None = None,
    weighting: str | Sequence[tuple[float, float]] = "wf",
    wave: Ensemble | None = None,
) -> Estimate | Curve:
    """Any statistic, by the name that it has in a campaign file.

    Parameters
    ----------
    $ensemble
    statistic
        Such as `kurtosis`, `rate` or `spectrum`. A name that is not known gets the list of all.
    method
        By default, the statistic's first.
    $confidence
    $side
    level
        In the channel's units, for a statistic that takes one.
    duration, lag
        In seconds, likewise.
    fractile
        Between 0 and 1, likewise.
    at
        One place on a curve's axis.
    slope
        Of the S-N curve, for `equivalent-load`.
    sn_curve
        For `damage-rate`, with the keys of a curve under `[fatigue.curves]`.
    ultimate
        The load that Goodman's correction for the mean runs to; by default there is none.
    weighting
        For `weighted-rms` and `dose`: `wf`, `wk`, `wd`, or pairs of Hz and gain.
    wave
        The same records of the wave channel, for `rao-gain`, `harmonic-phase` and their like.

    Returns
    -------
    Estimate or Curve
        The latter for a whole curve.

    Examples
    --------
    >>> estimate(roll, "std") == std(roll)
    True
    """
    options = Options(
        confidence=confidence,
        side=side,
        level=level,
        duration=duration,
        fractile=fractile,
        lag=lag,
        at=at,
        slope=slope,
        sn_curve=None if sn_curve is None else SnCurve.checked(sn_curve),
        ultimate=ultimate,
        weighting=cast(Weighting, weighting),
        companion=None if wave is None else OTHER,
    )
    if wave is not None:
        ensemble = accompanied(ensemble, wave)
    elif statistic_named(statistic).needs_wave:
        raise InputError(f"the {statistic} has no wave", "Pass its Ensemble as wave")
    request = Request(statistic, method or next(iter(statistic_named(statistic).methods)), options)
    return curve_of(ensemble, request) if request.is_curve else answer(ensemble, request)
