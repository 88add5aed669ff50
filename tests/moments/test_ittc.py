import math

import numpy as np
import pytest
from pytest import approx

from ittc_by_hand import ByHand, squared_cumulatives
from keelstat.core import Ensemble, ittc_quantities, mean, ssa, std, variance
from keelstat.core.records.decorrelation import decorrelation
from keelstat.core.stats.moments.covariances import uncentered
from keelstat.core.stats.moments.self_normalized import critical_value
from signals import sway

K = 1.959963984540054
U = 6.7473


@pytest.fixture(scope="module", params=[0, 1, 2])
def case(request):
    """Skewed, off zero, of unequal lengths, and with a record shorter than the window."""
    runs = [
        sway(size, 10 * request.param + n, damping=0.03) for n, size in enumerate((1500, 900, 40))
    ]
    runs = [2 + run + 0.2 * run**2 for run in runs]
    ensemble = Ensemble(runs, dt=0.5)
    return ByHand(runs, 0.5), ensemble, ittc_quantities(ensemble)


def bounds(estimate):
    return estimate.value, estimate.lower, estimate.upper


def around(value, half_width, rel=1e-9):
    return approx((value, value - half_width, value + half_width), rel=rel)


def test_many_records(case):
    hand, ensemble, table = case
    assert table.variance_of_mean_large == approx(hand.between(hand.means))
    assert table.variance_of_variance_large == approx(hand.between(hand.variances))
    for call, value, spread in (
        (mean, hand.mean, hand.means),
        (variance, hand.variance, hand.variances),
    ):
        estimate = call(ensemble, method="ittc-large")
        assert bounds(estimate) == around(value, K * math.sqrt(hand.between(spread)))
        assert "few-records" in estimate.status


def test_decorrelation_time(case):
    hand, _, table = case
    assert table.decorrelation_time == approx(min(hand.envelope_times()))
    assert table.first_minimum_time == approx(hand.envelope_times()[1])


def test_each_rule_for_the_decorrelation_time():
    lags = np.arange(2000) * 0.1
    falling = decorrelation(np.exp(-0.05 * lags) * np.cos(lags), 0.1)
    assert falling.time == falling.crossing == approx(math.log(20) / 0.05, rel=0.005)
    recovering = decorrelation((0.6 + 0.4 * np.cos(lags / 20)) * np.cos(lags), 0.1)
    assert recovering.time == recovering.first_minimum == approx(20 * math.pi, abs=0.1)


def test_any_number_of_records(case):
    hand, ensemble, table = case
    time = table.decorrelation_time
    of_mean = hand.windowed(hand.centered, hand.centered, time)
    of_square = hand.windowed(hand.squares, hand.squares, time)
    cross = hand.windowed(hand.centered, hand.squares, time)
    of_variance = of_square + 4 * hand.mean**2 * of_mean - 4 * hand.mean * cross  # Eq. 27
    assert table.variance_of_mean_any == approx(of_mean)
    assert table.variance_of_mean_square == approx(of_square)
    assert table.covariance_of_mean_and_mean_square == approx(cross)
    assert table.variance_of_variance_any == approx(of_variance)
    assert bounds(mean(ensemble, method="ittc-any")) == around(hand.mean, K * math.sqrt(of_mean))
    half = K * math.sqrt(of_variance)
    assert bounds(variance(ensemble, method="ittc-any")) == around(hand.variance, half)

    roots = [2 * math.sqrt(v) for v in (hand.variance, hand.variance - half, hand.variance + half)]
    assert bounds(ssa(ensemble, method="ittc-boundary")) == approx(roots)  # Eq. 52
    assert bounds(std(ensemble, method="ittc-any")) == approx([root / 2 for root in roots])
    delta = around(roots[0], half / math.sqrt(hand.variance))  # Eq. 53
    assert bounds(ssa(ensemble, method="ittc-delta")) == delta


def test_table_b4_of_the_procedure():
    mean_value, of_mean, of_square, cross, of_variance = -0.808, 2.27e-3, 40.17, -0.368, 38.99
    centered_cross = cross - 2 * mean_value * of_mean
    assert uncentered(mean_value, of_mean, of_variance, centered_cross)[0] == approx(
        of_square, abs=0.01
    )


def test_peaks_and_their_groups(case):
    hand, ensemble, table = case
    heights = [height for *_, height in hand.largest_third()]
    of_ssa, index = hand.variance_of_ssa(table.decorrelation_time)
    assert (table.peak_count, table.largest_third_count) == (len(hand.peaks()), len(heights))
    assert table.largest_third_level == approx(min(heights))
    assert table.group_count == len(hand.groups(table.decorrelation_time))
    assert table.decorrelation_index == index
    assert bounds(ssa(ensemble, method="ittc-peaks")) == around(
        np.mean(heights), K * math.sqrt(of_ssa)
    )


