"""Fitting, scoring and applying forecasts on Dask. Only sums and forecasts leave the workers."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

from distributed import Client

from keelstat.core.prediction import steps
from keelstat.core.prediction.pieces import Mapper
from keelstat.core.prediction.plan import Assignment
from keelstat.core.prediction.results import Outcome, Predictions
from keelstat.tasks.spreading import spread


def _on(client: Client) -> Mapper:
    return cast(Mapper, partial(spread, client))


def forecast_condition(client: Client, assignment: Assignment) -> Outcome:
    return steps.forecast_condition(assignment, _on(client))


def forecast_rows(
    client: Client, assignments: Sequence[Assignment], results: Predictions
) -> Iterator[dict[str, Any]]:
    """The rows of forecast.csv, computed a few batches ahead of the writer."""
    for assignment, outcome in zip(assignments, results.conditions, strict=True):
        labels = results.labels_of(outcome)
        for row in steps.forecast_rows(assignment, outcome, _on(client)):
            yield {**labels, **row}
