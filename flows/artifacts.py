"""Summaries for Prefect's UI."""

from collections.abc import Sequence

from prefect.artifacts import create_table_artifact

from keelstat.core.base.digits import rounded
from keelstat.core.results.model import ConditionResult

from .server import api_is_brief

MOST_ROWS = 1000


def publish_summary(conditions: Sequence[ConditionResult], key: str | None = None) -> None:
    """Of each statistic's first method. A server that ends with the run gets none."""
    if api_is_brief():
        return
    table = [
        {"condition": one.name, "channel": row.channel, "statistic": row.statistic}
        | dict(zip(("estimate", "lower", "upper"), rounded(*row[4:7]), strict=True))
        | {"units": row.units, "status": row.status}
        for one in conditions
        for row in one.chief_rows
    ]
    cut = f" The first {MOST_ROWS} of {len(table)} rows." * (len(table) > MOST_ROWS)
    create_table_artifact(table[:MOST_ROWS], key, f"Estimates with their intervals.{cut}")
