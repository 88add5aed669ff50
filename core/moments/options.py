"""What a caller can choose about an interval."""

import math
from dataclasses import dataclass
from numbers import Real

from scipy.special import ndtri, stdtrit

from keelstat.core.errors import InputError, unknown
from keelstat.core.moments.bandwidth import BANDWIDTH_RULES
from keelstat.core.moments.kernels import KERNELS

POOLINGS = ("mean-all", "separate", "direct")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Only the long-run variance reads `kernel`, `bandwidth` and `pooling`."""

    confidence: float = 0.95
    kernel: str = "qs"
    bandwidth: str | float = "model"
    pooling: str = "mean-all"
    lag: float = 0.0  # seconds; for the autocovariance

    def __post_init__(self) -> None:
        if not (isinstance(self.confidence, Real) and 0 < self.confidence < 1):
            raise InputError(
                f"the confidence is {self.confidence!r}", "Give a fraction, such as 0.95"
            )
        if not isinstance(self.kernel, str) or self.kernel not in KERNELS:
            raise unknown("kernel", self.kernel, KERNELS)
        if self.pooling not in POOLINGS:
            raise unknown("pooling", self.pooling, POOLINGS)
        if isinstance(self.bandwidth, str):
            if self.bandwidth not in BANDWIDTH_RULES:
                raise unknown("bandwidth rule", self.bandwidth, BANDWIDTH_RULES)
        elif not (isinstance(self.bandwidth, Real) and 0 < self.bandwidth < math.inf):
            raise InputError(f"the bandwidth is {self.bandwidth!r}", "Give seconds, above zero")
        if not (isinstance(self.lag, Real) and 0 <= self.lag < math.inf):
            raise InputError(f"the lag is {self.lag!r}", "Give seconds, zero or more")
        # NumPy's scalars would carry their own range and precision into the arithmetic.
        for name in ("confidence", "lag"):
            object.__setattr__(self, name, float(getattr(self, name)))

    @property
    def normal_point(self) -> float:
        """K_β of ITTC Eq. 48."""
        return float(ndtri((1 + self.confidence) / 2))

    def student_point(self, degrees_of_freedom: float) -> float:
        return float(stdtrit(degrees_of_freedom, (1 + self.confidence) / 2))
