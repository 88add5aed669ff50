"""The rainfall and sea levels of Coles (2001), against R's ismev and against pyextremes."""

import numpy as np
import pandas as pd
import pytest

from keelstat.core import Ensemble, fit_gpd, fit_gumbel, return_level

DAY = 86400.0


def test_the_rainfall_fit(coles):
    rain = coles("rain", "Rainfall")
    fit = fit_gpd(rain[rain > 30] - 30)
    assert fit.size == 152
    # The published scale stopped 0.002 short of the maximum.
    assert (fit.shape, fit.scale) == pytest.approx((0.184, 7.442), abs=0.002)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx([0.101, 0.959], abs=0.001)


def test_the_100_year_rainfall(coles):
    ensemble = Ensemble(coles("rain", "Rainfall"), dt=DAY)
    level = return_level(ensemble, 36500 * DAY, method="epot", threshold=30, run_length=0)
    assert level.tuning["excesses"] == 152
    assert (level.value, level.lower, level.upper) == pytest.approx((106, 80.8, 185), abs=0.4)
    assert level.status == "ok"


def test_declustered_rainfall_agrees_with_pyextremes(coles):
    from pyextremes import EVA

    rain = coles("rain", "Rainfall")
    model = EVA(pd.Series(rain, pd.date_range("1914", periods=rain.size, freq="D")))
    model.get_extremes("POT", threshold=30, r="72h")
    model.fit_model("MLE", distribution="genpareto")
    options = {"method": "epot", "threshold": 30, "run_length": 3 * DAY}
    level = return_level(Ensemble(rain, dt=DAY), 36524.25 * DAY, **options)
    assert level.tuning["excesses"] == model.extremes.size
    assert level.value == pytest.approx(model.get_return_value(100)[0], rel=1e-3)


def test_the_port_pirie_fit(coles):
    maxima = coles("portpirie", "SeaLevel")
    fit = fit_gumbel(maxima)
    assert (fit.location, fit.scale) == pytest.approx((3.869, 0.195), abs=5e-4)
    level = return_level(Ensemble(maxima, dt=1.0), 100, method="gumbel", block=1.0)
    assert level.value == pytest.approx(3.869 + 0.195 * np.log(100), abs=0.003)
