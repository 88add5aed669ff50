"""MATLAB files with plain arrays, loose or in structs."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from keelstat.core.errors import InputError, listing
from keelstat.core.readers import limits
from keelstat.core.readers.options import ReadOptions
from keelstat.core.readers.table import Column, Table, numbers
from keelstat.core.records.clock import names_time
from keelstat.core.records.record import Note

HDF5_VERSION = 2


def read(path: Path, _: ReadOptions) -> list[Table]:
    if io.matlab.matfile_version(str(path), appendmat=False)[0] == HDF5_VERSION:
        variables = _from_hdf5(path)
    else:
        sizes: list[int] = [math.prod(shape) for _, shape, _ in io.whosmat(str(path), False)]
        _check_size(sum(sizes), path)
        variables = io.loadmat(str(path), appendmat=False, simplify_cells=True)
    structs = dict(_structs(variables, ""))
    timed = [name for name, arrays in structs.items() if any(map(names_time, arrays))]
    # A struct without a clock takes that of the nearest struct around it, or the file's only one.
    held: dict[str, list[tuple[str, str, Any]]] = {}
    for struct, arrays in structs.items():
        around = [name for name in timed if f"{struct}.".startswith(f"{name}.") or not name]
        holder = max(around, key=len, default=timed[0] if len(timed) == 1 else "")
        held.setdefault(holder, []).extend((struct, *pair) for pair in arrays.items())
    tables = []
    for holder, found in held.items():
        counts = Counter(name for _, name, _ in found)
        arrays = {
            _column_name(struct, name, holder, repeated=counts[name] > 1): array
            for struct, name, array in found
        }
        if any(array.size > 1 for array in arrays.values()):
            table = _table(arrays)
            tables.append(replace(table, part=holder * (len(timed) > 1), holder=holder))
    if not tables:
        raise InputError(
            "it holds no plain array of numbers", "Save vectors, not tables or timeseries objects"
        )
    return tables


def _column_name(struct: str, name: str, holder: str, *, repeated: bool) -> str:
    if name == "values" and (signal := re.fullmatch(r"(.+)\.signals(\(\d+\))?", struct)):
        return signal[1] + (signal[2] or "")  # as Simulink saves a signal
    return f"{struct}.{name}" if repeated and struct != holder else name


def _check_size(values: int, path: Path) -> None:
    limits.check_shape(0, values)
    limits.check_size(8 * values, path.stat().st_size)


def _from_hdf5(path: Path) -> dict[str, Any]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "MATLAB's version 7.3 needs h5py",
            "Install keelstat with its extra 'matlab', or save with -v7",
        ) from None
    total = 0

    def load(group: Any) -> dict[str, Any]:
        nonlocal total
        found = {}
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                found[name] = load(item)
            elif item.attrs.get("MATLAB_class", b"double").startswith(_NUMERIC_CLASSES):
                total += item.size
                _check_size(total, path)
                found[name] = np.squeeze(item[()].T)
        return found

    with h5py.File(path, "r") as file:
        return load(file)


_NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint")


def _structs(variables: Mapping[str, Any], name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    arrays = {}
    for key, value in variables.items():
        inner = f"{name}.{key}".lstrip(".")
        if isinstance(value, Mapping):
            yield from _structs(value, inner)
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            for number, item in enumerate(np.ravel(value) if hasattr(value, "dtype") else value, 1):
                if isinstance(item, Mapping):
                    yield from _structs(item, f"{inner}({number})")
                elif isinstance(item, np.ndarray) and item.dtype.kind in "fiu":
                    arrays[f"{key}_{number}"] = item
        elif not key.startswith("__") and np.asarray(value).dtype.kind in "fiu":
            arrays[key] = np.asarray(value)
    yield name, arrays


def _table(arrays: Mapping[str, Any]) -> Table:
    series = {name: array for name, array in arrays.items() if array.size > 1}
    clocks = [array.size for name, array in series.items() if names_time(name) and array.ndim == 1]
    length = max(clocks or [max(array.shape) for array in series.values()])
    columns, left_out = [], []
    for name, array in series.items():
        if array.ndim > 2 or length not in array.shape:
            left_out.append(name)
        elif array.ndim == 1:
            columns.append(Column(name, "", numbers(array)))
        else:
            rows = numbers(array.T if array.shape[0] == length else array)
            limits.check_shape(len(rows), 0)
            # A lone matrix is a table without a header, whose first column may be time.
            names = [f"{name}_{n + 1}" if len(series) > 1 else "" for n in range(len(rows))]
            columns += [Column(label, "", row) for label, row in zip(names, rows, strict=True)]
    message = f"{listing(left_out)} do not have the {length} samples of the others"
    notes = (Note("other-arrays", message, "not analysed", doubtful=False),) if left_out else ()
    scalars = {name.casefold(): float(a.item()) for name, a in arrays.items() if a.size == 1}
    dt = scalars.get("dt") or (1 / scalars["fs"] if scalars.get("fs") else 0)
    return Table(columns, notes=notes, dt=dt if 0 < dt < math.inf else None)
