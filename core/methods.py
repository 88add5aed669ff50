"""The registry of statistics and methods, read by library, command line and report alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from keelstat.core.errors import unknown
from keelstat.core.estimate import Estimate, Flag, Interval, as_estimate
from keelstat.core.moments import (
    adequacy,
    autocovariance,
    degenerate,
    ittc,
    long_run,
    recommended,
    self_normalized,
)
from keelstat.core.moments.covariances import Autocovariance, CovariancesWithSquares
from keelstat.core.moments.options import Options
from keelstat.core.moments.peaks import MeanCrossingPeaks, largest_third, significant_amplitude
from keelstat.core.moments.products import BinnedProducts, ProductSums
from keelstat.core.moments.self_normalized import CumulativeSums
from keelstat.core.moments.sine_spectrum import SineSpectra
from keelstat.core.moments.unit_root import UnitRootStatistics
from keelstat.core.reduction.reduction import Reduction, Summary
from keelstat.core.reduction.totals import Totals

RECOMMENDED = "recommended"
FEWEST_IN_LARGEST_THIRD = 3

Build = Callable[[Reduction, Options], Interval]
Needs = Callable[[Totals, Options], Sequence[Summary[Any]]]


@dataclass(frozen=True)
class Method:
    build: Build
    # Summaries that a flow fetches in its one second pass. Any others cost a pass each.
    needs: Needs
    value: Callable[[Reduction, Options], float]  # stands alone where there is no interval
    by_default: bool = True
    refusal: Callable[[Reduction, Options], Flag | None] = lambda *_: None


def _always(*summaries: Summary[Any]) -> Needs:
    return lambda *_: summaries


def _kernel_needs(*, squares: bool) -> Needs:
    def needs(totals: Totals, options: Options) -> Sequence[Summary[Any]]:
        lag, center = (0.0, totals.variance) if squares else (None, 0.0)
        direct = options.pooling == "direct"
        return [] if direct else [long_run.kernel_summary(options, lag, center)]

    return needs


def _of_mean(build: Build, needs: Needs, *, by_default: bool = True) -> Method:
    return Method(build, needs, lambda reduction, _: reduction.totals.mean, by_default)


def _of_variance(build: Build, needs: Needs, *, by_default: bool = True) -> Method:
    return Method(build, needs, lambda reduction, _: reduction.totals.variance, by_default)


def _root(method: Method, factor: float = 1.0, *, by_delta: bool = False) -> Method:
    """The standard deviation, or the SSA of ITTC Eq. 28, from a method for the variance."""
    root = Interval.root_by_delta if by_delta else Interval.root
    return Method(
        lambda reduction, options: root(method.build(reduction, options), factor),
        method.needs,
        lambda reduction, options: factor * math.sqrt(method.value(reduction, options)),
        method.by_default,
    )


def _too_few_peaks(reduction: Reduction, _: Options) -> Flag | None:
    if reduction.derived(largest_third).height.size >= FEWEST_IN_LARGEST_THIRD:
        return None
    count = reduction[MeanCrossingPeaks()].height.size
    return Flag("too-short", f"{count} peaks are too few for an interval")


def _of_peaks(build: Build) -> Method:
    return Method(
        build,
        _always(MeanCrossingPeaks()),
        lambda reduction, _: significant_amplitude(reduction),
        refusal=_too_few_peaks,
    )


def _of_autocovariance(build: Build, *, by_default: bool = True) -> Method:
    def rounded(reduction: Reduction, options: Options) -> Interval:
        return build(reduction, options).flagged(*autocovariance.rounding(reduction, options))

    return Method(
        rounded,
        lambda _, options: [ProductSums(options.lag), BinnedProducts(options.lag)],
        autocovariance.value,
        by_default,
        autocovariance.refusal,
    )


_COVARIANCES = _always(CovariancesWithSquares())
_VARIANCE = {
    RECOMMENDED: _of_variance(recommended.variance, _always(BinnedProducts(0.0))),
    "ittc-large": _of_variance(ittc.variance_of_many, _always()),
    "ittc-any": _of_variance(ittc.variance_of_any, _COVARIANCES),
    "self-normalized": _of_variance(self_normalized.variance, _always(CumulativeSums(True))),
    "long-run": _of_variance(long_run.variance, _kernel_needs(squares=True), by_default=False),
}
_ITTC_VARIANCE = _of_variance(ittc.variance_by_record_count, _COVARIANCES)

METHODS: dict[str, dict[str, Method]] = {
    "mean": {
        RECOMMENDED: _of_mean(
            recommended.mean,
            lambda totals, _: [SineSpectra()] if recommended.mean_needs_sines(totals) else [],
        ),
        "ittc-large": _of_mean(ittc.mean_of_many, _always()),
        "ittc-any": _of_mean(ittc.mean_of_any, _COVARIANCES),
        "self-normalized": _of_mean(self_normalized.mean, _always(CumulativeSums(False))),
        "long-run": _of_mean(long_run.mean, _kernel_needs(squares=False), by_default=False),
        "degenerate": _of_mean(
            degenerate.mean,
            _always(UnitRootStatistics(), degenerate.IntegralVariance()),
            by_default=False,
        ),
    },
    "variance": _VARIANCE,
    "std": {name: _root(method, by_delta=name == "long-run") for name, method in _VARIANCE.items()},
    "ssa": {
        RECOMMENDED: _of_peaks(recommended.ssa),
        "ittc-boundary": _root(_ITTC_VARIANCE, 2),
        "ittc-delta": _root(_ITTC_VARIANCE, 2, by_delta=True),
        "ittc-boundary-self-normalized": _root(_VARIANCE["self-normalized"], 2),
        "ittc-peaks": _of_peaks(ittc.ssa_from_peaks),
        "ittc-peaks-self-normalized": _of_peaks(self_normalized.ssa_from_peaks),
    },
    "autocovariance": {
        RECOMMENDED: _of_autocovariance(recommended.autocovariance),
        "long-run": _of_autocovariance(autocovariance.by_long_run, by_default=False),
    },
}
METHOD_NAMES = tuple(dict.fromkeys(name for methods in METHODS.values() for name in methods))
# Statistics in the square of the channel's unit.
SQUARED = frozenset({"variance", "autocovariance"})


@dataclass(frozen=True)
class Request:
    """One statistic by one method."""

    statistic: str
    method: str
    options: Options

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS[self.statistic]:
            raise unknown(f"{self.statistic} method", self.method, METHODS[self.statistic])

    @property
    def label(self) -> str:
        """The statistic's name in results."""
        if self.statistic == "autocovariance":
            return f"autocovariance({self.options.lag:.12g} s)"
        return self.statistic

    def units(self, channel_unit: str) -> str:
        if self.statistic not in SQUARED or channel_unit in ("", "-", "1"):
            return channel_unit
        return f"{channel_unit}^2" if channel_unit.isalpha() else f"({channel_unit})^2"

    @property
    def reads_kernel_options(self) -> bool:
        return self.method in {"long-run", "degenerate"}

    def needs(self, totals: Totals) -> list[Summary[Any]]:
        if adequacy.refusal(totals):
            return []
        return [Autocovariance(), *METHODS[self.statistic][self.method].needs(totals, self.options)]

    def estimate(self, reduction: Reduction, doubts: Iterable[Flag] = ()) -> Estimate:
        """`doubts` are about the records, and enter the status beside the method's own."""
        method, totals = METHODS[self.statistic][self.method], reduction.totals
        if refusal := adequacy.refusal(totals) or method.refusal(reduction, self.options):
            motionless = refusal.code == "flat" and self.statistic != "mean"
            value = 0.0 if motionless else method.value(reduction, self.options)
            # That each record of a flat channel is flat goes without saying.
            doubts = [flag for flag in doubts if not flag.code == refusal.code == "flat"]
            return self.finish(Interval(value, flags=(refusal, *doubts)))
        interval = method.build(reduction, self.options)
        return self.finish(interval.flagged(*reduction.derived(adequacy.doubts), *doubts))

    def finish(self, interval: Interval) -> Estimate:
        return as_estimate(interval, self.options.confidence, self.method)
