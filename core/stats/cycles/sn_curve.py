"""A user's S-N curve, over stress ranges."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.strict import Positive, StrictModel


class SnCurve(StrictModel):
    """log₁₀ N = `log_a` - `slope` log₁₀ S, and from `knee` cycles on with `second_slope`."""

    log_a: float
    slope: Positive
    second_slope: Positive | None = None
    knee: Positive | None = None
    stress_factor: Positive = 1.0  # from the channel's units to the curve's stress

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.second_slope is None) != (self.knee is None):
            raise InputError("a second slope and its knee go together", "Give both, or neither")
        return self

    def damage(self, ranges: FloatArray) -> FloatArray:
        """Of one cycle of each range."""
        with np.errstate(divide="ignore", over="ignore"):
            life = self.log_a - self.slope * np.log10(self.stress_factor * ranges)
            if self.knee and self.second_slope:
                beyond = np.maximum(life - np.log10(self.knee), 0)
                life = (
                    np.minimum(life, np.log10(self.knee)) + beyond * self.second_slope / self.slope
                )
            return np.asarray(10.0**-life)
