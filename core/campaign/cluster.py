"""Where a campaign runs. No result depends on it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from keelstat.core.errors import InputError
from keelstat.core.strict import StrictModel


class Cluster(StrictModel):
    workers: Annotated[int, Field(ge=1)] | None = None
    scheduler: str | None = None

    @model_validator(mode="after")
    def _one_cluster(self) -> Self:
        if self.scheduler and self.workers:
            raise InputError(
                "both workers and a scheduler are given", "A scheduler has its own workers"
            )
        return self
