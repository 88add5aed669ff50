"""Summaries and progress for Prefect's UI. A server that ends with the run gets none."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import cast
from uuid import UUID

import httpx
from prefect.artifacts import (
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.context import FlowRunContext
from prefect.exceptions import PrefectException

from keelstat.core.base.digits import rounded
from keelstat.core.results.model import ConditionResult

from .server import api_is_brief

MOST_ROWS, PROGRESS_SECONDS = 1000, 5.0


@contextmanager
def _if_possible() -> Iterator[None]:
    """The results are in the output folder, so no run fails for want of an artifact."""
    try:
        yield
    except (httpx.HTTPError, PrefectException) as error:
        cause = str(error).partition("\n")[0]
        logging.getLogger("keelstat").warning("Prefect did not take an artifact: %s", cause)


def publish_summary(conditions: Sequence[ConditionResult], key: str | None = None) -> None:
    """Of each statistic's first method."""
    if api_is_brief():
        return
    rows = [(one, row) for one in conditions for row in one.chief_rows]
    table = [
        {"condition": one.name, "channel": row.channel, "statistic": row.statistic}
        | dict(zip(("estimate", "lower", "upper"), rounded(*row[4:7]), strict=True))
        | {"units": row.units, "status": row.status}
        for one, row in rows[:MOST_ROWS]
    ]
    subject = conditions[0].name if len(conditions) == 1 else f"{len(conditions)} conditions"
    description = f"Estimates of {subject}."
    if len(rows) > MOST_ROWS:  # in the table too, since not every view shows the description
        cut = f"Cut off: the first {MOST_ROWS} of {len(rows)} rows. All are in summary.csv."
        table.insert(0, dict.fromkeys(table[0], "") | {"condition": cut})
        description = f"{cut} {description}"
    with _if_possible():
        create_table_artifact(table, key, description)


class ProgressBar:
    def __init__(self, stage: str, total: int) -> None:
        self._stage, self._total = stage, total
        self._is_seen = FlowRunContext.get() is not None and not api_is_brief()
        self._shown = -math.inf
        self._id: UUID | None = None

    def show(self, done: int) -> None:
        is_due = done >= self._total or time.monotonic() - self._shown >= PROGRESS_SECONDS
        if not (self._is_seen and self._total and is_due):
            return
        percent, words = 100 * min(done / self._total, 1), f"{self._stage}: {done} of {self._total}"
        with _if_possible():
            if self._id:
                update_progress_artifact(self._id, percent, words)
            else:
                self._id = cast(UUID, create_progress_artifact(percent, description=words))
        self._shown = time.monotonic()
