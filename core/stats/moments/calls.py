"""The library's calls for the moments of an ensemble."""

from functools import partial
from typing import Any

from ...base.arguments import one_or_each
from ...base.arrays import Numbers
from ...base.estimate import Estimate
from ...records.ensemble import Ensemble
from ..calls import answer, documented, given
from ..options import Options
from ..registry import Request
from ..statistic import RECOMMENDED


@documented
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

    Parameters
    ----------
    $ensemble
    method
        `recommended`, `ittc-large`, `ittc-any`, `self-normalized`, `long-run` or `degenerate`.
        Only the last two take the options of the long-run variance.
    $confidence
    $kernel

    Returns
    -------
    Estimate
        In the channel's units.

    References
    ----------
    ITTC 7.5-02-01-08; Glotzer 2018.

    Examples
    --------
    >>> found = mean(roll)
    >>> found.lower < 0 < found.upper
    True
    """
    return _by_kernel(ensemble, "mean", method, confidence, kernel, bandwidth, pooling)


@documented
def variance(
    ensemble: Ensemble,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Estimate:
    """The variance about the ensemble mean.

    Parameters
    ----------
    $ensemble
    method
        Any of `mean` but `degenerate`.
    $confidence
    $kernel

    Returns
    -------
    Estimate
        In the square of the channel's units.

    References
    ----------
    ITTC 7.5-02-01-08; Glotzer 2018.

    Examples
    --------
    >>> round(variance(roll).value / std(roll).value ** 2, 9)
    1.0
    """
    return _by_kernel(ensemble, "variance", method, confidence, kernel, bandwidth, pooling)


@documented
def std(
    ensemble: Ensemble,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Estimate:
    """The standard deviation about the ensemble mean.

    Parameters
    ----------
    $ensemble
    method
        Any of `variance`.
    $confidence
    $kernel

    Returns
    -------
    Estimate
        In the channel's units.

    References
    ----------
    ITTC 7.5-02-01-08; Glotzer 2018.

    Examples
    --------
    >>> found = std(roll)
    >>> found.lower < 4 < found.upper, found.status
    (True, 'ok')
    """
    return _by_kernel(ensemble, "std", method, confidence, kernel, bandwidth, pooling)


@documented
def ssa(ensemble: Ensemble, *, method: str = RECOMMENDED, confidence: float = 0.95) -> Estimate:
    """The single significant amplitude: the mean of the largest third of the peaks.

    Parameters
    ----------
    $ensemble
    method
        `recommended`, `ittc-peaks` and `ittc-peaks-self-normalized` count the peaks.
        `ittc-boundary`, `ittc-delta` and `ittc-boundary-self-normalized` take twice the standard
        deviation, which is the same only for narrow-band Gaussian motion.
    $confidence

    Returns
    -------
    Estimate
        In the channel's units.

    References
    ----------
    ITTC 7.5-02-01-08, section 5.

    Examples
    --------
    >>> round(ssa(roll).value / std(roll).value, 1)
    2.0
    """
    return answer(ensemble, Request("ssa", method, Options(confidence=confidence)))


@documented
def skewness(
    ensemble: Ensemble, *, method: str = RECOMMENDED, confidence: float = 0.95
) -> Estimate:
    """The third moment about the mean, over the cube of the standard deviation.

    Parameters
    ----------
    $ensemble
    method
        `recommended`.
    $confidence

    Returns
    -------
    Estimate
        A pure number; 0 for symmetric motion.

    Examples
    --------
    >>> found = skewness(roll)
    >>> found.lower < 0 < found.upper
    True
    """
    return answer(ensemble, Request("skewness", method, Options(confidence=confidence)))


@documented
def kurtosis(
    ensemble: Ensemble, *, method: str = RECOMMENDED, confidence: float = 0.95
) -> Estimate:
    """The fourth moment about the mean, over the square of the variance.

    Parameters
    ----------
    $ensemble
    method
        `recommended`.
    $confidence

    Returns
    -------
    Estimate
        A pure number; 3 for Gaussian motion.

    Examples
    --------
    >>> round(kurtosis(roll).value)
    3
    """
    return answer(ensemble, Request("kurtosis", method, Options(confidence=confidence)))


@documented
def minimum(ensemble: Ensemble) -> Estimate:
    """The least sample. For how far the motion may go, see `return_level`.

    Parameters
    ----------
    $ensemble

    Returns
    -------
    Estimate
        In the channel's units, with NaN for bounds.

    Examples
    --------
    >>> minimum(roll).value < -10
    True
    """
    return answer(ensemble, Request("minimum", RECOMMENDED, Options()))


@documented
def maximum(ensemble: Ensemble) -> Estimate:
    """The greatest sample. For how far the motion may go, see `return_level`.

    Parameters
    ----------
    $ensemble

    Returns
    -------
    Estimate
        In the channel's units, with NaN for bounds.

    Examples
    --------
    >>> maximum(roll).value > 10
    True
    """
    return answer(ensemble, Request("maximum", RECOMMENDED, Options()))


@documented
def autocovariance(
    ensemble: Ensemble,
    lag: float | Numbers,
    *,
    method: str = RECOMMENDED,
    confidence: float = 0.95,
    kernel: str | None = None,
    bandwidth: str | float | None = None,
    pooling: str | None = None,
) -> Any:
    """The mean product of the centred motion with itself, `lag` seconds later.

    Parameters
    ----------
    $ensemble
    lag
        In seconds; one, or a list.
    method
        `recommended` or `long-run`.
    $confidence
    $kernel

    Returns
    -------
    Estimate or Estimates
        In the square of the channel's units; for a list, one for each lag.

    References
    ----------
    Glotzer 2018, Remark 3.2.

    Examples
    --------
    >>> [one.value > 0 for one in autocovariance(roll, [0, 5])]
    [True, False]
    """
    asked = ensemble, "autocovariance", method, confidence, kernel, bandwidth, pooling
    return one_or_each(partial(_by_kernel, *asked), lag)


def _by_kernel(
    ensemble: Ensemble,
    statistic: str,
    method: str,
    confidence: float,
    kernel: str | None,
    bandwidth: str | float | None,
    pooling: str | None,
    lag: float = 0.0,
) -> Estimate:
    tuning = given(kernel=kernel, bandwidth=bandwidth, pooling=pooling)
    options = Options(confidence=confidence, lag=lag, **tuning)
    return answer(ensemble, Request(statistic, method, options), tuning)