def test_self_normalisation(case):
    hand, ensemble, table = case
    joined = [value for record in hand.x for value in record]
    heights = [height for *_, height in hand.largest_third()]
    squares = [(value - hand.mean) ** 2 for value in joined]
    for values, estimate, listed in (
        (joined, mean(ensemble, method="self-normalized"), table.squared_cumulatives_of_mean),
        (
            squares,
            variance(ensemble, method="self-normalized"),
            table.squared_cumulatives_of_variance,
        ),
        (
            heights,
            ssa(ensemble, method="ittc-peaks-self-normalized"),
            table.squared_cumulatives_of_ssa,
        ),
    ):
        assert listed == approx(squared_cumulatives(values))
        half = U * math.sqrt(squared_cumulatives(values) / len(values))  # Eq. 57
        assert bounds(estimate) == around(np.mean(values), half, rel=1e-4)
    roots = 2 * np.sqrt(bounds(variance(ensemble, method="self-normalized")))
    assert bounds(ssa(ensemble, method="ittc-boundary-self-normalized")) == approx(roots)


def test_critical_values_against_simulated_brownian_motion():
    rng = np.random.default_rng(0)
    # The Karhunen-Loève series of the integral of a squared Brownian bridge.
    terms = 1 / (np.pi * np.arange(1, 41)) ** 2
    integral = rng.standard_normal((200_000, 40)) ** 2 @ terms + (1 / 6 - terms.sum())
    ratios = np.abs(rng.standard_normal(200_000)) / np.sqrt(integral)
    for confidence, exact in {0.9: 5.3227, 0.95: 6.7473, 0.98: 8.6132, 0.99: 10.0173}.items():
        assert critical_value(confidence) == approx(exact, abs=1e-4)
    for confidence in (0.5, 0.8, 0.975):
        assert critical_value(confidence) == approx(np.quantile(ratios, confidence), rel=0.015)


def test_unequal_steps_are_weighted_by_duration():
    coarse, fine = sway(2000, 1), 3 + sway(2000, 2, dt=0.125)
    ensemble = Ensemble([coarse, fine], dt=[0.5, 0.125])
    center = 0.8 * coarse.mean() + 0.2 * fine.mean()
    assert mean(ensemble).value == approx(center)
    squares = 0.8 * np.mean((coarse - center) ** 2) + 0.2 * np.mean((fine - center) ** 2)
    assert variance(ensemble).value == approx(squares)


def test_thinning_one_record_barely_changes_the_any_number_interval():
    first, second = (sway(20_000, seed, dt=0.125) for seed in (1, 2))
    fine = variance(Ensemble([first, second], dt=0.125), method="ittc-any")
    mixed = variance(Ensemble([first, second[::4]], dt=[0.125, 0.5]), method="ittc-any")
    assert mixed.upper - mixed.lower == approx(fine.upper - fine.lower, rel=0.03)


def test_thirty_records_switch_the_ssa_to_the_many_records_variance():
    ensemble = Ensemble([sway(400, seed) for seed in range(30)], dt=0.5)
    many = variance(ensemble, method="ittc-large")
    assert many.status == "ok"
    assert bounds(ssa(ensemble, method="ittc-boundary")) == approx(2 * np.sqrt(bounds(many)))


def test_mooring_tension_gives_one_variance_at_any_offset(shared):
    tension = (
        np.fromfile(shared / "qats/simo_p_out.ts", "<f4").reshape(24, -1)[12, 2000:].astype(float)
    )
    found = [ittc_quantities(Ensemble(tension + shift, dt=0.5)) for shift in (0, -3022, 1e5)]
    assert [one.variance_of_variance_any for one in found] == approx(
        [found[0].variance_of_variance_any] * 3
    )
    assert found[0].variance_of_variance_any > 0


def test_published_count_of_maxima(shared):
    force = np.fromfile(shared / "qats/example.peaks.ts", "<f4").reshape(3, -1)[2]
    # Each of the 842 whole cycles has two peaks, and an end may hold half a cycle more.
    assert 2 * 842 <= ittc_quantities(Ensemble(force, dt=0.25)).peak_count <= 2 * 842 + 2


def test_a_half_cycle_that_nearly_fills_its_piece_does_not_outweigh_all_others():
    from keelstat.core.records.series import Series
    from keelstat.core.stats.moments.peaks import MeanCrossingPeaks
    from keelstat.core.stats.reduction import Reduction

    slow = np.array([-1, *np.ones(200), -1.0])
    peaks = Reduction.in_memory([Series((slow, -slow), 1.0)])[MeanCrossingPeaks()]
    # Unbounded, one over its chance of lying whole within the piece would be 202.
    assert peaks.weight.size == 2 and 2 < peaks.weight.max() < 10
