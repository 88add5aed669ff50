"""Statistics of ship motion records, with intervals that hold their confidence.

The names below are the public interface. Modules beneath this package may change.
"""

from keelstat.core.errors import InputError
from keelstat.core.estimate import Estimate
from keelstat.core.records.ensemble import Ensemble
from keelstat.core.statistics import (
    autocovariance,
    ittc_quantities,
    long_run_variance,
    mean,
    ssa,
    std,
    step_check,
    unit_root_test,
    variance,
)

__all__ = [
    "Ensemble",
    "Estimate",
    "InputError",
    "autocovariance",
    "ittc_quantities",
    "long_run_variance",
    "mean",
    "ssa",
    "std",
    "step_check",
    "unit_root_test",
    "variance",
]
