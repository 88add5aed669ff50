"""The default: count where there are enough events, and extrapolate otherwise."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from keelstat.core.estimate import Flag, Interval
from keelstat.core.extremes.counting import Count
from keelstat.core.extremes.curve import Curve, PoorDataError, disagreement
from keelstat.core.extremes.epot import PeaksOverThreshold
from keelstat.core.extremes.events import Events, independent_events
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.extremes.weibull_tail import WeibullTail
from keelstat.core.reduction.reduction import Reduction

ENOUGH_TO_COUNT = 30
FEWEST_EXCESSES = 15


def excess_count(peaks: int) -> int:
    """How many of the largest peaks are fitted."""
    return min(round(1.2 * peaks ** (2 / 3)), peaks - 1)


def threshold_of(events: Events, options: ExtremeOptions) -> float:
    threshold, heights = options.given_threshold, events.above(events.floor)
    if threshold is None and heights.size:
        threshold = float(heights[excess_count(heights.size)])
    excesses = heights if threshold is None else events.above(threshold)
    if threshold is None or excesses.size < FEWEST_EXCESSES:
        raise PoorDataError(
            "too-few-peaks",
            f"{excesses.size} independent peaks in the tail are too few to extrapolate, "
            f"which needs {FEWEST_EXCESSES}",
        )
    if threshold <= events.center:
        raise PoorDataError("not-extreme", f"the threshold {threshold:g} is not beyond the mean")
    if excesses[0] - excesses[-1] <= 1e-9 * events.spread:
        raise PoorDataError("fit-failed", "the largest peaks are all equal, as when a sensor clips")
    return threshold


class Recommended:
    """Where no tail can be fitted it still counts, so a rate always has an upper bound."""

    def __init__(
        self, reduction: Reduction, options: ExtremeOptions, side: str, confidence: float
    ) -> None:
        events = reduction.derived(independent_events, options, side)
        self._count = Count(events, confidence)
        self._tuning = events.tuning
        self._tail: WeibullTail | None = None
        self._check: Curve | None = None
        self._flags: list[Flag] = []
        self.start = events.floor
        try:
            self._tail = WeibullTail(events, threshold_of(events, options), confidence)
            countable = events.heights[min(ENOUGH_TO_COUNT, events.heights.size) - 1]
            self.start = max(self._tail.start, float(countable), events.floor)
            self._check = PeaksOverThreshold(reduction, options, side, confidence)
        except PoorDataError as error:
            if self._tail is None:
                self._flags.append(error.flag)

    def rate(self, level: float) -> Interval:
        if self._tail is None:
            return self._counted(self._count.rate(level), self._count.events_above(level))
        rate = self._tail.rate(level)
        rate = replace(rate, upper=max(rate.upper, sys.float_info.min))
        return self._checked(rate, level, lambda curve: curve.rate(level))

    def level(self, rate: float) -> Interval:
        if self._tail is None:
            counted = self._count.level(rate)
            return self._counted(counted, float(counted.tuning["events"]))
        level = self._tail.level(rate)
        return self._checked(level, level.value, lambda curve: curve.level(rate))

    def _counted(self, interval: Interval, events: float) -> Interval:
        interval = interval.tuned(source="count")
        return interval if events >= ENOUGH_TO_COUNT else interval.flagged(*self._flags)

    def _checked(
        self, interval: Interval, level: float, ask: Callable[[Curve], Interval]
    ) -> Interval:
        interval = interval.tuned(**self._tuning, source="tail")
        if self._check is None or not self._check.start < level < math.inf:
            return interval
        return interval.flagged(*disagreement(interval, ask(self._check), "the GPD tail"))
