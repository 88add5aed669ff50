"""When a served campaign runs."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from keelstat.core.errors import InputError
from keelstat.core.strict import Duration, StrictModel


class Schedule(StrictModel):
    cron: str | None = None
    interval: Duration | None = None
    port: Annotated[int, Field(ge=0, le=65535)]

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if (self.cron is None) == (self.interval is None):
            raise InputError("a schedule needs one rule", "Give --cron or --interval")
        return self
