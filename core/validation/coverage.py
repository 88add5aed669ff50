"""Coverage of the moment intervals, by seeded simulation."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.methods import Request
from keelstat.core.moments.covariances import Autocovariance
from keelstat.core.moments.decorrelation import SIGNIFICANCE
from keelstat.core.moments.peaks import significant_amplitude
from keelstat.core.records.series import Series
from keelstat.core.reduction.reduction import Reduction
from keelstat.core.simulation.seeds import generator
from keelstat.core.validation.processes import DT, PROCESSES, exact_mean

# Minutes of each record.
DESIGNS = {
    "1 x 30 min": (30,),
    "1 x 3 h": (180,),
    "3 unequal": (10, 30, 60),
    "7 x 40 min": (40,) * 7,
    "31 x 40 min": (40,) * 31,
    "40 x 3 min": (3,) * 40,
}
# Records are cut from one run this far apart: over three decorrelation times of any process.
SEPARATION = round(1000 / DT)
REFERENCE_RUN = round(25 * 3600 / DT)


class Truth(NamedTuple):
    mean: float
    variance: float
    ssa: float
    decorrelation_time: float  # the last lag at which |r| reaches 0.05

    def of(self, request: Request) -> float:
        """What the request estimates. Three ITTC intervals take the SSA to be 2σ."""
        std = math.sqrt(self.variance)
        if request.statistic == "ssa":
            return 2 * std if request.method.startswith(("ittc-b", "ittc-d")) else self.ssa
        return {"mean": self.mean, "variance": self.variance, "std": std}[request.statistic]


def _run(process: str, size: int, rng: np.random.Generator) -> FloatArray:
    """A run without a capsize: the study is about stationary motion."""
    while (values := PROCESSES[process](size, rng)).size < size:
        pass
    return values


def reference(process: str, runs: int, seed: int) -> Truth:
    """From `runs` runs of 25 hours, drawn apart from every trial."""
    figures, correlation = [], np.zeros(SEPARATION)
    for run in range(runs):
        values = _run(process, REFERENCE_RUN, generator(seed, "reference", process, run))
        reduction = Reduction.in_memory([Series((values,), DT)])
        totals = reduction.totals
        figures.append((totals.variance, significant_amplitude(reduction)))
        correlation += reduction[Autocovariance()][:SEPARATION] / (totals.variance * runs)
    variance, ssa = np.mean(figures, axis=0)
    last = np.flatnonzero(np.abs(correlation) >= SIGNIFICANCE)[-1]
    return Truth(exact_mean(process), variance, ssa, float(last + 1) * DT)


def trial(process: str, designs: Sequence[str], number: int, seed: int) -> list[Reduction]:
    """One dataset for each design. Designs share a run; trials share nothing."""
    sizes = [[round(minutes * 60 / DT) for minutes in DESIGNS[design]] for design in designs]
    longest = max(sum(design) + (len(design) - 1) * SEPARATION for design in sizes)
    values = _run(process, longest, generator(seed, "trial", process, number))
    reductions = []
    for design in sizes:
        starts = accumulate((size + SEPARATION for size in design[:-1]), initial=0)
        records = [Series((values[a : a + n],), DT) for a, n in zip(starts, design, strict=True)]
        reductions.append(Reduction.in_memory(records))
    return reductions


class Tally(NamedTuple):
    """Sums over trials, each of shape (design, request). A refusal counts as a miss."""

    covered: FloatArray
    upper_too_low: FloatArray
    width: FloatArray
    flagged_short: FloatArray


def tally(
    process: str,
    designs: Sequence[str],
    requests: Sequence[Request],
    truth: Truth,
    trials: range,
    seed: int,
) -> Tally:
    sums = np.zeros((len(designs), len(requests), len(Tally._fields)))
    for number in trials:
        for row, reduction in zip(sums, trial(process, designs, number, seed), strict=True):
            for cell, request in zip(row, requests, strict=True):
                estimate, true = request.estimate(reduction), truth.of(request)
                width = estimate.upper - estimate.lower
                cell += (
                    estimate.lower <= true <= estimate.upper,
                    estimate.upper < true,
                    width if math.isfinite(width) else 0.0,
                    "short" in estimate.status,
                )
    return Tally(*np.moveaxis(sums, -1, 0))
