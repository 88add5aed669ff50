"""results.nc: estimates over (condition, channel, statistic, method), and their provenance."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from keelstat.core.decisions.verdicts import Explanation, Verdict
from keelstat.core.netcdf_files import created, get_labels, opened, put, put_labels, put_table
from keelstat.core.results.model import ConditionResult, Finding, Results, Row
from keelstat.core.results.packing import pack_diagnostics, unpack_diagnostics
from keelstat.core.store.catalog import SOURCE_COLUMNS, source_of, source_row

KIND = "results"
AXES = ("channel", "statistic", "method")
DIMENSIONS = ("condition", *AXES)
NUMBERS = ("estimate", "lower", "upper", "confidence")
TEXTS = ("status", "reason", "tuning")


def write_results(path: Path, results: Results, verdicts: Sequence[Verdict]) -> None:
    conditions = results.conditions
    with created(path, KIND) as dataset:
        dataset.createDimension("condition", len(conditions))
        _put_estimates(dataset, results)
        put(dataset, "condition_key", "condition", [one.key for one in conditions], str)
        if verdicts:
            put(dataset, "verdict", "condition", [one.overall for one in verdicts], str)
            titles = [one.governing.criterion.title for one in verdicts]
            put(dataset, "governing", "condition", titles, str)
            columns = zip(*(one.explanation for one in verdicts), strict=True)
            for name, texts in zip(Explanation._fields, columns, strict=True):
                put(dataset, f"verdict_{name}", "condition", texts, str)

        findings = [(n, *found) for n, one in enumerate(conditions) for found in one.findings]
        kinds = {"condition": "i8", **dict.fromkeys(Finding._fields, str), "doubtful": "i1"}
        put_table(dataset, "finding", {f"finding_{n}": k for n, k in kinds.items()}, findings)
        put_table(dataset, "source", SOURCE_COLUMNS, [source_row(s) for s in results.sources])
        _put_diagnostics(dataset.createGroup("diagnostics"), conditions)

        taken = [*dataset.variables, *dataset.dimensions, *dataset.groups]
        if labels := put_labels(dataset, "condition", [one.labels for one in conditions], taken):
            dataset.coordinates = labels
        dataset.provenance = " ".join(results.provenance)
        dataset.setncatts({key: json.dumps(value) for key, value in results.provenance.items()})


def _put_estimates(dataset: Any, results: Results) -> None:
    rows = [(n, row) for n, one in enumerate(results.conditions) for row in one.rows]
    places = [[n for n, _ in rows]]
    for axis in AXES:
        names = results.units if axis == "channel" else (getattr(row, axis) for _, row in rows)
        index = {name: place for place, name in enumerate(dict.fromkeys(names))}
        dataset.createDimension(axis, len(index))
        put(dataset, axis, axis, list(index), str)
        places.append([index[getattr(row, axis)] for _, row in rows])

    def spread(name: str, axes: Sequence[int], kind: Any, empty: Any, **notes: str) -> None:
        dimensions = [DIMENSIONS[axis] for axis in axes]
        shape = [len(dataset.dimensions[dimension]) for dimension in dimensions]
        array = np.full(shape, empty, dtype=object if kind is str else kind)
        values = [getattr(row, name) for _, row in rows]
        array[tuple(places[axis] for axis in axes)] = (
            list(map(json.dumps, values)) if name == "tuning" else values
        )
        put(dataset, name, dimensions, array, kind, **notes)

    for name in NUMBERS:
        spread(name, range(4), "f8", np.nan)
    for name in TEXTS:
        spread(name, range(4), str, "")
    dataset["status"].comment = "empty where the method does not apply or was not asked for"
    spread("units", (1, 2), str, "")
    spread("records", (0, 1), "i8", 0)
    spread("duration", (0, 1), "f8", 0.0, units="s", long_name="observed time")
    put(dataset, "channel_units", "channel", list(results.units.values()), str)


def _put_diagnostics(group: Any, conditions: Sequence[ConditionResult]) -> None:
    packed = [pack_diagnostics(one.diagnostics) for one in conditions]
    put(group, "layout", "condition", [layout for layout, _ in packed], str)
    put(group, "row_size", "condition", [v.size for _, v in packed], "i8", sample_dimension="value")
    values = np.concatenate([values for _, values in packed])
    group.createDimension("value", values.size)
    put(group, "values", "value", values, "f4")


def read_results(path: Path) -> Results:
    with opened(path, KIND) as dataset:

        def table(names: Sequence[str]) -> list[tuple[Any, ...]]:
            return list(zip(*(dataset[name][:].tolist() for name in names), strict=True))

        labels = get_labels(dataset, "condition")
        rows = _get_rows(dataset)
        findings: list[list[Finding]] = [[] for _ in labels]
        names = [f"finding_{name}" for name in ("condition", *Finding._fields)]
        for condition, *texts, doubtful in table(names):
            findings[condition].append(Finding._make([*texts, bool(doubtful)]))
        group = dataset["diagnostics"]
        values = np.split(np.asarray(group["values"][:]), np.cumsum(group["row_size"][:])[:-1])
        diagnostics = map(unpack_diagnostics, group["layout"][:], values)
        keys = dataset["condition_key"][:].tolist()
        return Results(
            list(map(ConditionResult, labels, keys, rows, findings, diagnostics)),
            dict(table(["channel", "channel_units"])),
            [source_of(row) for row in table(list(SOURCE_COLUMNS))],
            {key: json.loads(dataset.getncattr(key)) for key in dataset.provenance.split()},
        )


def _get_rows(dataset: Any) -> list[list[Row]]:
    data = {name: np.asarray(dataset[name][...]) for name in Row._fields}
    where = np.nonzero(data["status"] != "")
    index = dict(zip(DIMENSIONS, where, strict=True))
    columns = [
        data[name][tuple(index[dimension] for dimension in dataset[name].dimensions)].tolist()
        for name in Row._fields
    ]
    rows: list[list[Row]] = [[] for _ in range(len(dataset.dimensions["condition"]))]
    for condition, *cells, tuning in zip(where[0].tolist(), *columns, strict=True):
        rows[condition].append(Row._make([*cells, json.loads(tuning)]))
    return rows
