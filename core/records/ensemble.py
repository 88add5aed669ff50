"""The records of one channel in one condition, as the library takes them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.errors import InputError
from keelstat.core.estimate import Flag
from keelstat.core.records import adapters
from keelstat.core.records.series import Series
from keelstat.core.records.timebase import Run, regularize
from keelstat.core.records.units import conversion
from keelstat.core.reduction.reduction import Reduction
from keelstat.core.reduction.totals import is_flat


class Ensemble:
    """Independent records of one stationary process, of any lengths.

    `records` is one record or several: arrays, the rows of a 2-D array, pandas Series, the
    columns of a DataFrame, or xarray DataArrays with a time dimension. `dt` is the step in
    seconds, one for all records or one each. Without it, pandas and xarray objects give
    their own time axis. NaN splits a record. The samples are copied.

    `capsized` marks the records that end in a capsize: one truth value for all, or one each.
    """

    def __init__(
        self,
        records: Any,
        dt: float | Sequence[float] | None = None,
        *,
        capsized: bool | Sequence[bool] = False,
    ) -> None:
        columns = adapters.columns_of(records)
        if not columns:
            raise InputError("an ensemble needs a record", "Pass at least one array of samples")
        self.units = next((column.unit for column in columns if column.unit), "")
        series: list[Series] = []
        flags: list[Flag] = []
        steps, capsizes = _steps(dt, len(columns)), _capsizes(capsized, len(columns))
        for number, (column, step, ends_in_capsize) in enumerate(
            zip(columns, steps, capsizes, strict=True), start=1
        ):
            found, doubts = _series_of(column, step, self.units, f"record {number}")
            if found and ends_in_capsize:
                found[-1] = replace(found[-1], capsized=True)
            series += found
            flags += doubts
        if not series:
            raise InputError("the records hold no finite sample", "Check how they were read")
        self._series = tuple(series)
        self._flags = tuple(flags)

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self)} records, {self.duration:g} s>"

    @property
    def duration(self) -> float:
        """Observed seconds: gaps do not count."""
        return sum(series.size * series.dt for series in self._series)

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction.in_memory(self._series)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_reduction"}


def _steps(dt: float | Sequence[float] | None, count: int) -> Iterable[float | None]:
    if dt is None:
        return [None] * count
    steps = np.asarray(dt)
    if steps.dtype.kind not in "fiu" or not all(0 < step < math.inf for step in steps.flat):
        raise InputError(f"dt is {dt!r}", "Give the time step in seconds, above zero")
    if steps.ndim and steps.shape != (count,):
        raise InputError(
            f"dt has {steps.size} steps for {count} records", "Give one step, or one a record"
        )
    return [float(step) for step in np.broadcast_to(steps, count)]


def _capsizes(capsized: bool | Sequence[bool], count: int) -> list[bool]:
    marks = np.asarray(capsized)
    if marks.dtype.kind != "b" or marks.shape not in {(), (count,)}:
        raise InputError(
            f"capsized is {capsized!r} for {count} records", "Give True or False, or one a record"
        )
    return [bool(mark) for mark in np.broadcast_to(marks, count)]


def _runs(column: adapters.Samples, dt: float | None, name: str) -> list[Run]:
    """Of the record's own time axis; none where `dt` must stand in for it."""
    if column.time is None or column.time.size < 2:
        return []
    try:
        runs = regularize(column.time, name)
        for run in runs:
            if dt is not None and not math.isclose(dt, run.dt, rel_tol=0.01):
                raise InputError(
                    f"its time axis has a step of {run.dt:g} s, but dt is {dt:g}",
                    "Leave dt out, or pass plain arrays",
                    name,
                )
    except InputError:
        if dt is None or column.time_is_certain:
            raise
        return []
    if dt is None or column.time_is_certain:
        return runs
    # An index that advances by `dt` is in seconds, so its gaps and restarts are real.
    return [replace(run, dt=dt) if run.uneven_stamps is None else run for run in runs]


def _series_of(
    column: adapters.Samples, dt: float | None, unit: str, name: str
) -> tuple[list[Series], list[Flag]]:
    values = column.values
    if column.unit and column.unit != unit:
        values = values * conversion(column.unit, unit, name)
    flags = []
    stretches: list[tuple[list[FloatArray], float]] = []
    if runs := _runs(column, dt, name):
        for run in runs:
            stretches.append((run.pieces_of(values), run.dt))
            flags += [note.flag(name) for note in run.notes if note.doubtful]
    elif dt is not None:
        stretches.append(([values], dt))
    elif values.size:
        raise InputError("it has no time axis", "Give the step in seconds as dt", name)

    series = [Series.split_at_missing(pieces, step) for pieces, step in stretches]
    series = [one for one in series if one.pieces]
    if not series:
        return [], [Flag("empty-record", f"{name} holds no finite sample and was left out")]
    if (observed := sum(one.size for one in series)) != values.size:
        finite = np.flatnonzero(np.isfinite(values))
        # NaN after the last sample is how arrays pad records of unequal length.
        if missing := int(finite[-1]) + 1 - finite.size:
            message = f"{name} has {missing} missing samples and was split there"
            flags.append(Flag("missing", message))
    lows, highs = zip(*(one.range for one in series), strict=True)
    if observed > 1 and is_flat(min(lows), max(highs)):
        flags.append(Flag("flat", f"{name} is constant"))
    return series, flags
