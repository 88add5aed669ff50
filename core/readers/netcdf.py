"""NetCDF as others write it: channels over time, and any further dimensions."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from keelstat.core.errors import InputError, listing
from keelstat.core.readers import limits
from keelstat.core.readers.options import ReadOptions
from keelstat.core.readers.table import Column, Table, clean, numbers
from keelstat.core.records.clock import names_time
from keelstat.core.records.labels import Label, as_label, describe
from keelstat.core.records.record import Note
from keelstat.core.records.units import seconds_per

# Only these are pooled. Along any other dimension, each position is a condition of its own.
_RECORDS = re.compile(
    r"(?:n_?|i_?)?(?:record|rec|run|reali[sz]ation|seed|member|ensemble|repeat|repetition|trial"
    r"|replicate)s?(?:_?(?:id|name|number|no|index))?|file(?:_?name)?",
    re.IGNORECASE,
)
_CONDITIONS = re.compile(
    r"(?:wave_?|ship_?)?(?:heading|speed|dir|direction|hs|hm0|tp|tz|t0|height|period|sea_?state|draft)",
    re.IGNORECASE,
)


def read(path: Path, options: ReadOptions) -> list[Table]:
    with netCDF4.Dataset(path) as dataset:
        groups = list(_groups(dataset))
        variables = [variable for group in groups for variable in group.variables.values()]
        values = sum(math.prod(variable.shape) for variable in variables)
        limits.check_shape(len(variables), values)
        limits.check_size(4 * values, path.stat().st_size)
        if dataset.data_model.startswith("NETCDF3"):
            _check_whole(path, variables)
        tables = [table for group in groups for table in _tables(group, options)]
        if not tables:
            dimensions = listing(name for group in groups for name in group.dimensions)
            raise InputError(
                f"no variable runs along time; the dimensions are {dimensions or 'none'}",
                "Name the time variable or dimension with --time",
            )
        used = {
            name for table in tables for name in (*table.labels, *(c.name for c in table.columns))
        }
        plain = (v for v in variables if _is_numeric(v) and v.ndim and v.name not in v.dimensions)
        if unused := [v.name for v in plain if v.name not in used and v.name != "row_size"]:
            message = f"{listing(unused)} do not run along time"
            action = "not used; name a label with --label-columns, or another axis with --time"
            tables[0] = replace(tables[0], notes=(Note("other-arrays", message, action, False),))
    return tables


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _check_whole(path: Path, variables: Sequence[Any]) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros, without a word."""
    from scipy.io import netcdf_file

    if sum(math.prod(v.shape) * v.dtype.itemsize for v in variables) > path.stat().st_size:
        raise limits.damaged("it is shorter than its variables")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if file.read(4) != b"CDF\5":  # which SciPy does not know
            file.seek(0)
            netcdf_file(file, mmap=True).close()


def _attribute(variable: Any, name: str) -> str:
    return clean(str(variable.getncattr(name))) if name in variable.ncattrs() else ""


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "fiu"


def _visible(group: Any) -> dict[str, Any]:
    return {**(_visible(group.parent) if group.parent else {}), **group.variables}


def _clocks(group: Any, options: ReadOptions) -> dict[str, Any]:
    """Each time dimension, with its variable of stamps or None."""
    found: dict[str, Any] = {}
    variables = _visible(group)
    for name, variable in variables.items():
        units = _attribute(variable, "units")
        marked = _attribute(variable, "axis") == "T" or " since " in units
        timed = (
            marked or names_time(name) or (variable.dimensions == (name,) and seconds_per(units))
        )
        if options.time:
            timed = name.casefold() == options.time.casefold()
        if timed and variable.ndim and _is_numeric(variable) and not _CONDITIONS.fullmatch(name):
            own = [d for d in variable.dimensions if names_time(d)] or [variable.dimensions[-1]]
            if not _RECORDS.fullmatch(own[0]) or variable.ndim == len(group.dimensions) == 1:
                found[own[0]] = variable if name == own[0] else found.get(own[0], variable)
    dimensions = dict.fromkeys(d for v in group.variables.values() for d in v.dimensions)
    for name in dimensions:
        if name not in found and (name == options.time if options.time else names_time(name)):
            found[name] = None
    if not found and not options.time:
        others = [name for name in dimensions if not _RECORDS.fullmatch(name)]
        if len(others) == 1 or (others and options.dt):
            sizes = {
                d: n for v in variables.values() for d, n in zip(v.dimensions, v.shape, strict=True)
            }
            found[max(others, key=lambda name: sizes[name])] = None
    return found


