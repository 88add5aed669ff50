"""A quick part of the coverage study, with seeds of its own."""

import numpy as np
import pytest
from scipy import stats

from keelstat.core import Ensemble, autocovariance, mean, ssa, std, variance
from keelstat.core.methods import Request
from keelstat.core.moments.options import Options
from keelstat.core.validation.coverage import reference, tally
from signals import assert_rate, sway

TRIALS = 300
DESIGNS = ["1 x 30 min", "3 unequal", "40 x 3 min"]


@pytest.mark.parametrize("process", ["linear-wave-0.09", "piecewise-white-0.2", "skewed"])
def test_recommended_holds_where_the_ittc_peak_interval_does_not(process):
    requests = [Request(name, "recommended", Options()) for name in ("mean", "variance", "ssa")]
    requests += [
        Request("ssa", "ittc-peaks", Options()),
        Request("mean", "self-normalized", Options()),
    ]
    sums = tally(process, DESIGNS, requests, reference(process, 8, 77), range(TRIALS), 77)
    for covered, width in zip(sums.covered, sums.width, strict=True):
        for hits in covered[:3]:
            assert_rate(hits, TRIALS, 0.94, 0.96)
        assert covered[3] < 0.85 * TRIALS
        assert width[0] < width[4]


@pytest.mark.parametrize("confidence", [0.8, 0.9, 0.99])
def test_other_confidences(confidence):
    ensembles = [Ensemble(sway(7200, seed, damping=0.1), dt=0.5) for seed in range(500)]
    for call, truth in ((mean, 0), (std, 1)):
        found = [call(ensemble, confidence=confidence) for ensemble in ensembles]
        assert_rate(sum(one.lower < truth < one.upper for one in found), 500, confidence)


def test_autocovariance_covers():
    rng = np.random.default_rng(1)
    noises = rng.standard_normal((400, 2001))
    found = [autocovariance(Ensemble(noise[1:] + noise[:-1], dt=1), 1) for noise in noises]
    assert_rate(sum(one.lower < 1 < one.upper for one in found), 400, 0.95)


def test_many_equal_records_give_students_t():
    runs = np.array([sway(500, seed) for seed in range(12)])
    estimate = mean(Ensemble(runs, dt=0.5))
    expected = stats.ttest_1samp(runs.mean(axis=1), 0).confidence_interval()
    assert (estimate.lower, estimate.upper) == pytest.approx(tuple(expected))


def test_positive_quantities_keep_positive_bounds_and_short_data_says_so():
    for seed in range(60):
        ensemble = Ensemble(sway(240, seed, damping=0.02) ** 3, dt=0.5)
        for estimate in (variance(ensemble), std(ensemble), ssa(ensemble)):
            assert "short" in estimate.status
            assert not estimate.lower <= 0


def test_records_that_differ_widen_the_interval():
    runs = [sway(4000, seed) + zero for seed, zero in enumerate((0, 0.5, -0.4))]
    estimate = mean(Ensemble(runs, dt=0.5))
    assert "records-differ" in estimate.status
    assert estimate.upper - estimate.lower > 1
