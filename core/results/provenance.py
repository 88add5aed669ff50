"""What results record of their own making, which is all that a rerun needs."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from keelstat.core.analysis.plan import ConditionPlan
from keelstat.core.campaign.discovery import Inputs
from keelstat.core.campaign.settings import Campaign
from keelstat.core.results.model import ConditionResult, Results
from keelstat.core.store.catalog import Catalog
from keelstat.core.versions import all_versions


def assemble_results(
    conditions: Sequence[ConditionResult],
    plans: Sequence[ConditionPlan],
    catalogs: Sequence[Catalog],
    campaign: Campaign,
    inputs: Inputs,
    out: Path,
) -> Results:
    provenance = {
        "settings": campaign.model_dump(mode="json", exclude={"cluster"}),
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
        "passed_over": inputs.passed_over,
        "given_twice": sorted(inputs.given_twice),
    }
    units = {name: unit for plan in plans for name, unit in plan.units.items()}
    sources = [source for catalog in catalogs for source in catalog.sources]
    return Results(conditions, units, sources, provenance)


def _relative(store: Path, out: Path) -> str:
    try:
        return Path(os.path.relpath(store, out)).as_posix()
    except ValueError:  # on another drive
        return store.as_posix()
