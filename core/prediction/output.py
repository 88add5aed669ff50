"""Writing the files of a forecasting run."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from keelstat.core.campaign.discovery import Inputs
from keelstat.core.campaign.settings import Campaign
from keelstat.core.files import sha256_of
from keelstat.core.netcdf_files import created, put, put_labels, put_table
from keelstat.core.prediction import results as names
from keelstat.core.prediction.page import write_prediction_page
from keelstat.core.prediction.results import Predictions
from keelstat.core.prediction.storage import write_models
from keelstat.core.results.csv_tables import write_csv
from keelstat.core.results.model import Finding
from keelstat.core.results.publishing import write_together
from keelstat.core.store.catalog import SOURCE_COLUMNS, Catalog, source_row
from keelstat.core.versions import all_versions

KIND = "prediction"
SETTINGS_OF_SCORING = ("horizon", "confidence", "useful_skill")
IN_SECONDS = ("memory", "useful_horizon", "fitted_duration", "scored_duration")


def provenance_of(
    campaign: Campaign, catalogs: Sequence[Catalog], inputs: Inputs, model: Path | None
) -> dict[str, Any]:
    sections = {"format_version", "input", "prepare", "simulation", "predict"}
    settings = campaign.model_dump(mode="json", include=sections)
    if model:
        settings["predict"] = {key: settings["predict"][key] for key in SETTINGS_OF_SCORING}
    return {
        "settings": settings,
        "steps": campaign.prepare.steps(),
        "versions": all_versions(),
        "stores": [str(catalog.folder) for catalog in catalogs],
        "passed_over": inputs.passed_over,
        "model": model and {"path": str(model), "sha256": sha256_of(model)},
    }


def write_predictions(
    out: Path, results: Predictions, forecasts: Iterable[Mapping[str, Any]] | None
) -> list[Path]:
    """`forecasts` are the rows of a saved model; without them, the new models are saved."""
    labels = results.label_names
    writers: dict[str, Callable[[Path], None]] = {
        names.PAGE: lambda path: write_prediction_page(path, results),
        names.TABLE: lambda path: write_csv(path, [*labels, *names.COLUMNS], results.long_form()),
        names.DATASET: lambda path: _write_dataset(path, results),
    }
    if forecasts is None:
        models = [(one.labels, one.model) for one in results.conditions if one.model]
        origin = {key: results.provenance[key] for key in ("settings", "steps", "versions")}
        # A run that fitted nothing must not wipe out the models of an earlier one.
        if models:
            writers[names.MODELS] = lambda path: write_models(path, models, origin)
    else:
        columns = [*labels, *names.FORECAST_COLUMNS]
        writers[names.FORECASTS] = lambda path: write_csv(path, columns, forecasts)
    return write_together(out, writers)


def _write_dataset(path: Path, results: Predictions) -> None:
    conditions, unit = results.conditions, results.units[results.target]
    tables = [results.rows(outcome) for outcome in conditions]
    horizons = sorted({row["horizon"] for rows in tables for row in rows})
    by_horizon = [{row["horizon"]: row for row in rows} for rows in tables]

    def units(name: str) -> dict[str, str]:
        if name.startswith(("rmse", "half_width")):
            return {"units": unit} if unit else {}
        return {"units": "s" if name in IN_SECONDS else "1"}

    def spread(name: str, empty: Any) -> list[list[Any]]:
        return [[own[h][name] if h in own else empty for h in horizons] for own in by_horizon]

    with created(path, KIND) as dataset:
        axes = ("condition", "horizon")
        dataset.createDimension("condition", len(conditions))
        dataset.createDimension("horizon", len(horizons))
        put(dataset, "horizon", "horizon", horizons, "f8", units="s")
        for name in names.BY_HORIZON:
            put(dataset, name, axes, spread(name, np.nan), "f8", **units(name))
        for name in ("status", "reason"):
            put(dataset, name, axes, spread(name, ""), str)
        for name in names.BY_CONDITION:
            put(dataset, name, "condition", [rows[0][name] for rows in tables], "f8", **units(name))
        scored = [json.dumps(list(one.scored_records)) for one in conditions]
        put(dataset, "scored_records", "condition", scored, str)

        findings = [(n, *found) for n, one in enumerate(conditions) for found in one.findings]
        kinds = {"condition": "i8", **dict.fromkeys(Finding._fields, str), "doubtful": "i1"}
        put_table(dataset, "finding", {f"finding_{n}": k for n, k in kinds.items()}, findings)
        put_table(dataset, "source", SOURCE_COLUMNS, [source_row(s) for s in results.sources])

        taken = [*dataset.variables, *dataset.dimensions]
        if labels := put_labels(dataset, "condition", [one.labels for one in conditions], taken):
            dataset.coordinates = labels
        dataset.setncatts({name: tables[0][0][name] for name in ("target", "using", "confidence")})
        dataset.provenance = " ".join(results.provenance)
        dataset.setncatts({key: json.dumps(value) for key, value in results.provenance.items()})
