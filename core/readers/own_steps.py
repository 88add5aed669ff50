"""Channels that were logged at a rate of their own, and so are empty in the other rows."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import FloatArray, IntArray, runs_of
from .table import Column

LOOKED_AT, FEWEST_HOLES = 4096, 8


def by_rate(
    channels: Sequence[Column], rows: IntArray | slice, seconds: FloatArray
) -> list[tuple[list[Column], IntArray | None]]:
    """Groups of channels, each with its places among `rows`; None for those in every row."""
    groups: dict[bytes, tuple[list[Column], IntArray | None]] = {}
    first = slice(LOOKED_AT) if isinstance(rows, slice) else rows[:LOOKED_AT]
    for column in channels:
        has_holes = np.isnan(column.values[first]).any()
        own = _own_places(column.values[rows], seconds) if has_holes else None
        groups.setdefault(b"" if own is None else own.tobytes(), ([], own))[0].append(column)
    return list(groups.values())


def _own_places(values: FloatArray, seconds: FloatArray) -> IntArray | None:
    """Lost samples leave gaps in a channel's own clock, where a slower rate leaves none."""
    absent = np.isnan(values)
    places, holes = np.flatnonzero(~absent), runs_of(absent)[0].size
    if min(holes, places.size) < FEWEST_HOLES:
        return None
    steps = np.abs(np.diff(seconds[places]))
    usual = float(np.median(steps))
    odd = np.count_nonzero(~(np.abs(steps - usual) <= 0.25 * usual))
    return places if usual > 0 and odd <= 0.2 * min(holes, steps.size) else None
