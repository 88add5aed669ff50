"""Statistics of ship motion records, with intervals that hold their confidence.

The names below are the public interface. Modules beneath this package may change.
"""

from keelstat.core.errors import InputError
from keelstat.core.estimate import Estimate
from keelstat.core.extremes.statistics import (
    acer_functions,
    capsize_rate,
    exceedance_probability,
    exceedance_rate,
    fit_gpd,
    fit_gumbel,
    maximum_fractile,
    return_level,
)
from keelstat.core.prediction.answers import Forecast
from keelstat.core.prediction.online import OnlinePredictor
from keelstat.core.prediction.predictor import Predictor, fit_predictor, load_predictor
from keelstat.core.records.ensemble import Ensemble
from keelstat.core.report.notebook import figure, save_svg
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
    "Forecast",
    "InputError",
    "OnlinePredictor",
    "Predictor",
    "acer_functions",
    "autocovariance",
    "capsize_rate",
    "exceedance_probability",
    "exceedance_rate",
    "figure",
    "fit_gpd",
    "fit_gumbel",
    "fit_predictor",
    "ittc_quantities",
    "load_predictor",
    "long_run_variance",
    "maximum_fractile",
    "mean",
    "return_level",
    "save_svg",
    "ssa",
    "std",
    "step_check",
    "unit_root_test",
    "variance",
]
