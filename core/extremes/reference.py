"""The truth about rare events, counted on a long run in chunks that merge in constant memory."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.extremes.events import independent_events
from keelstat.core.extremes.processes import PROCESSES
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.reduction.reduction import Reduction
from keelstat.core.simulation.seeds import generator
from keelstat.core.validation.processes import DT

RECORD_HOURS = 5
CHUNK_HOURS = 100
KEPT = 5000


class Reference(NamedTuple):
    """The `KEPT` largest events, falling, and the seconds in which they were seen."""

    heights: FloatArray
    exposure: float

    @classmethod
    def of(cls, reduction: Reduction, options: ExtremeOptions, side: str) -> "Reference":
        events = independent_events(reduction, options, side)
        return cls(events.counted_heights()[:KEPT].copy(), events.exposure)

    @classmethod
    def merged(cls, parts: Sequence["Reference"]) -> "Reference":
        heights = np.sort(np.concatenate([part.heights for part in parts]))[::-1]
        return cls(heights[:KEPT].copy(), sum(part.exposure for part in parts))

    def level(self, rate: float) -> float:
        """The level exceeded at this rate; NaN where the run is too short or too few were kept."""
        rank = round(rate * self.exposure)
        if not 0 < rank < self.heights.size:
            return math.nan
        return float(self.heights[rank - 1] + self.heights[rank]) / 2


def dataset(process: str, hours: float, seed: int, *identity: object) -> Reduction:
    """Records of `RECORD_HOURS` each, from a stream that no other identity shares."""
    rng = generator(seed, process, hours, *identity)
    count = math.ceil(hours / RECORD_HOURS)
    size = round(hours * 3600 / DT / count)
    return Reduction.in_memory([PROCESSES[process].draw(size, rng) for _ in range(count)])


def reference(process: str, chunks: range, seed: int) -> Reference:
    """Counted on those chunks of `CHUNK_HOURS`, which are drawn apart from every trial."""
    options, side = ExtremeOptions(peaks="envelope"), PROCESSES[process].side
    total = Reference(np.empty(0), 0.0)
    for chunk in chunks:
        reduction = dataset(process, CHUNK_HOURS, seed, "reference", chunk)
        total = Reference.merged([total, Reference.of(reduction, options, side)])
    return total
