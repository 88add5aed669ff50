"""No result may change with the offset, the units, the time unit or the batching."""

import numpy as np
import pytest
from pytest import approx

from keelstat import core
from keelstat.core import Ensemble
from keelstat.core.records import batching
from keelstat.core.stats.registry import STATISTICS
from signals import sway

POWERS = {"mean": 1, "variance": 2, "std": 1, "ssa": 1, "autocovariance": 2}
CASES = [
    (statistic, {"method": method})
    for statistic in POWERS
    for method in STATISTICS[statistic].methods
]
CASES += [
    (statistic, {"method": "long-run", **tuning})
    for statistic in ("mean", "variance")
    for tuning in (
        *({"bandwidth": rule} for rule in ("ar2", "data", "fixed", "decorrelation")),
        *({"kernel": "bartlett", "bandwidth": rule} for rule in ("model", "data")),
        *({"pooling": pooling} for pooling in ("separate", "direct")),
    )
]
RUNS = [np.diff(x + 0.2 * x**2) for x in (sway(size, size) for size in (3001, 1700, 2333))]


def bounds(statistic, options, runs, dt=0.5):
    lag = [8 * dt] if statistic == "autocovariance" else []
    estimate = getattr(core, statistic)(Ensemble(runs, dt=dt), *lag, **options)
    return np.array([estimate.value, estimate.lower, estimate.upper])


@pytest.mark.parametrize(("statistic", "options"), CASES, ids=str)
def test_invariance(statistic, options, monkeypatch):
    plain = bounds(statistic, options, RUNS)
    assert plain[1] < plain[0] < plain[2]
    shifted = bounds(statistic, options, [run + 1e4 for run in RUNS]) - 1e4 * (statistic == "mean")
    assert shifted == approx(plain, rel=1e-6, abs=1e-10)
    for factor in (np.pi / 180, 1e6):
        scaled = bounds(statistic, options, [run * factor for run in RUNS])
        assert scaled / factor ** POWERS[statistic] == approx(plain, rel=1e-8)
    for dt in (0.5 / 60, 0.07, 500):
        assert bounds(statistic, options, RUNS, dt) == approx(plain, rel=1e-8)
    monkeypatch.setattr(batching, "BATCH_SAMPLES", 100)
    assert bounds(statistic, options, RUNS) == approx(plain, rel=1e-11)
