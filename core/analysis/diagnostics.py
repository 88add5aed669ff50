"""Small tables that let a reader see an ensemble: a trace, its spectrum and its memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from keelstat.core.arrays import FloatArray
from keelstat.core.extremes import diagnostics as tail
from keelstat.core.extremes.requests import ExtremeRequest
from keelstat.core.moments import adequacy
from keelstat.core.moments.covariances import Autocovariance
from keelstat.core.moments.ittc import ensemble_decorrelation
from keelstat.core.moments.lobes import lobes
from keelstat.core.reduction.batch import Batch
from keelstat.core.reduction.reduction import Reduction, Summary
from keelstat.core.reduction.totals import Totals

Tables = dict[str, dict[str, FloatArray]]

TRACE_PERIODS, TRACE_POINTS, CURVE_POINTS = 36, 600, 300


class Excerpt(NamedTuple):
    height: float
    piece: int
    start: float
    dt: float
    values: FloatArray


@dataclass(frozen=True)
class LargestExcursion(Summary[Excerpt]):
    """The samples around the one that lies furthest from the mean."""

    def of(self, batch: Batch) -> Excerpt:
        top = int(np.abs(batch.joined).argmax())
        place = int(batch.edges.searchsorted(top, side="right")) - 1
        piece, top = batch.pieces[place], top - int(batch.edges[place])
        span = max(TRACE_PERIODS * batch.frame.mean_period / piece.dt, TRACE_POINTS / 2)
        size = int(min(span, piece.values.size, 100 * TRACE_POINTS))
        first = min(max(top - size // 2, 0), piece.values.size - size)
        values = piece.values[first : first + size].copy()
        return Excerpt(abs(piece.values[top]), piece.number, first * piece.dt, piece.dt, values)

    def merge(self, parts: Sequence[Excerpt]) -> Excerpt:
        return max(parts, key=lambda part: part.height)


def _first_extreme(requests: Sequence[object]) -> ExtremeRequest | None:
    return next((request for request in requests if isinstance(request, ExtremeRequest)), None)


def needs(totals: Totals, requests: Sequence[object]) -> list[Summary[Any]]:
    if totals.flat:
        return []
    extreme = _first_extreme(requests)
    of_tail = tail.needs(totals, extreme.options, extreme.side) if extreme else []
    return [LargestExcursion(), Autocovariance(), *of_tail]


def diagnostics(reduction: Reduction, requests: Sequence[object]) -> Tables:
    """The tail's tables are those of the first extreme asked for."""
    if reduction.totals.flat:
        return {}
    tables = _trace(reduction)
    if not adequacy.refusal(reduction.totals):
        tables |= _spectrum(reduction) | _memory(reduction)
    if extreme := _first_extreme(requests):
        tables |= tail.diagnostics(reduction, extreme.options, extreme.side, extreme.confidence)
    if curve := tables.get("return_level_curve"):
        tables["level_axis"] = {"range": _level_range(curve)}
    return tables


def _level_range(curve: dict[str, FloatArray]) -> FloatArray:
    """Far out, the upper bound can dwarf the curve. There it is left to run off the figure."""
    low, high = float(curve["level"].min()), float(curve["level"].max())
    span = high - low or abs(high) or 1.0
    return np.array(
        [low - 0.2 * span, min(np.nanmax(curve["upper"]), high + 1.5 * span) + 0.05 * span]
    )


def _trace(reduction: Reduction) -> Tables:
    excerpt, mean = reduction[LargestExcursion()], reduction.totals.mean
    time = excerpt.start + excerpt.dt * np.arange(excerpt.values.size, dtype=np.float64)
    stride = math.ceil(time.size / TRACE_POINTS)
    tops = lobes(excerpt.values).tops[1:-1]
    tops = np.sort(tops[np.argsort(-np.abs(excerpt.values[tops]))[: 3 * TRACE_PERIODS]])
    kept = slice(int(np.abs(excerpt.values).argmax()) % stride, None, stride)
    return {
        "trace": {"time": time[kept], "value": mean + excerpt.values[kept]},
        "peaks": {"time": time[tops], "value": mean + excerpt.values[tops]},
        "mean": {"time": time[[0, -1]], "value": np.full(2, mean)},
    }


def _spectrum(reduction: Reduction) -> Tables:
    """One-sided over rad/s, with a Parzen window, which keeps it from going below zero."""
    totals, covariance = reduction.totals, reduction[Autocovariance()]
    dt, memory = float(totals.steps.min()), reduction.derived(adequacy.cautious_decorrelation_time)
    width = min(covariance.size, round(max(4 * memory, 20 * totals.mean_period) / dt))
    x = np.arange(width) / width
    tapered = covariance[:width] * np.where(x < 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    padded = fft.next_fast_len(4 * width, real=True)
    density = np.maximum(2 * fft.rfft(tapered, padded).real - tapered[0], 0) * dt / np.pi
    shown = int(1.3 * np.searchsorted(np.cumsum(density), 0.99 * density.sum())) + 2
    # Means over neighbours keep the area, where picking every n-th could miss a peak.
    group = math.ceil(min(shown, density.size) / CURVE_POINTS)
    count = min(shown, density.size) // group
    frequency = (np.arange(count) * group + (group - 1) / 2) * 2 * np.pi / (padded * dt)
    means = density[: count * group].reshape(count, group).mean(axis=1)
    return {"spectrum": {"frequency": frequency, "density": means}}


def _memory(reduction: Reduction) -> Tables:
    covariance, dt = reduction[Autocovariance()], float(reduction.totals.steps.min())
    time = reduction.derived(ensemble_decorrelation).time
    reach = max(1.5 * time, 3 * reduction.totals.mean_period, 10 * dt)
    correlation = covariance[: round(reach / dt) + 1] / covariance[0]
    lags = dt * np.arange(correlation.size, dtype=np.float64)
    stride = math.ceil(lags.size / CURVE_POINTS)
    tops = lobes(correlation).tops[:-1]
    tops = tops[:: math.ceil(tops.size / CURVE_POINTS) or 1]
    return {
        "autocorrelation": {"lag": lags[::stride], "value": correlation[::stride]},
        "envelope": {"lag": lags[tops], "value": np.abs(correlation[tops])},
        "decorrelation": {"lag": np.full(2, time), "value": np.array([-1.0, 1.0])},
    }
