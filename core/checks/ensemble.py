"""Checks that need the other records of the ensemble."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from keelstat.core.moments import adequacy
from keelstat.core.records.record import Note
from keelstat.core.records.series import Series
from keelstat.core.reduction.reduction import Reduction
from keelstat.core.reduction.totals import is_flat

FEWEST_DECORRELATION_TIMES = 2.0


def fingerprint(series: Series) -> bytes | None:
    """Equal for equal samples, in single or double precision. None for a constant."""
    if is_flat(*series.range):
        return None
    with np.errstate(over="ignore"):
        single = series.joined().astype(np.float32)
    # Small motion far from zero, such as a position on a map, is lost in single precision.
    lost = single.min() == single.max()
    return hashlib.sha256((series.joined() if lost else single).tobytes()).digest()[:16]


def duplicates(records: Iterable[tuple[str, bytes | None]]) -> Iterator[tuple[str, Note]]:
    first: dict[bytes, str] = {}
    for name, mark in records:
        if mark in first:
            message = f"the same samples as {first[mark]}, which makes the interval too narrow"
            yield name, Note("duplicate", message)
        elif mark is not None:
            first[mark] = name


def short_records(names: Sequence[str], reduction: Reduction) -> Iterator[tuple[str, Note]]:
    """A short record cannot show its own decorrelation time, so the ensemble's is used."""
    if adequacy.refusal(reduction.totals):
        return
    memory = reduction.derived(adequacy.cautious_decorrelation_time)
    for name, duration in zip(names, reduction.totals.record_durations, strict=True):
        if duration < FEWEST_DECORRELATION_TIMES * memory:
            message = f"its {duration:.4g} s are short for a decorrelation time of {memory:.3g} s"
            yield name, Note("short-record", message)
