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

from .server import api_is_brief

PROGRESS_SECONDS = 5.0


@contextmanager
def _if_possible() -> Iterator[None]:
    """The results are in the output folder, so no run fails for want of an artifact."""
    try:
        yield
    except (httpx.HTTPError, PrefectException) as error:
        cause = str(error).partition("\n")[0]
        logging.getLogger("keelstat").warning("Prefect did not take an artifact: %s", cause)


def publish_summary(rows: Sequence[dict[str, str]], subject: str, key: str | None = None) -> None:
    if api_is_brief():
        return
    # A table that is cut off says so in its first row, since not every view shows the description.
    cut = "" if rows[0]["channel"] else f"{rows[0]['condition']} "
    with _if_possible():
        create_table_artifact(list(rows), key, f"{cut}Estimates of {subject}.")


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
