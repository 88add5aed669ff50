import numpy as np
import pytest
from scipy import signal

from keelstat.core import Ensemble, InputError
from keelstat.core.stats.prediction.predictor import fit_predictor


def fed(online, samples, field="values"):
    return np.array([getattr(online.step(sample), field) for sample in samples])


def test_without_refits_it_forecasts_as_the_predictor_does(roll_predictor, driven):
    channels, online = driven(400, 2), roll_predictor.online(confidence=0.9)
    for now in range(400):
        found = online.step({name: x[now] for name, x in channels.items()})
        if now + 1 < roll_predictor.history_size:
            assert found.status == "warming-up" and np.isnan(found.values).all()
        elif now % 7 == 0:
            history = {name: x[: now + 1] for name, x in channels.items()}
            expected = roll_predictor.forecast(history, confidence=0.9)
            assert (found.status, found.lower) == ("ok", pytest.approx(expected.lower))


@pytest.mark.parametrize("options", [{}, {"refit": 0.5}, {"refit": 11, "forget": 400}])
def test_changing_later_samples_never_changes_an_earlier_forecast(options, roll_predictor, driven):
    samples = np.column_stack(list(driven(300, 3).values()))
    original = fed(roll_predictor.online(**options), samples, "upper")
    for first_changed in (50, 133, 250):
        changed = samples.copy()
        changed[first_changed:] += 3
        found = fed(roll_predictor.online(**options), changed, "upper")
        np.testing.assert_array_equal(found[:first_changed], original[:first_changed])
        assert (found[first_changed] != original[first_changed]).all()


@pytest.mark.parametrize("forget", [None, 150])
def test_a_refit_is_weighted_least_squares_on_all_that_has_arrived(forget, resonance):
    fitted, arriving = resonance(400, 4), 2 + 1.5 * resonance(600, 5)
    arriving[250] = np.nan
    predictor = fit_predictor(Ensemble(fitted, dt=1), horizon=2, lags=[0, 1, 3])
    found = fed(predictor.online(refit=1, forget=forget), [*arriving, 0.7])[-1, -1]

    def rows(x):
        return np.array([[1, x[t], x[t - 1], x[t - 3], x[t + 2]] for t in range(3, x.size - 2)])

    old = rows(fitted)
    new = np.concatenate([rows(arriving[:250]), rows(arriving[251:])])
    weights = np.ones(len(old) + len(new))
    if forget:
        ages = np.append(np.full(len(old), len(new)), np.arange(len(new))[::-1])
        weights = np.exp(-ages / forget)
        weights[: len(old)] *= forget / len(old)
    table = np.concatenate([old, new]) * np.sqrt(weights)[:, None]
    solution = np.linalg.lstsq(table[:, :4], table[:, 4])[0]
    assert found == pytest.approx(solution @ [1, 0.7, *arriving[[-1, -3]]])


def test_forgetting_follows_a_change_of_sea(resonance):
    predictor = fit_predictor(Ensemble(resonance(5000, 6), dt=1), horizon=1, lags=[0, 1])
    rougher = signal.lfilter([4], [1, -1.0, 0.9], np.random.default_rng(7).standard_normal(6000))

    def error_and_coverage(**options):
        online = predictor.online(**options)
        forecasts = [online.step(sample) for sample in rougher][3000:-1]
        errors = rougher[3001:] - [one.values[0] for one in forecasts]
        inside = np.abs(errors) <= [one.upper[0] - one.values[0] for one in forecasts]
        return errors.std(), inside.mean(), {one.status for one in forecasts}

    error, coverage, statuses = error_and_coverage(refit=20, forget=400)
    assert (error, coverage) == (pytest.approx(4, rel=0.05), pytest.approx(0.95, abs=0.015))
    assert statuses == {"ok"}
    error, coverage, _ = error_and_coverage()
    assert error > 6 and coverage < 0.5


def test_a_gap_restarts_the_warming_up_and_a_stray_sample_is_flagged(resonance):
    predictor = fit_predictor(Ensemble(resonance(2000, 8), dt=1), horizon=1, lags=[0, 1])
    statuses = fed(predictor.online(), [0, 1, np.inf, 2, 1, 500, 1, 0], "status").tolist()
    waiting, stray = "warming-up", "beyond-range+unlike-fit"
    assert statuses == [waiting, "ok", waiting, waiting, "ok", stray, stray, "unlike-fit"]


def test_a_model_of_clean_records_says_so_when_it_meets_noise():
    rng = np.random.default_rng(10)
    smooth = signal.sosfilt(signal.butter(6, 0.1, output="sos"), rng.standard_normal(4200))[200:]
    predictor = fit_predictor(Ensemble(smooth[:3000], dt=1), horizon=8)
    noisy = smooth[3000:] + 0.001 * smooth.std() * rng.standard_normal(1000)
    for samples, is_unlike in ((smooth[3000:], False), (noisy, True)):
        statuses = [
            *fed(predictor.online(), samples, "status")[300:],
            predictor.predict(samples).status,
        ]
        assert {"unlike-fit" in status for status in statuses} == {is_unlike}


def test_the_target_is_only_needed_to_learn(driven):
    records = {name: Ensemble(x, dt=1) for name, x in driven(1000, 9).items()}
    predictor = fit_predictor(records, target="roll", using=["wave"], horizon=1)
    assert predictor.online().channels == ("wave",)
    assert predictor.online(refit=60).channels == ("roll", "wave")


def test_bad_settings_and_samples_are_refused(roll_predictor):
    for options, message in [
        ({"forget": 600}, "without refit"),
        ({"refit": -1}, "above zero"),
        ({"refit": 1, "forget": 3}, "too few samples"),
    ]:
        with pytest.raises(InputError, match=message):
            roll_predictor.online(**options)
    for sample in (1.0, [1, 2, 3], {"roll": 1}, ["a", "b"]):
        with pytest.raises(InputError, match="each of roll, wave"):
            roll_predictor.online().step(sample)
