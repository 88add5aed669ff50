"""A part: records with the same channels, as a contiguous ragged array. It never changes."""

import re
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.files import publish, sha256_of, unfinished
from ..records.entry import Entry, Place
from ..records.record import Record
from .netcdf_files import created, put, put_labels, variable_names

KIND = "records"
FOLDER = "records"
PART_NAME = re.compile(r"part-[0-9a-f]{20}\.nc")
RESTORE = "Restore the store from a copy, or delete it and ingest the raw files again"
_OWN_NAMES = ("record", "sample", "time", "row_size", "record_name", "step", "capsized")


def write_parts(store: Path, entries: Sequence[Entry]) -> list[Entry]:
    """Entries that hold their records go in; the same with their places come out."""
    alike: dict[tuple[tuple[str, str], ...], list[int]] = {}
    for number, entry in enumerate(entries):
        alike.setdefault(tuple(entry.units.items()), []).append(number)
    placed = list(entries)
    for numbers in alike.values():
        records = [s for n in numbers if isinstance(s := entries[n].samples, Record)]
        with unfinished(store / FOLDER) as written:
            with created(written, KIND) as dataset:
                _fill(dataset, records)
            digest = sha256_of(written)
            part = store / FOLDER / f"part-{digest[:20]}.nc"
            publish(written, part)
        starts = accumulate((record.time.size for record in records), initial=0)
        for number, start in zip(numbers, starts, strict=False):
            placed[number] = entries[number]._replace(samples=Place(part, start, digest))
    return placed


def _fill(dataset: Any, records: Sequence[Record]) -> None:
    sizes = [record.time.size for record in records]
    dataset.createDimension("record", len(records))
    dataset.createDimension("sample", sum(sizes))
    names = [record.name for record in records]
    put(dataset, "record_name", "record", names, str, cf_role="timeseries_id")
    put(dataset, "row_size", "record", sizes, "i8", sample_dimension="sample")
    put(dataset, "step", "record", [record.dt for record in records], "f8", units="s")
    put(dataset, "capsized", "record", [record.capsized for record in records], "i1")
    labels = put_labels(dataset, "record", [record.labels for record in records], _OWN_NAMES)
    time = np.concatenate([record.time for record in records])
    put(dataset, "time", "sample", time, "f8", units="s", axis="T")
    dataset.coordinates = f"time record_name {labels}".strip()

    channels = records[0].channels
    for name, variable in variable_names(channels, [*_OWN_NAMES, *labels.split()]).items():
        values = np.concatenate([record.channels[name].values for record in records])
        unit = {"units": channels[name].unit} if channels[name].unit else {}
        put(dataset, variable, "sample", values, "f8", long_name=name, **unit)


def channel_variables(dataset: Any) -> dict[str, Any]:
    return {
        variable.long_name: variable
        for name, variable in dataset.variables.items()
        if variable.dimensions == ("sample",) and name != "time"
    }


def verify_part(part: Path, sha256: str) -> None:
    if not part.is_file():
        raise InputError("this part of the store is missing", RESTORE, part)
    if sha256_of(part) != sha256:
        raise InputError("this part of the store was altered or damaged", RESTORE, part)
