"""Fitting, scoring and applying forecasts on Dask. Only sums and forecasts leave the workers."""

from collections.abc import Iterator, Sequence
from typing import Any

from distributed import Client

from keelstat.core.studies.forecasting import steps
from keelstat.core.studies.forecasting.plan import ForecastPlan
from keelstat.core.studies.forecasting.results import Outcome, Predictions

from .spreading import on


def forecast_condition(client: Client, forecast_plan: ForecastPlan) -> Outcome:
    return steps.forecast_condition(forecast_plan, on(client))


def forecast_rows(
    client: Client, forecast_plans: Sequence[ForecastPlan], results: Predictions
) -> Iterator[dict[str, Any]]:
    """The rows of forecast.csv, computed a few batches ahead of the writer."""
    for forecast_plan, outcome in zip(forecast_plans, results.conditions, strict=True):
        labels = results.labels_of(outcome)
        for row in steps.forecast_rows(forecast_plan, outcome, on(client)):
            yield {**labels, **row}
