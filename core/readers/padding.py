"""Arrays that hold records of unequal length, or combinations that were not run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import FloatArray
from ..records.record import Note


def _padding(message: str) -> Note:
    """An array pads records of unequal length, but a solver that fails leaves the same."""
    return Note("padded", message, "taken as the padding of an array", doubtful=False)


def observed_extent(
    channels: Sequence[FloatArray], stamps: Any, *, is_padded: bool
) -> tuple[int, tuple[Note, ...]]:
    """The samples of a record, 0 if it has none. `is_padded` says that it shares its time axis."""
    observed = ~np.isnan(channels).all(axis=0)
    # Where a record has stamps of its own, those show how long it was meant to be.
    meant = observed.size if stamps is None else int(np.sum(stamps == stamps))
    end = int(np.flatnonzero(observed).max(initial=-1)) + 1
    if end == 0 or end >= meant:
        return end, (_padding("it is empty"),) * (end < meant)
    if not is_padded:
        return meant, ()
    return end, (_padding(f"its last {meant - end} of {meant} samples are empty"),)


def beside_empty(part: str) -> Note:
    return _padding(f"beside it, {part} is empty")
