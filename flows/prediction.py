"""The forecasting flow: records in; models, scores and a page out."""

import math
from pathlib import Path

from distributed import Client
from prefect import flow, task

from keelstat.core.campaign.discovery import Inputs, discover
from keelstat.core.campaign.settings import Campaign
from keelstat.core.files import sole_writer
from keelstat.core.prediction.output import provenance_of, write_predictions
from keelstat.core.prediction.plan import Assignment, assign, saved_models
from keelstat.core.prediction.results import Outcome, Predictions, file_names
from keelstat.core.results.ownership import check_replaceable
from keelstat.core.store.update import check_spares_analysis
from keelstat.flows.fan_out import UNCACHED, fan_out, whole
from keelstat.flows.progress import tracked
from keelstat.flows.stores import gather_records
from keelstat.tasks import prediction
from keelstat.tasks.cluster import dask_client
from keelstat.tasks.stores import verify_parts


@task(name="forecast condition", task_run_name="{name}", **UNCACHED)
def forecast_condition(name: str, client: Client, assignment: Assignment) -> Outcome:
    return prediction.forecast_condition(client, assignment)


@flow(name="keelstat-predict", persist_result=False)
def predict(
    campaign: Campaign,
    out: str,
    model: str | None = None,
    condition: dict[str, float | str] | None = None,
) -> tuple[Predictions, list[Path]]:
    """Fits a model to each condition, or applies those in the file `model`.

    `condition` has the labels of one saved model, to apply it to all records.
    """
    folder, model_file = Path(out).resolve(), Path(model).resolve() if model else None
    saved = saved_models(campaign, model_file, condition or {})
    check_replaceable(folder, file_names(bool(saved)))
    inputs = Inputs() if campaign.is_simulated else discover(campaign.input)
    with sole_writer(folder), dask_client(campaign.cluster, inputs.size or math.inf) as client:
        check_spares_analysis(folder, inputs.files)
        catalogs = gather_records(lambda: client, campaign, inputs, folder)
        sources = [source for catalog in catalogs for source in catalog.sources]
        plans, assignments = assign(catalogs, campaign, saved, inputs.given_twice)
        verify_parts(client, plans)

        arguments = ({"name": one.name, "assignment": whole(one)} for one in assignments)
        running = fan_out(client, forecast_condition, arguments)
        outcomes = list(tracked("Forecasting", running, len(assignments)))

        provenance = provenance_of(campaign, catalogs, inputs, model_file)
        first = assignments[0]
        results = Predictions(outcomes, first.settings, first.units, sources, provenance)
        rows = prediction.forecast_rows(client, assignments, results) if saved else None
        return results, write_predictions(folder, results, rows)
