"""Rates and operability over all conditions, each weighted by the time spent in it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.decisions.verdicts import FAIL, PASS, Verdict
from keelstat.core.estimate import OK, status_of
from keelstat.core.results.model import Row

WEIGHT_MISSING = "weight-missing"


class LongTerm(NamedTuple):
    channel: str
    units: str
    statistic: str
    estimate: float
    lower: float
    upper: float
    confidence: float
    status: str
    weight_without_result: float


def weighted_sum(
    weights: FloatArray, values: FloatArray, lowers: FloatArray, uppers: FloatArray
) -> FloatArray:
    """A sum of independent estimates: on each side, the distances to the bounds add as squares.

    That keeps each interval's skewness, and conditions with no event still raise the upper bound.
    """
    total = float(weights @ values)
    below, above = (math.hypot(*(weights * (bounds - values))) for bounds in (lowers, uppers))
    return np.array([total, max(total - below, 0.0), total + above])


def has_result(row: Row | None) -> bool:
    return row is not None and math.isfinite(row.estimate + row.lower + row.upper)


def long_term_rate(
    rows: Sequence[Row | None], weights: Sequence[float], unmatched: float
) -> LongTerm:
    """`rows` are one rate in each condition. Missing weight is reported, not shared out."""
    first = next(row for row in rows if row)
    pairs = [(row, weight) for row, weight in zip(rows, weights, strict=True) if weight]
    known = [(row, weight) for row, weight in pairs if row and has_result(row)]
    missing = unmatched + math.fsum(weight for row, weight in pairs if not has_result(row))
    table = np.reshape([(w, row.estimate, row.lower, row.upper) for row, w in known], (-1, 4))
    value, lower, upper = weighted_sum(*table.T).tolist() if known else [math.nan] * 3
    codes = [WEIGHT_MISSING] * (missing > 0)
    codes += [code for row, _ in known for code in row.status.split("+") if code != OK]
    named = first.channel, first.units, first.statistic
    return LongTerm(*named, value, lower, upper, first.confidence, status_of(codes), missing)


def within_exposure(rate: LongTerm, seconds: float) -> LongTerm:
    """The chance of at least one event, if events come independently at the long-term rate."""
    value, lower, upper = (-math.expm1(-seconds * one) for one in rate[3:6])
    level, _, side = rate.statistic.removeprefix("rate(").partition(",")
    statistic = f"probability({level} in {seconds:.12g} s,{side}"
    return rate._replace(units="1", statistic=statistic, estimate=value, lower=lower, upper=upper)


def operability(
    verdicts: Sequence[Verdict], weights: Sequence[float], unmatched: float
) -> LongTerm:
    """From the share that passes, up to the share that does not fail."""
    pairs = [(verdict, weight) for verdict, weight in zip(verdicts, weights, strict=True) if weight]
    lower = math.fsum(weight for verdict, weight in pairs if verdict.overall == PASS)
    upper = 1 - math.fsum(weight for verdict, weight in pairs if verdict.overall == FAIL)
    value = math.fsum(w for v, w in pairs if all(j.utilisation <= 1 for j in v.judgements))
    missing = unmatched + math.fsum(w for v, w in pairs if math.isnan(v.governing.utilisation))
    codes = [WEIGHT_MISSING] * (missing > 0)
    codes += [code for verdict, _ in pairs for code in verdict.status.split("+") if code != OK]
    confidence = verdicts[0].governing.row.confidence
    bounds = min(lower, value), max(upper, value)
    return LongTerm("", "1", "operability", value, *bounds, confidence, status_of(codes), missing)
