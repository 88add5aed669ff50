"""A long run, reduced chunk by chunk to the little that the truth needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import FloatArray
from ...records.decorrelation import SIGNIFICANCE
from ...stats.extremes.entries import refusal as no_events
from ...stats.extremes.events import independent_events
from ...stats.extremes.runs import TIE
from ...stats.extremes.settings import ExtremeOptions
from ...stats.moments import adequacy
from ...stats.moments.covariances import Autocovariance
from ...stats.reduction import Reduction
from ...stats.registry import Request
from .subjects import Subject

LAGS = 2000

Counting = tuple[ExtremeOptions, str]  # what makes one event, and the side


class Needs(NamedTuple):
    moments: tuple[Request, ...] = ()
    countings: tuple[Counting, ...] = ()
    levels: tuple[float, ...] = ()
    kept: int = 0  # of the largest events


class Reference(NamedTuple):
    """Only `durations` and `moments` grow with the run, by one row a chunk."""

    durations: FloatArray
    moments: FloatArray  # (chunk, moment)
    correlation: FloatArray  # summed over the chunks, at the first `LAGS` steps
    heights: FloatArray  # (counting, kept), falling, and -inf where there are no more
    counts: FloatArray  # (counting, level)
    floors: FloatArray  # (counting,); events below are not told apart

    @classmethod
    def empty(cls, needs: Needs) -> "Reference":
        countings = len(needs.countings)
        return cls(
            np.empty(0),
            np.empty((0, len(needs.moments))),
            np.zeros(LAGS),
            np.full((countings, needs.kept), -math.inf),
            np.zeros((countings, len(needs.levels))),
            np.full(countings, -math.inf),
        )

    @classmethod
    def of(cls, reduction: Reduction, needs: Needs) -> "Reference":
        totals, found = reduction.totals, cls.empty(needs)
        moments = np.full((1, len(needs.moments)), math.nan)
        if needs.moments and not adequacy.refusal(totals):
            moments[0] = [request.interval(reduction).value for request in needs.moments]
            covariance = reduction[Autocovariance()][:LAGS]
            found.correlation[: covariance.size] = covariance / totals.variance
        for row, counting in enumerate(() if no_events(totals) else needs.countings):
            events = independent_events(reduction, *counting)
            heights = events.counted_heights()
            found.heights[row, : heights.size] = heights[: needs.kept]
            found.counts[row] = [np.sum(heights > x + TIE * events.spread) for x in needs.levels]
            found.floors[row] = events.floor
        return found._replace(durations=np.array([totals.duration]), moments=moments)

    def joined(self, later: "Reference") -> "Reference":
        heights = np.sort(np.hstack([self.heights, later.heights]))[:, ::-1]
        return Reference(
            np.concatenate([self.durations, later.durations]),
            np.concatenate([self.moments, later.moments]),
            self.correlation + later.correlation,
            heights[:, : self.heights.shape[1]].copy(),
            self.counts + later.counts,
            np.maximum(self.floors, later.floors),
        )

    @property
    def exposure(self) -> float:
        return float(self.durations.sum())

    def decorrelation_time(self, dt: float) -> float:
        """The last lag at which |r| reaches 0.05; NaN where that lies beyond those kept."""
        reached = np.flatnonzero(np.abs(self.correlation) > SIGNIFICANCE * self.durations.size)
        return float(reached[-1] + 1) * dt if reached.size and reached[-1] < 0.95 * LAGS else np.nan


def reference_part(subject: Subject, needs: Needs, chunks: Sequence[int]) -> Reference:
    total = Reference.empty(needs)
    for number in chunks:
        if records := subject.chunk(number):
            total = total.joined(Reference.of(Reduction.in_memory(records), needs))
    return total
