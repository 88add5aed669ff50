"""A user's limit on one estimate."""

from typing import Literal, Self

from pydantic import model_validator

from keelstat.core.analysis.extreme_requests import Side, check_level_fits
from keelstat.core.errors import InputError
from keelstat.core.extremes.requests import STATISTICS, ExtremeRequest
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.methods import RECOMMENDED, Request
from keelstat.core.moments.options import Options
from keelstat.core.records.units import conversion
from keelstat.core.strict import Duration, Fraction, Level, StrictModel, level_in, number_of


class Criterion(StrictModel):
    name: str = ""
    channel: str
    # `rms` is the root mean square about the mean, which is `std`.
    statistic: Literal[
        "mean",
        "variance",
        "std",
        "rms",
        "ssa",
        "rate",
        "probability",
        "return-level",
        "maximum",
        "capsize-rate",
    ]
    at_most: float | None = None
    at_least: float | None = None
    units: str | None = None  # of the limit; by default those of the estimate
    method: str = RECOMMENDED
    level: Level | None = None
    duration: Duration | None = None
    fractile: Fraction | None = None
    side: Side = "both"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.at_most is None) == (self.at_least is None):
            raise InputError("a criterion needs one limit", "Give at_most or at_least")
        taken = STATISTICS.get(self.statistic, ())
        for key in ("level", "duration", "fractile"):
            if (getattr(self, key) is None) == (key in taken):
                verb, remedy = (
                    ("needs a", "Add it") if key in taken else ("takes no", "Leave it out")
                )
                raise InputError(f"a limit on the {self.statistic} {verb} {key}", remedy)
        if self.statistic.endswith("rate") and self.units is None:
            raise InputError("a limit on a rate needs its units", "Add units = '1/h', or '1/s'")
        check_level_fits(self.level or 0, self.side)
        self.request(Options(), ExtremeOptions())
        return self

    def in_units(self, channel_unit: str) -> Self:
        """With its level as a number in the channel's unit."""
        if not isinstance(self.level, str):
            return self
        try:
            level = level_in(self.level, channel_unit)
        except InputError as error:
            raise InputError(f"criteria: {self.title}: {error.cause}", error.remedy) from None
        return self.model_copy(update={"level": level})

    def request(self, options: Options, extreme: ExtremeOptions) -> Request | ExtremeRequest:
        if self.statistic not in STATISTICS:
            return Request(self.statistic.replace("rms", "std"), self.method, options)
        numbers = (
            None if self.level is None else number_of(self.level),
            self.duration,
            self.fractile,
        )
        return ExtremeRequest(
            self.statistic, self.method, options.confidence, extreme, self.side, *numbers
        )

    @property
    def label(self) -> str:
        """Its statistic's name in results."""
        return self.request(Options(), ExtremeOptions()).label

    @property
    def given_limit(self) -> float:
        return float(self.at_least or 0 if self.at_most is None else self.at_most)

    @property
    def title(self) -> str:
        sign = "≥" if self.at_most is None else "≤"
        rule = f"{self.channel} {self.label} {sign} {self.given_limit:g} {self.units or ''}"
        return self.name or rule.strip()

    def limit_in(self, units: str) -> float:
        try:
            return self.given_limit * conversion(self.units or units, units)
        except InputError as error:
            raise InputError(f"criteria: {self.title}: {error.cause}", error.remedy) from None
