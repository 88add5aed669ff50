"""Errors and coverage on unseen data. The benchmark has the references and the longer runs."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa.ar_model import ar_select_order

from keelstat.core import Ensemble
from keelstat.core.simulation.oscillators import Oscillator
from keelstat.core.simulation.settings import Simulation
from keelstat.core.stats.prediction.predictor import fit_predictor

study = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "prediction_accuracy.py"))
)


def oscillation(size, dt, seed):
    return Oscillator().simulate(size, dt, np.random.default_rng(seed)).channels["x"].values


def test_the_oscillator_is_forecast_as_well_as_theory_allows():
    predictor = fit_predictor(Ensemble(oscillation(36_000, 0.5, 1), dt=0.5), horizon=21)
    unseen = oscillation(1_500_000, 0.5, 2)
    errors, widths = study.misses(predictor, {"value": unseen}, np.arange(500, 1_499_000, 25))
    assert study.rms(errors) == pytest.approx(
        study.optimum(Oscillator(), 0.5, range(1, 43)), rel=0.02
    )
    assert np.mean(np.abs(errors) <= widths, axis=0) == pytest.approx(0.95, abs=0.02)
    # The study's shortcut gives what the public call does.
    assert predictor.forecast(unseen[:501]).values == pytest.approx(unseen[501:543] - errors[0])


def test_fine_sampling_is_stable_where_the_toeplitz_equations_are_biased():
    dt, lead = 0.01, 100
    fitted, unseen = Ensemble(oscillation(120_000, dt, 3), dt=dt), oscillation(900_000, dt, 4)
    origins = np.arange(10_000, 899_000, 150)

    def error(**options):
        predictor = fit_predictor(fitted, horizon=lead * dt, **options)
        errors = study.misses(predictor, {"value": unseen}, origins)[0]
        return study.rms(errors) / study.optimum(Oscillator(), dt, range(1, lead + 1))

    assert error().max() < 1.05
    assert error(lags="all", memory=0.2, equations="toeplitz").max() > 1.5


def test_a_pure_tone_does_not_break_the_solution():
    x = np.sin(0.05 * np.arange(4000))
    for options in ({}, {"lags": "all", "memory": 10}):
        forecast = fit_predictor(Ensemble(x[:3000], dt=0.1), horizon=2, **options).forecast(
            x[:3500]
        )
        assert forecast.values == pytest.approx(x[3500:3520], abs=1e-5)


def test_the_band_follows_heavy_tails():
    noise = np.random.default_rng(5).laplace(size=230_000)
    x = signal.lfilter([1], [1, -0.8], noise)
    predictor = fit_predictor(Ensemble(x[:30_000], dt=1), horizon=1)
    for confidence in (0.5, 0.85, 0.99):
        estimate = predictor.predict(x, confidence=confidence)
        assert estimate.upper - estimate.value == pytest.approx(-np.log(1 - confidence), rel=0.05)


def test_the_wave_improves_the_forecast_of_the_ships_roll():
    simulation = Simulation()
    *fitted, unseen = (simulation.record(next(simulation.each_condition()), n) for n in range(4))
    records = {
        n: Ensemble([r.channels[n].values for r in fitted], dt=0.5) for n in ("roll", "wave")
    }
    unseen = {name: channel.values for name, channel in unseen.channels.items()}

    def error(using):
        predictor = fit_predictor(records, target="roll", using=using, horizon=10, memory=40)
        return study.rms(study.misses(predictor, unseen, np.arange(150, 3500))[0])

    assert (error(["roll", "wave"]) < 0.8 * error(["roll"])).all()


def test_an_unrelated_channel_is_passed_over(resonance):
    records = {name: Ensemble(resonance(3000, seed), dt=1) for seed, name in enumerate("xy")}
    terms = fit_predictor(records, target="x", horizon=3).regression().terms
    assert {term.channel for term in terms} == {"x"}


def test_the_benchmarks_peer_is_autoreg_by_aic(resonance):
    x = resonance(600, 6) + np.random.default_rng(6).standard_normal(600)
    order, forecasts = study.autoreg_forecasts([x], x, np.array([599]), 5, 20)
    chosen = ar_select_order(x, 20, ic="aic")
    assert order == max(chosen.ar_lags)
    assert forecasts[0] == pytest.approx(chosen.model.fit().forecast(5))


@pytest.mark.parametrize("wanted", ["hakusan Rolling", "hakusan Pitching", "searev Theta"])
def test_real_records_beat_persistence_and_are_level_with_autoreg(wanted, shared):
    case = next(case for case in study.real_cases(shared) if case[0] == wanted)
    _, fitted, unseen, first, dt, most_lags = case
    lead = round(10 / dt)
    origins = np.arange(first, unseen.size - lead)
    truth = unseen[origins[:, None] + np.arange(1, lead + 1)]
    predictor = fit_predictor(Ensemble(fitted, dt=dt), horizon=10)
    own = study.rms(study.misses(predictor, {"value": unseen}, origins)[0])
    peer = study.rms(truth - study.autoreg_forecasts(fitted, unseen, origins, lead, most_lags)[1])
    assert (own < study.rms(truth - unseen[origins, None])).all()
    assert (own < 1.02 * peer).all()
