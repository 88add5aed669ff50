"""What results record of their own making, which is all that a rerun needs."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from keelstat.core.analysis.plan import ConditionPlan
from keelstat.core.campaign.discovery import Inputs
from keelstat.core.campaign.settings import Campaign
from keelstat.core.decisions.weights import Weighted
from keelstat.core.results.model import ConditionResult, Results
from keelstat.core.store.catalog import Catalog
from keelstat.core.versions import all_versions

NOT_ANALYSIS = {"cluster", "predict", "validation"}


def assemble_results(
    conditions: Sequence[ConditionResult],
    plans: Sequence[ConditionPlan],
    catalogs: Sequence[Catalog],
    campaign: Campaign,
    inputs: Inputs,
    weights: Weighted,
    out: Path,
) -> Results:
    provenance = {
        "settings": _settings(campaign),
        "steps": campaign.prepare.steps(),
        "versions": all_versions(),
        "stores": [
            {
                "path": str(catalog.folder),
                "relative": _relative(catalog.folder, out),
                "simulation": json.loads(catalog.simulation or "null"),
            }
            for catalog in catalogs
        ],
        "weights": weights,
        "passed_over": inputs.passed_over,
        "given_twice": sorted(inputs.given_twice),
    }
    units = {name: unit for plan in plans for name, unit in plan.units.items()}
    sources = [source for catalog in catalogs for source in catalog.sources]
    return Results(conditions, units, sources, provenance)


def _settings(campaign: Campaign) -> dict[str, Any]:
    """With every default spelled out, so that a later change of one cannot alter a rerun."""
    settings = campaign.model_dump(mode="json", include=set(Campaign.model_fields) - NOT_ANALYSIS)
    overridden = campaign.extremes.per_channel
    settings["extremes"]["per_channel"] = {
        name: own.model_dump(mode="json", exclude_unset=True) for name, own in overridden.items()
    }
    return settings


def _relative(store: Path, out: Path) -> str:
    try:
        return Path(os.path.relpath(store, out)).as_posix()
    except ValueError:  # on another drive
        return store.as_posix()
