"""The library's calls for the moments of an ensemble."""

from typing import Any

from keelstat.core.errors import InputError
from keelstat.core.estimate import Estimate
from keelstat.core.methods import METHODS, RECOMMENDED, Request
from keelstat.core.moments import adequacy, ittc_tables, long_run, unit_root
from keelstat.core.moments.adequacy import StepCheck
from keelstat.core.moments.ittc_tables import IttcQuantities
from keelstat.core.moments.long_run import LongRunVariance
from keelstat.core.moments.options import Options
from keelstat.core.moments.unit_root import UnitRootTest
from keelstat.core.records.ensemble import Ensemble
from keelstat.core.reduction.reduction import Reduction


def mean(
    ensemble: Ensemble,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Estimate:
    """The mean, with records weighted by their duration.

    Methods: `recommended`, `ittc-large`, `ittc-any`, `self-normalized`, `long-run` and
    `degenerate`. The last two take the options of `long_run_variance`.
    """
    tuning = _given(kernel=kernel, bandwidth=bandwidth, pooling=pooling)
    return _estimate(ensemble, "mean", method, confidence, tuning)


def variance(
    ensemble: Ensemble,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Estimate:
    """The variance about the ensemble mean, by any method of `mean` but `degenerate`."""
    tuning = _given(kernel=kernel, bandwidth=bandwidth, pooling=pooling)
    return _estimate(ensemble, "variance", method, confidence, tuning)


def std(
    ensemble: Ensemble,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Estimate:
    """The standard deviation about the ensemble mean, by the methods of `variance`."""
    tuning = _given(kernel=kernel, bandwidth=bandwidth, pooling=pooling)
    return _estimate(ensemble, "std", method, confidence, tuning)


def ssa(ensemble: Ensemble, *, method: str = RECOMMENDED, confidence: float = 0.95) -> Estimate:
    """The single significant amplitude: the mean of the largest third of the peaks.

    `recommended`, `ittc-peaks` and `ittc-peaks-self-normalized` count the peaks.
    `ittc-boundary`, `ittc-delta` and `ittc-boundary-self-normalized` take twice the standard
    deviation, which is the same only for narrow-band Gaussian motion.
    """
    return _estimate(ensemble, "ssa", method, confidence, {})


def autocovariance(
    ensemble: Ensemble,
    lag: float,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Estimate:
    """The autocovariance at `lag` seconds, by `recommended` or `long-run`."""
    tuning = _given(kernel=kernel, bandwidth=bandwidth, pooling=pooling)
    return _estimate(ensemble, "autocovariance", method, confidence, tuning, lag)


def long_run_variance(
    ensemble: Ensemble,
    *,
    kernel: str = Options.kernel,
    bandwidth: str | float = Options.bandwidth,
    pooling: str = Options.pooling,
) -> LongRunVariance:
    """The long-run variances of X and X² (Glotzer 2018 Eq. 3.1).

    kernel: `qs`, `bartlett` or `truncated`.
    bandwidth: seconds, or a rule: `model`, `ar2`, `data`, `fixed` or `decorrelation`.
    pooling: of several records, by `mean-all` (Eq. 5.9), `separate` (5.4) or `direct` (5.6).
    """
    options = Options(kernel=kernel, bandwidth=bandwidth, pooling=pooling)
    reduction = _usable(ensemble)
    if pooling == "direct" and reduction.totals.sizes.size == 1:
        raise InputError("the direct estimator needs several records", "Choose another pooling")
    return long_run.long_run_variance(reduction, options)


def unit_root_test(ensemble: Ensemble) -> UnitRootTest:
    """Whether the long-run variance is zero, so that the mean converges as 1/T."""
    return _usable(ensemble).derived(unit_root.unit_root_test)


def step_check(ensemble: Ensemble) -> StepCheck:
    """Whether the step is within a quarter of the modal period."""
    return _usable(ensemble).derived(adequacy.step_check)


def ittc_quantities(ensemble: Ensemble) -> IttcQuantities:
    """The intermediate quantities of ITTC 7.5-02-01-08, Tables B2 to B5."""
    reduction = _usable(ensemble)
    if refusal := METHODS["ssa"]["ittc-peaks"].refusal(reduction, Options()):
        raise InputError(refusal.message, "Use longer records")
    return ittc_tables.quantities(reduction)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def reduction_of(ensemble: Ensemble) -> Reduction:
    if not isinstance(ensemble, Ensemble):
        raise InputError(
            f"a {type(ensemble).__name__} is not an Ensemble", "Pass Ensemble(records, dt=...)"
        )
    return ensemble._reduction


def _usable(ensemble: Ensemble) -> Reduction:
    reduction = reduction_of(ensemble)
    if refusal := adequacy.refusal(reduction.totals):
        raise InputError(refusal.message, "Use longer records of a channel that moves")
    return reduction


def _estimate(
    ensemble: Ensemble,
    statistic: str,
    method: str,
    confidence: float,
    tuning: dict[str, Any],
    lag: float = 0.0,
) -> Estimate:
    request = Request(statistic, method, Options(confidence=confidence, lag=lag, **tuning))
    if tuning and not request.reads_kernel_options:
        raise InputError(f"{method} takes no {' or '.join(tuning)}", "Pass method='long-run'")
    return request.estimate(reduction_of(ensemble), ensemble._examined[1])
