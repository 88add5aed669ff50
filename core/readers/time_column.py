"""Which column of a table is time, and what its stamps are in seconds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.errors import InputError, listing, unknown
from keelstat.core.readers.options import ReadOptions
from keelstat.core.readers.table import Column, Table, name_and_unit
from keelstat.core.records.clock import is_time_name, seconds_since_first, unit_in_time_name
from keelstat.core.records.units import DAY, seconds_per

_COUNTER = re.compile(r"|#|i|n|no\.?|nr\.?|id|idx|index|row|sample|scan|step|frame|count|unnamed.*")
# Times since 1970 in these units, from 1973 on. No run in seconds reaches them.
_EPOCHS = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"))
_SERIAL_DAYS = ((25_569, 73_051), (719_529, 767_011))  # from 1970 to 2100
_CALENDAR_PARTS = frozenset({"month", "mm", "mo", "mon", "minute"})


class Clock(NamedTuple):
    seconds: FloatArray | None  # None where rows are `dt` apart
    description: str
    consumed: list[Column]  # columns that are no channels


def find_column(columns: Sequence[Column], wanted: str) -> Column:
    """By its name, in any letter case, with or without its unit; or as `column2`."""
    names = [column.name or f"column{place}" for place, column in enumerate(columns, start=1)]
    for fold in (str, str.casefold):
        for name, column in zip(names, columns, strict=True):
            if fold(name) in (fold(wanted), fold(name_and_unit(wanted)[0])):
                return column
    raise unknown("column", wanted, names)


def find_clock(table: Table, columns: Sequence[Column], options: ReadOptions) -> Clock:
    """`columns` are the table's, less those that hold labels."""
    candidates = [column for column in columns if _is_named_as_time(column) and _rises(column)]
    counters = [column for column in columns if _is_counter(column)]
    if stated := options.time or table.time:
        chosen: Column | None = find_column(table.columns, stated)
    else:
        chosen = _likeliest(candidates, columns) or _unnamed_time(columns, options)
    if chosen is not None:
        seconds, description = _seconds(chosen, columns, options)
        return Clock(seconds, description, [chosen, *candidates, *counters])

    broken = [c for c in columns if is_time_name(c.name) and c.name.casefold() != "t"]
    if options.dt or table.dt:
        origin = "--dt" if table.dt is None else "the file"
        return Clock(None, f"none; the step is from {origin}", [*counters, *broken, *candidates])
    if broken:
        return Clock(*_seconds(broken[0], columns, options), broken)
    rising = [column.name for column in columns if column.name and _rises(column)]
    hint = f", or --time {rising[0]!r} if that column is time" if rising else ""
    names = listing(column.name for column in columns if column.name) or "its unnamed columns"
    raise InputError(
        f"there is no time column among {names}", f"Give the step in seconds with --dt{hint}"
    )


def _is_named_as_time(column: Column) -> bool:
    if column.values.dtype.kind in "mM":
        return True
    # `T [kN]` is a tension.
    foreign = column.name.casefold() == "t" and column.unit and not seconds_per(column.unit)
    return (is_time_name(column.name) and not foreign) or bool(unit_in_time_name(column.name))


def _raw(column: Column) -> FloatArray:
    return column.values if column.is_numeric else seconds_since_first(column.values)


def _rises(column: Column) -> bool:
    """Or falls throughout. Restarts and repeated stamps are allowed for."""
    if column.values.dtype.kind == "O":
        return False
    values = _raw(column)
    steps = np.diff(values[np.isfinite(values)])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(down <= 0.26 * (up + down) if up else down > 0)


def _is_counter(column: Column) -> bool:
    if not column.is_numeric or not _COUNTER.fullmatch(column.name.casefold()):
        return False
    steps = np.diff(column.values)
    return bool(steps.size and np.mean(steps == 1) > 0.75 and (column.values % 1 == 0).all())


def _likeliest(candidates: list[Column], columns: Sequence[Column]) -> Column | None:
    """The clock that ticks most often: a date beside a time of day ticks once a day."""
    if any(column.name.casefold() in _CALENDAR_PARTS for column in columns):
        candidates = [c for c in candidates if is_time_name(c.name) or not c.is_numeric]
    return max(candidates, key=lambda c: np.count_nonzero(np.diff(_raw(c))), default=None)


def _unnamed_time(columns: Sequence[Column], options: ReadOptions) -> Column | None:
    """The first column, if its unit is one of time, or if it has no name and rises steadily."""
    first = next((column for column in columns if not _is_counter(column)), None)
    if first is None or not first.is_numeric or not _rises(first) or len(columns) < 2:
        return None
    if first.unit and seconds_per(first.unit):
        return first
    steps = np.diff(first.values[np.isfinite(first.values)])
    usual = abs(float(np.median(steps)))
    steady = usual > 0 and np.mean(np.abs(np.abs(steps) - usual) < 0.5 * usual) > 0.7
    return first if not first.name and steady else None


def _seconds(
    column: Column, columns: Sequence[Column], options: ReadOptions
) -> tuple[FloatArray, str]:
    name, kind = column.name or "the first column", column.values.dtype.kind
    if kind == "O":
        raise InputError(
            f"the time column {name!r} holds text such as {column.values[0]!r}",
            "Write times as seconds, or as date-times like 2024-05-01 12:00:00.5",
        )
    if kind == "m":
        if date := next((c for c in columns if c.values.dtype.kind == "M"), None):
            days = date.values.astype("datetime64[D]")
            return seconds_since_first(days + column.values), f"{date.name} with its time of day"
        return _past_midnight(column.values / np.timedelta64(1, "s")), f"{name}, a time of day"
    if kind == "M":
        return seconds_since_first(column.values), f"{name}, as date-times"

    unit = options.time_unit or column.unit or unit_in_time_name(column.name)
    if assumed := not unit or unit == "-":
        unit = _unit_by_size(column)
    factor = seconds_per(str(unit))
    if factor is None:
        raise InputError(
            f"the time column {name!r} is in {unit!r}, which is no known unit of time",
            "Give its unit with --time-unit",
        )
    seconds = column.values if factor == 1 else column.values * factor
    return seconds, f"{name}, {'taken to be ' if assumed else ''}in {unit}"


def _unit_by_size(column: Column) -> str:
    """Seconds, unless the stamps can only be a count from 1970, or Excel's or MATLAB's days."""
    stamps = column.values[np.isfinite(column.values)]
    if stamps.size < 2:
        return "s"
    if any(low < stamps[0] < high for low, high in _SERIAL_DAYS):
        step = abs(float(stamps[-1] - stamps[0])) / (stamps.size - 1)
        # A step such as 0.000694 s is no one's sampling rate, but 0.000694 days are a minute.
        minutes = step * DAY / 60
        odd = 0.9 < minutes < 90 and abs(minutes - round(minutes)) < 1e-3 * minutes
        is_dated = column.name.casefold().startswith("dat")
        if is_dated or step < 2e-4 or (odd and "stamp" in column.name.casefold()):
            return "days"
    return next((unit for least, unit in _EPOCHS if stamps[0] >= least), "s")


def _past_midnight(seconds: FloatArray) -> FloatArray:
    steps = np.diff(seconds, prepend=seconds[:1])
    usual = float(np.nanmedian(steps)) if np.isfinite(steps).any() else 0.0
    return np.asarray(seconds + DAY * np.cumsum(steps + DAY <= max(2 * usual, 1.0)))
