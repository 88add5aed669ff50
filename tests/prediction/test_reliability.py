"""A model's score on held-out samples reaches every forecast of the library."""

import io

import numpy as np
import pytest
from scipy import signal

from keelstat.core import Ensemble, fit_predictor, load_predictor


def alternating(size, seed, sign=1):
    """x(t) = ±0.6 x(t - 2) + noise. A model of one sign forecasts the opposite of the other."""
    return signal.lfilter([1], [1, 0, -0.6 * sign], np.random.default_rng(seed).normal(size=size))


def fitted(*records, **options):
    return fit_predictor({"x": Ensemble(list(records), dt=1)}, horizon=2, memory=4, **options)


@pytest.fixture(scope="module")
def unreliable():
    return fitted(alternating(1500, 1), 0.7 * alternating(500, 2, -1), within={"x": 50})


def test_every_output_says_so_and_no_window_is_a_go(unreliable, tmp_path, run, monkeypatch):
    history = alternating(100, 3)
    unreliable.save(tmp_path / "p.nc")
    for predictor in (unreliable, load_predictor(tmp_path / "p.nc")):
        online = predictor.online(refit=30)
        stepped = [online.step(value) for value in history][-1]
        windows = predictor.window(history), online.window()
        for found in (predictor.predict(history), predictor.forecast(history), stepped, *windows):
            assert "unreliable" in found.status and "worse than the mean" in found.warnings[0]
        assert all(one.probability > 0.99 and not one.go for one in windows)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(map(str, history))))
    last = run("predict", "--model", tmp_path / "p.nc").out.splitlines()[-1].split(",")
    assert "unreliable" in last[5] and last[-1] == "no-go"


def test_a_steady_sea_passes_and_is_fitted_whole():
    predictor = fitted(alternating(1500, 1), alternating(500, 2), within={"x": 50})
    found = predictor.window(alternating(100, 3))
    assert found.go and "unreliable" not in found.status
    assert predictor.regression().samples > 1980


def test_reselection_clears_the_status_only_by_a_score(unreliable):
    def last_status(x):
        online = unreliable.online(reselect=1200)
        forecast = [online.step(value) for value in x][-1]
        assert online._model is not unreliable._model
        return forecast.status

    assert last_status(alternating(1300, 4)) == "ok"
    turning = np.append(alternating(900, 4), 0.8 * alternating(400, 5, -1))
    assert "unreliable" in last_status(turning)


def test_goes_that_fail_on_held_out_samples_are_remembered():
    # Lone spikes just beyond the limit: too few to spoil the band, enough to spoil the goes.
    noise = np.random.default_rng(6).uniform(-1, 1, 4000)
    spiked = np.where((np.arange(4000) > 3000) & (np.arange(4000) % 60 == 0), 1.3, noise)
    for x, flagged in ((noise, False), (spiked, True)):
        predictor = fitted(x, within={"x": 1.2}, go=0.98)
        assert ("false-goes" in predictor.window(noise[:100]).status) == flagged


def test_a_model_that_cannot_be_scored_is_not_ok():
    x = np.append(alternating(1400, 7), np.zeros(600))
    assert any("to score the model" in text for text in fitted(x).predict(x[:100]).warnings)
