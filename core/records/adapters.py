"""Samples out of NumPy, pandas and xarray objects, without importing the last two."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.errors import InputError, listing
from keelstat.core.records.clock import is_time_name, seconds_since_first
from keelstat.core.records.units import seconds_per


class Samples(NamedTuple):
    values: FloatArray
    time: FloatArray | None = None
    time_is_certain: bool = False  # a numeric index might be something other than seconds
    unit: str = ""


def columns_of(records: Any) -> list[Samples]:
    """One entry a record."""
    if _is(records, "xarray", "Dataset"):
        raise InputError(
            "a Dataset holds several channels", f"Pass one of {listing(records.data_vars)}"
        )
    if _is(records, "xarray", "DataArray"):
        return _from_xarray(records)
    if _is(records, "pandas", "DataFrame"):
        return [_from_pandas(column) for _, column in without_time(records).items()]
    if _is(records, "pandas", "Series"):
        return [_from_pandas(records)]
    if isinstance(records, np.ndarray) and records.dtype != object:
        return _from_array(records)
    if isinstance(records, str | bytes | Mapping) or not isinstance(records, Iterable):
        raise InputError(
            f"a {type(records).__name__} is not a record", "Pass arrays of samples, in a list"
        )
    items = list(records)
    if items and (items[0] is None or np.isscalar(items[0])):
        return [Samples(_numbers(items))]
    return [column for item in items for column in columns_of(item)]


def _is(value: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _numbers(values: Any) -> FloatArray:
    try:
        if np.asarray(values).dtype.kind in "cmMSU":
            raise TypeError
        if isinstance(values, np.ma.MaskedArray):
            return np.array(np.ma.filled(values.astype(np.float64), np.nan))
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            "a record holds something other than real numbers", "Pass numbers, and NaN for gaps"
        ) from None


def _from_array(array: Any) -> list[Samples]:
    if array.ndim == 1 or (array.ndim == 2 and array.shape[1] == 1):
        return [Samples(_numbers(array).ravel())]
    if array.ndim != 2 or array.shape[0] > array.shape[1]:
        raise InputError(
            f"an array of shape {array.shape} does not look like one record a row",
            "Transpose it, or pass a list of one-dimensional records",
        )
    return [Samples(row) for row in _numbers(array)]


def without_time(frame: Any) -> Any:
    clocks = [name for name in frame.columns if is_time_name(str(name))]
    return frame.set_index(clocks[0]) if clocks else frame


def _from_pandas(series: Any) -> Samples:
    values = _numbers(series.to_numpy(na_value=np.nan) if series.hasnans else series.to_numpy())
    index = series.index
    if getattr(index, "tz", None) is not None:
        index = index.tz_convert(None)
    return Samples(values, *_time_axis(index.to_numpy(), str(index.name), ""))


def _from_xarray(array: Any) -> list[Samples]:
    clocks = [
        dim for dim in array.dims if is_time_name(str(dim)) or array[dim].dtype.kind in "mM"
    ] or (list(array.dims) if array.ndim == 1 else [])
    if len(clocks) != 1 or array.ndim > 2:
        raise InputError(
            f"a DataArray over ({listing(array.dims)}) is not one ensemble",
            "Select one condition, so that a dimension 'time' and one of records are left",
        )
    clock = array[clocks[0]]
    time: tuple[FloatArray | None, bool] = (None, False)
    if clocks[0] in array.coords:
        time = _time_axis(clock.to_numpy(), str(clocks[0]), str(clock.attrs.get("units", "")))
    rows = _numbers(array.transpose(..., clocks[0]).to_numpy()).reshape(-1, clock.size)
    return [Samples(row, *time, str(array.attrs.get("units", ""))) for row in rows]


def _time_axis(stamps: Any, name: str, unit: str) -> tuple[FloatArray | None, bool]:
    if stamps.dtype.kind in "mM":
        return seconds_since_first(stamps), True
    named = is_time_name(name)
    if stamps.dtype.kind == "f" or (stamps.dtype.kind in "iu" and named):
        scale = seconds_per(unit) if unit else 1.0
        if scale is None:
            raise InputError(f"{unit!r} is no unit of time", "Correct the units of the time axis")
        return stamps.astype(np.float64) * scale, bool(unit)
    return None, False
