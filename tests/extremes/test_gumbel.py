import numpy as np
import pytest
from scipy import stats

from keelstat.core import Ensemble, InputError, fit_gumbel, maximum_fractile


@pytest.mark.parametrize("size", [5, 30, 3000])
def test_maximum_likelihood_matches_scipy(size):
    maxima = stats.gumbel_r.rvs(1e4, 3, size=size, random_state=size)
    fit = fit_gumbel(maxima)
    assert (fit.location, fit.scale) == pytest.approx(stats.gumbel_r.fit(maxima), rel=1e-7)


def test_the_fit_by_moments_has_the_samples_moments():
    maxima = stats.gumbel_r.rvs(size=20, random_state=0)
    fit = fit_gumbel(maxima, method="moments")
    law = stats.gumbel_r(fit.location, fit.scale)
    assert (law.mean(), law.std()) == pytest.approx((maxima.mean(), maxima.std(ddof=1)))
    assert fit.quantile(0.01).value == pytest.approx(law.isf(0.01))
    assert fit.exceedance_probability(4).value == pytest.approx(law.sf(4))


@pytest.mark.parametrize(
    ("method", "size"), [("likelihood", 10), ("moments", 10), ("moments", 2500)]
)
def test_the_bootstrap_holds_its_confidence(method, size):
    truth, trials = stats.gumbel_r.isf(0.01, 5, 2), 400
    covered = np.zeros(2, int)
    for maxima in stats.gumbel_r.rvs(5, 2, size=(trials, size), random_state=1):
        fit = fit_gumbel(maxima, method=method)
        level = fit.quantile(0.01, confidence=0.9)
        chance = fit.exceedance_probability(truth, confidence=0.9)
        covered += level.lower <= truth <= level.upper, chance.lower <= 0.01 <= chance.upper
    assert all(stats.binomtest(count, trials, 0.9).pvalue > 0.002 for count in covered)


@pytest.mark.parametrize(("records", "block"), [(12, None), (1, None), (1, 350.0)])
def test_an_ensemble_gives_the_maxima_of_its_blocks(roll, records, block):
    rows = roll(records, 12_000 // records, seed=0)
    size = round(2 * block) if block else 1000 if records > 1 else 600
    maxima = -rows.ravel()[: 12_000 // size * size].reshape(-1, size).min(axis=1)
    options = {"side": "lower", "method": "gumbel", "block": block}
    found = maximum_fractile(Ensemble(rows, dt=0.5), size / 2, 0.9, **options)
    assert found.value == pytest.approx(stats.gumbel_r.ppf(0.9, *stats.gumbel_r.fit(maxima)))


@pytest.mark.parametrize(("maxima", "status"), [([1, 2], "too-few-peaks"), ([3] * 9, "fit-failed")])
def test_poor_maxima_give_a_status(maxima, status):
    level = fit_gumbel(maxima).quantile(0.01)
    assert np.isnan([level.value, level.lower, level.upper]).all()
    assert level.status == status


def test_an_unknown_fit_is_refused():
    with pytest.raises(InputError, match="moments"):
        fit_gumbel([1, 2, 3, 4, 5], method="moment")


@pytest.mark.parametrize("method", ["likelihood", "moments"])
@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_the_fit_follows_any_unit(method, factor):
    maxima = np.random.default_rng(0).gumbel(size=50)
    plain, scaled = (fit_gumbel(maxima * one, method=method) for one in (1, factor))
    assert scaled.scale / factor == pytest.approx(plain.scale)
