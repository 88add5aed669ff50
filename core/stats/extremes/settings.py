"""What a user can override in the methods for extremes."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...base.errors import InputError
from ...base.strict import NonNegative, Positive, Several, StrictModel

HIGHEST_ORDER = 100_000

ThresholdRule = Literal[
    "maximum", "shape", "modified-scale", "mean-excess", "reiss-thomas", "whole-range"
]
GpdInterval = Literal[
    "normal",
    "lognormal",
    "boundary",
    "bootstrap",
    "parametric-bootstrap",
    "profile",
    "quantile-lognormal",
    "quantile-boundary",
    "quantile-profile",
]


class ExtremeOptions(StrictModel):
    """Levels are in the channel's units, measured from zero toward the side; times are seconds."""

    # What counts as one independent event.
    peaks: Literal["auto", "envelope", "runs"] = "auto"
    run_length: NonNegative | None = None  # exceedances further apart are separate events

    # Peaks over a threshold.
    threshold: float | ThresholdRule = "maximum"
    interval: GpdInterval = "quantile-profile"
    upper_bound: float | None = None

    # Average conditional exceedance rates.
    acer_on: Literal["auto", "peaks", "samples"] = "auto"
    acer_form: Literal["conditional", "modified"] = "conditional"  # Naess 2011 Eq. 21 or 25
    acer_band: Literal["records", "poisson"] = "records"  # Eq. 27 or 29
    acer_tail: Literal["gumbel", "general"] = "gumbel"  # Eq. 32 or 40
    acer_interval: Literal["bootstrap", "band"] = "bootstrap"
    order: Annotated[int, Field(ge=1, le=HIGHEST_ORDER)] | None = None
    tail_marker: float | None = None

    # The Gumbel method.
    gumbel_fit: Literal["likelihood", "moments"] = "likelihood"
    block: Positive | None = None  # the time that gives one maximum

    # Heel angles in the channel's units, each with its righting lever in any.
    gz: Annotated[tuple[tuple[NonNegative, float], ...], Several] | None = None

    resamples: Annotated[int, Field(ge=100, le=100_000)] = 1000
    seed: int = 0

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.peaks == "envelope" and self.run_length is not None:
            raise InputError("envelope peaks take no run length", "Set peaks to 'runs'")
        if self.gz is not None:
            points = [point for point in self.gz if point[0] > 0]
            rises = all(a[0] < b[0] for a, b in pairwise(self.gz))
            if not (rises and len(points) > 1 and points[0][1] > 0):
                raise InputError(
                    "gz is no GZ curve of an upright ship",
                    "Give pairs of heel angle and lever, with rising angles and a first "
                    "lever above 0",
                )
        threshold, bound = self.given_threshold, self.upper_bound
        if threshold is not None and bound is not None and bound <= threshold:
            raise InputError(
                f"the upper bound {bound:g} is not above the threshold {threshold:g}",
                "Give both as levels, measured from zero",
            )
        return self

    @property
    def given_threshold(self) -> float | None:
        return None if isinstance(self.threshold, str) else self.threshold
