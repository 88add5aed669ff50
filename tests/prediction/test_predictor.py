import dataclasses
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keelstat.core import Ensemble, InputError
from keelstat.core.records import batching
from keelstat.core.stats.prediction.predictor import fit_predictor, load_predictor

VERSION_1 = Path(__file__).with_name("predictor_v1.nc")


def bounds(estimate):
    return np.array([estimate.value, estimate.lower, estimate.upper])


@pytest.mark.parametrize("lags", ["recommended", "peaks"])
@pytest.mark.parametrize(("offset", "scale", "dt"), [(1e6, 1, 1), (0, 1e-9, 1), (-3e8, 1e7, 0.013)])
def test_offset_scale_and_time_unit_carry_through(offset, scale, dt, lags, resonance):
    x = resonance(1200, 1)
    plain = fit_predictor(Ensemble(x, dt=1), horizon=4, lags=lags).predict(x)
    moved = offset + scale * x
    found = fit_predictor(Ensemble(moved, dt=dt), horizon=4 * dt, lags=lags).predict(moved)
    assert (bounds(found) - offset) / scale == pytest.approx(bounds(plain), rel=1e-5)


def test_batches_do_not_change_the_model(resonance, monkeypatch):
    records = Ensemble([resonance(size, size) for size in (500, 20, 900, 310, 640)], dt=1)
    history = resonance(300, 2)
    together = fit_predictor(records, horizon=4).predict(history)
    monkeypatch.setattr(batching, "BATCH_SAMPLES", 600)
    assert bounds(fit_predictor(records, horizon=4).predict(history)) == pytest.approx(
        bounds(together)
    )


def test_the_regression_is_the_equation_that_predict_evaluates(roll_predictor, driven):
    history = driven(200, 2)
    for horizon in roll_predictor.horizons:
        equation = roll_predictor.regression(horizon=horizon)
        parts = (
            t.coefficient * history[t.channel][-1 - round(t.lag / 0.5)] for t in equation.terms
        )
        estimate = roll_predictor.predict(history, horizon=horizon)
        assert estimate.value == pytest.approx(equation.intercept + sum(parts))
        assert (estimate.status, estimate.method) == ("ok", "recommended")
        assert estimate.tuning["terms"] == len(equation.terms)


def test_histories_of_every_kind_agree(roll_predictor, driven):
    history, time = driven(200, 3), 0.5 * np.arange(200)
    expected = roll_predictor.predict(history)
    for other in (
        pd.DataFrame(history, index=pd.to_timedelta(time, "s")),
        xr.Dataset({name: ("time", x) for name, x in history.items()}, {"time": time}),
        {name: Ensemble(x, dt=0.5) for name, x in history.items()},
        {name: x[-roll_predictor.history_size :].tolist() for name, x in history.items()},
    ):
        assert roll_predictor.predict(other) == expected


def test_a_history_in_another_unit_is_converted(resonance):
    x = resonance(800, 4)
    degrees = xr.DataArray(x, dims="time", attrs={"units": "deg"})
    predictor = fit_predictor(Ensemble(degrees, dt=1), horizon=2)
    radians = xr.DataArray(np.radians(x), dims="time", attrs={"units": "rad"})
    assert predictor.predict(radians).value == pytest.approx(predictor.predict(x).value)


def test_doubts_reach_the_status(roll_predictor, driven, resonance):
    history = driven(200, 5)
    assert (
        roll_predictor.predict({**history, "roll": 57 * history["roll"]}).status
        == "beyond-range+unlike-fit"
    )
    rounded = roll_predictor.predict(history, horizon=1.2)
    assert (rounded.status, rounded.tuning["horizon"]) == ("rounded-horizon", 1.0)
    assert roll_predictor.predict(history, confidence=0.99999).status == "short"
    history["wave"][-1] = np.nan
    assert roll_predictor.predict(history).status == "missing"
    assert np.isnan(bounds(roll_predictor.predict(history))).all()
    x = resonance(150, 6)
    assert fit_predictor(Ensemble(x, dt=1), horizon=2).predict(x).status == "short"


def test_a_constant_predictor_is_left_out(resonance):
    channels = {"x": resonance(1500, 7), "y": np.full(1500, 0.1)}
    records = {name: Ensemble(values, dt=1) for name, values in channels.items()}
    both = fit_predictor(records, target="x", horizon=2).predict(channels)
    alone = fit_predictor(records["x"], horizon=2).predict(channels["x"])
    assert (both.status, both.value) == ("flat", pytest.approx(alone.value))


