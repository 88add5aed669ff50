import math

import numpy as np
import pytest
from scipy import stats

from keelstat.core.studies.validation.scores import Score, binomial_bounds, rolled_up
from keelstat.core.studies.validation.truth import Truth


def intervals(hits, misses, miss=(2.0, 3.0)):
    return np.array([(0.5, 1.5)] * hits + [miss] * misses)


def test_a_refusal_counts_as_a_miss():
    bounds = np.array([(0.1, 10), (0.5, 1000), (np.nan, np.nan), (0.1, 0.5), (2, 3), (0, np.nan)])
    score = Score.of(bounds, Truth.exact(1.0))
    shares = score.coverage, score.upper_too_low, score.lower_too_high, score.refused
    assert np.array(shares) * 6 == pytest.approx([2, 1, 1, 2])
    assert (score.decades, score.width) == pytest.approx((2.0, 5.45))


@pytest.mark.parametrize("hits", [0, 1, 37, 49, 50])
def test_the_binomial_interval_is_scipys(hits):
    expected = stats.binomtest(hits, 50).proportion_ci()
    assert binomial_bounds(hits, 50) == pytest.approx(tuple(expected), abs=1e-9)


@pytest.mark.parametrize(
    ("bounds", "verdict", "advice"),
    [
        (intervals(380, 20), "pass", ""),
        (intervals(19, 1), "undecided", "more trials"),
        (intervals(320, 80), "fail", "at most"),
        (intervals(320, 80, (math.nan, math.nan)), "fail", "at most"),
    ],
)
def test_verdicts_on_an_exact_truth(bounds, verdict, advice):
    found, reason = Score.of(bounds, Truth.exact(1.0)).verdict(0.9)
    assert found == verdict
    assert advice in reason


@pytest.mark.parametrize("bounds", [intervals(400, 0), intervals(0, 400)], ids=["covers", "misses"])
def test_an_uncertain_truth_leaves_either_verdict_open(bounds):
    verdict, reason = Score.of(bounds, Truth(1.0, 0.8, 2.5)).verdict(0.9)
    assert verdict == "undecided"
    assert "lengthen the reference" in reason


def test_the_worst_and_best_truths_are_those_of_a_fine_search():
    centers = np.random.default_rng(0).standard_normal(60)
    score = Score.of(np.column_stack([centers - 1, centers + 1]), Truth(0.0, -0.8, 1.1))
    hits = [np.sum(np.abs(centers - true) <= 1) for true in np.linspace(-0.8, 1.1, 20_001)]
    assert score.worst_coverage == binomial_bounds(min(hits), 60)[0]
    assert score.best_coverage == binomial_bounds(max(hits), 60)[1]


def test_verdicts_roll_up():
    cases = ["pass", "pass"], ["pass", "undecided"], ["pass", "undecided", "fail"]
    assert [rolled_up(case) for case in cases] == ["pass", "undecided", "fail"]
