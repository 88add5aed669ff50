"""What all of keelstat's NetCDF files share: a kind, a format version, and safe names."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ..base.errors import InputError
from ..base.files import is_transient, retrying
from ..base.netcdf_access import reading, writing
from ..base.versions import FORMAT_VERSION, check_format_version, own_version
from ..records.labels import Label, Labels, as_label, label_names, label_text


@contextmanager
def created(path: Path, kind: str, *, diskless: bool = False) -> Iterator[Any]:
    with netCDF4.Dataset(path, "w", diskless=True) if diskless else writing(path) as dataset:
        dataset.setncatts(
            {
                "title": f"keelstat {kind}",
                "source": f"keelstat {own_version()}",
                "keelstat_format": kind,
                "format_version": FORMAT_VERSION,
            }
        )
        yield dataset


@contextmanager
def opened(path: Path, kind: str) -> Iterator[Any]:
    try:
        with reading(path) as dataset:
            if getattr(dataset, "keelstat_format", None) != kind:
                raise InputError(f"it is no keelstat {kind} file", "Check the path", path)
            check_format_version(dataset.format_version, path)
            dataset.set_auto_maskandscale(False)
            yield dataset
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path", path) from None
    except InputError:
        raise
    except (OSError, RuntimeError, LookupError, AttributeError, ValueError) as error:
        if _is_no_fault_of_the_file(error):
            raise
        cause = f"this {kind} file is damaged ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, "Restore it from a copy, or write it anew", path) from None


def kind_of(path: Path) -> str | None:
    """Of a file that keelstat wrote; None for any other."""

    def read() -> str | None:
        with reading(path) as dataset:
            return getattr(dataset, "keelstat_format", None)

    try:
        return retrying(read)
    except (OSError, RuntimeError) as error:
        if _is_no_fault_of_the_file(error):
            raise
        return None


def _is_no_fault_of_the_file(error: Exception) -> bool:
    return is_transient(error) or isinstance(error, PermissionError)


def variable_names(names: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """A distinct CF name for each. The name as the user wrote it goes into `long_name`."""
    used, chosen = set(taken), {}
    for name in names:
        base = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:100]
        base = candidate = base if base[:1].isalpha() else f"x_{base}"
        number = 1
        while candidate in used:
            number += 1
            candidate = f"{base}_{number}"
        used.add(candidate)
        chosen[name] = candidate
    return chosen


def put(
    dataset: Any, name: str, dimensions: str | Sequence[str], values: Any, kind: Any, **notes: Any
) -> Any:
    """A variable with its values and attributes. `kind` is `str` or a NumPy type."""
    variable = dataset.createVariable(name, kind, dimensions, fill_value=False)
    variable.setncatts(notes)
    array = np.asarray(values, dtype=object if kind is str else kind)
    if array.size:
        variable[...] = array
    return variable


def put_table(dataset: Any, dimension: str, kinds: dict[str, Any], rows: Sequence[Any]) -> None:
    dataset.createDimension(dimension, len(rows))
    for place, (name, kind) in enumerate(kinds.items()):
        put(dataset, name, dimension, [row[place] for row in rows], kind)


def put_labels(dataset: Any, dimension: str, labels: Sequence[Labels], taken: Iterable[str]) -> str:
    """One coordinate a label, numeric where all its values are. Returns their names."""
    names = variable_names(label_names(labels), taken)
    for name, variable in names.items():
        values = [one.get(name, "") for one in labels]
        if all(isinstance(value, float) or not value for value in values):
            numbers = [np.nan if value == "" else value for value in values]
            put(dataset, variable, dimension, numbers, "f8", long_name=name)
        else:
            put(dataset, variable, dimension, list(map(label_text, values)), str, long_name=name)
    dataset.labels = " ".join(names.values())
    return str(dataset.labels)


def get_labels(dataset: Any, dimension: str) -> list[dict[str, Label]]:
    labels: list[dict[str, Label]] = [{} for _ in range(len(dataset.dimensions[dimension]))]
    for variable in (dataset[name] for name in dataset.labels.split()):
        name = variable.long_name
        for one, value in zip(labels, variable[:].tolist(), strict=True):
            if (label := as_label(value)) != "":
                one[name] = label
    return labels