def _tables(group: Any, options: ReadOptions) -> Iterator[Table]:
    variables = _visible(group)
    linked = {
        name
        for holder in (group, *variables.values())
        for key in ("coordinates", "bounds")
        for name in _attribute(holder, key).split()
    }
    for along, clock in _clocks(group, options).items():
        alike: defaultdict[tuple[str, ...], list[Any]] = defaultdict(list)
        for name, variable in group.variables.items():
            is_channel = name not in (along, *linked) or name in options.label_columns
            is_channel = is_channel and variable is not clock and _is_numeric(variable)
            if is_channel and along in variable.dimensions:
                alike[tuple(sorted(set(variable.dimensions) - {along}))].append(variable)
        for dimensions, channels in alike.items():
            yield from _tables_over(dimensions, along, clock, channels, linked, group, options)


def _tables_over(
    dimensions: tuple[str, ...],
    along: str,
    clock: Any,
    channels: list[Any],
    linked: set[str],
    group: Any,
    options: ReadOptions,
) -> Iterator[Table]:
    """One table for each position along `dimensions`, or for each row of a ragged array."""
    dimensions = tuple(d for d in channels[0].dimensions if d in dimensions)
    order = (*dimensions, along)
    shape = tuple(channels[0].shape[channels[0].dimensions.index(name)] for name in order)
    if clock is not None and not set(clock.dimensions) <= set(order):
        return
    sources = channels if clock is None else [clock, *channels]
    arrays = [_spread(numbers(variable[...]), variable, order, shape) for variable in sources]
    variables = _visible(group)

    places: list[tuple[tuple[int, ...], Any]]
    counts = [v for v in variables.values() if _attribute(v, "sample_dimension") == along]
    if counts and not dimensions:
        dimensions, shape = counts[0].dimensions, counts[0].shape
        ends = np.cumsum(counts[0][...]).tolist()
        places = [
            ((n,), slice(a, b)) for n, (a, b) in enumerate(zip([0, *ends], ends, strict=False))
        ]
    else:
        shape = shape[:-1]
        limits.check_records(math.prod(shape))
        places = [(index, index) for index in np.ndindex(shape)]

    labelling = _labelling(variables, dimensions, shape, linked, options)
    for index, rows in places:
        series = [array[rows] for array in arrays]
        observed = np.isfinite(series[clock is not None :]).any(axis=0)
        if not observed.any():
            continue  # a combination that was not run
        end = np.flatnonzero(observed)[-1] + 1  # shorter records are padded
        columns = [
            Column(clean(variable.name), _attribute(variable, "units"), values[:end])
            for variable, values in zip(sources, series, strict=True)
        ]
        labels = {name: _label(values[index]) for name, values in labelling.items()}
        place = describe(
            {d: labels.get(d, float(n + 1)) for d, n in zip(dimensions, index, strict=True)}
        )
        part = f"{group.path.strip('/')} {place}".strip()
        yield Table(
            columns,
            part,
            labels,
            time="" if clock is None else columns[0].name,
            holder=group.path.strip("/"),
        )


def _spread(values: Any, variable: Any, order: Sequence[str], shape: Sequence[int]) -> Any:
    """The values over the dimensions in `order`, repeated along those that they lack."""
    own = variable.dimensions[: values.ndim]
    moved = values.transpose([own.index(name) for name in order if name in own])
    return np.broadcast_to(moved[tuple(slice(None) if d in own else None for d in order)], shape)


def _labelling(
    variables: dict[str, Any],
    dimensions: tuple[str, ...],
    shape: tuple[int, ...],
    linked: set[str],
    options: ReadOptions,
) -> dict[str, Any]:
    """The values of each label over `dimensions`."""
    found, labelled = {}, set()
    for name, variable in variables.items():
        own = variable.dimensions[: -1 if variable.dtype == "S1" else None]
        if options.label_columns:
            wanted = name in options.label_columns or name in dimensions
        else:
            wanted = name in (*dimensions, *linked) or bool(_CONDITIONS.fullmatch(name))
        names_records = name in ("name", "id") and name not in dimensions
        pooled = _RECORDS.fullmatch(name) or name == options.record_column or names_time(name)
        wanted = name in options.label_columns or (wanted and not pooled and not names_records)
        if wanted and set(own) <= set(dimensions):
            values = np.ma.asanyarray(variable[...])
            if values.ndim > len(own):
                values = netCDF4.chartostring(values)
            elif values.dtype.kind == "f":
                values = np.ma.filled(values, np.nan)
            found[name] = _spread(np.asarray(values), variable, dimensions, shape)
            labelled |= set(own)
    for axis, name in enumerate(dimensions):
        if name not in labelled and not _RECORDS.fullmatch(name) and name != options.record_column:
            found[name] = np.indices(shape)[axis]
    return found


def _label(value: Any) -> Label:
    # Through its own shortest text, a float32 0.1 stays 0.1.
    return as_label(float(str(value)) if isinstance(value, np.floating) else value)