def test_results_are_frozen(roll_predictor, driven):
    forecast = roll_predictor.forecast(driven(200, 8))
    with pytest.raises(dataclasses.FrozenInstanceError):
        forecast.status = "fine"
    for array in (forecast.horizons, forecast.values, forecast.lower, forecast.upper):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "greater than 0"),
        ({"horizon": np.nan}, "finite"),
        ({"horizon": None}, "no horizon"),
        ({"horizon": 0.2}, "less than the step"),
        ({"horizon": 1e300}, "within the horizon"),
        ({"horizon": 400}, "the fit needs"),
        ({"lags": "peak"}, "Did you mean 'peaks'"),
        ({"lags": [0.5]}, "no whole number of steps"),
        ({"lags": [-1]}, "lags"),
        ({"lags": []}, "lags"),
        ({"lags": [5000]}, "the fit needs"),
        ({"lags": [0], "memory": 3}, "both lags and a memory"),
        ({"lags": "all", "memory": 1e9}, "the limit is"),
        ({"prune": 5}, "less than 1"),
        ({"equations": "burg"}, "toeplitz"),
        ({"using": ["wave"]}, "no channel 'wave'"),
        ({"using": []}, "names no channel"),
    ],
)
def test_bad_options_are_refused(options, message, resonance):
    with pytest.raises(InputError, match=message):
        fit_predictor(Ensemble(resonance(1500, 9), dt=1), **{"horizon": 2, **options})


def test_bad_records_are_refused(resonance):
    x = resonance(500, 10)
    early, late = np.append(np.nan, x), np.append(x, np.nan)
    for records, message in [
        (x, "not an Ensemble"),
        (Ensemble(np.ones(500), dt=1), "constant"),
        (Ensemble(x[:20], dt=1), "the fit needs"),
        (Ensemble(1e200 * x, dt=1), "diverged"),
        (Ensemble([x, x], dt=[1, 0.5]), "steps of 0.5, 1 s"),
        ({"x": Ensemble(x, dt=1), "y": Ensemble(x[1:], dt=1)}, "differ in their records"),
        ({"x": Ensemble(early, dt=1), "y": Ensemble(late, dt=1)}, "differ in their records"),
    ]:
        with pytest.raises(InputError, match=message):
            fit_predictor(records, target="x", horizon=2)


def test_bad_histories_are_refused(roll_predictor, driven):
    history = driven(200, 11)
    for other, options, message in [
        (history["roll"], {}, "uses roll, wave"),
        ({"roll": history["roll"]}, {}, "no channel 'wave'"),
        ({name: x[-2:] for name, x in history.items()}, {}, "has 2 samples"),
        ({**history, "wave": history["wave"][1:]}, {}, "differ in length"),
        ({name: Ensemble(x, dt=1) for name, x in history.items()}, {}, "another step"),
        (pd.DataFrame(history, index=pd.to_timedelta(range(200), "s")), {}, "another step"),
        (pd.DataFrame({"time": np.arange(200.0), **history}), {}, "another step"),
        (history, {"horizon": 2.5}, "reaches from 0.5 to 2 s"),
        (history, {"confidence": 95}, "Give a fraction"),
    ]:
        with pytest.raises(InputError, match=message):
            roll_predictor.predict(other, **options)


def test_a_saved_predictor_is_the_same_predictor(roll_predictor, driven, tmp_path):
    roll_predictor.save(tmp_path / "roll.nc")
    history = driven(300, 12)
    for other in (load_predictor(tmp_path / "roll.nc"), pickle.loads(pickle.dumps(roll_predictor))):
        assert other.predict(history, confidence=0.9) == roll_predictor.predict(
            history, confidence=0.9
        )
        assert other.regression(horizon=1) == roll_predictor.regression(horizon=1)
        learners = other.online(refit=20), roll_predictor.online(refit=20)
        for sample in zip(*history.values(), strict=True):
            first, second = (learner.step(sample) for learner in learners)
        assert first.upper.tolist() == second.upper.tolist()


def test_format_version_1_is_read_as_its_comment_says():
    """The file holds a fit of the AR(2) process x = 1.8 x₁ − 0.9 x₂ + unit noise, at 2 Hz."""
    history = np.array([1.0, 3.0])
    estimate = load_predictor(VERSION_1).predict(history, horizon=0.5)
    with xr.open_dataset(VERSION_1, group="model_0") as model:
        centre, scale = model.centre.item(), model.scale.item()
        z = (history[-1 - model.term_lag.values] - centre) / scale
        expected = centre + scale * (model.intercept.values[0] + model.coefficient.values[0] @ z)
    assert estimate.value == pytest.approx(expected)
    assert bounds(estimate) == pytest.approx(1.8 * 3 - 0.9 + np.array([0, -1.96, 1.96]), abs=0.1)


def test_newer_damaged_and_foreign_files_are_refused(tmp_path):
    def changed(change):
        with netCDF4.Dataset(shutil.copy(VERSION_1, tmp_path / "changed.nc"), "a") as dataset:
            change(dataset)
        return tmp_path / "changed.nc"

    for change, message in [
        (lambda d: d.setncattr("format_version", 2), "Upgrade"),
        (lambda d: d.setncattr("keelstat_format", "results"), "no keelstat predictor"),
        (lambda d: d["model_0/term_lag"].__setitem__(0, -1), "damaged"),
        (lambda d: d["model_0/coefficient"].__setitem__(0, np.nan), "damaged"),
    ]:
        with pytest.raises(InputError, match=message):
            load_predictor(changed(change))
    (tmp_path / "cut.nc").write_bytes(VERSION_1.read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        load_predictor(tmp_path / "cut.nc")


def test_importing_the_library_loads_nothing_heavy():
    heavy = "numba scipy.stats scipy.optimize scipy.signal pandas xarray netCDF4 prefect dask"
    code = "import sys, keelstat.core; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not set(heavy.split()) & set(loaded.stdout.split())
