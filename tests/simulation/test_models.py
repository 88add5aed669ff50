import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, signal

from keelstat.core.base.errors import InputError
from keelstat.core.records.checks.record import check_record
from keelstat.core.records.series import Series
from keelstat.core.simulation.integrators import runge_kutta
from keelstat.core.simulation.oscillators import Oscillator
from keelstat.core.simulation.sea import BAND, Sea
from keelstat.core.simulation.settings import Simulation
from keelstat.core.simulation.ship import Ship, Voyage


def simulate(model, size, dt=0.5, seed=0):
    motion = model.simulate(size, dt, np.random.default_rng(seed))
    return {name: channel.values for name, channel in motion.channels.items()}


def test_exact_moments_of_the_white_noise_oscillator():
    moments = Oscillator().exact_moments()
    assert moments["variance"] == approx(0.07**2 / (4 * 0.09 * 0.36))
    assert moments["long_run_variance"] == approx(0.07**2 / 0.36**2)


@pytest.mark.parametrize("dt", [0.1, 0.5, 2.5])
@pytest.mark.parametrize(
    "model",
    [Oscillator(), Oscillator(excitation="wave"), Oscillator(stiffness="piecewise", sigma=0.1)],
    ids=["linear", "wave", "piecewise"],
)
def test_variance_has_no_step_bias(model, dt):
    x = simulate(model, round(300_000 / dt), dt)["x"]
    assert x.var() == approx(model.exact_moments()["variance"], rel=0.035)


def test_softening_raises_the_variance_under_waves():
    linear, soft = (
        Oscillator(stiffness=s, excitation="wave", sigma=3.5) for s in ("linear", "piecewise")
    )
    assert np.abs(simulate(soft, 200_000)["x"] - simulate(linear, 200_000)["x"]).max() > 0.05


def test_runge_kutta_against_scipy():
    angles, moments = np.array([0, 0.3, 1.0]), np.array([0, 0.1, 0.02])

    def slope(t, y):
        restoring = np.sign(y[0]) * np.interp(abs(y[0]), angles, moments)
        return y[1], 0.05 * np.sin(0.5 * t) - (0.05 + 0.2 * abs(y[1])) * y[1] - restoring

    forcing = 0.05 * np.sin(0.5 * np.arange(2001) * 0.05)
    ours = runge_kutta(forcing, 0.1, 5, 0.05, 0.2, angles, moments, 10.0)[0]
    theirs = integrate.solve_ivp(
        slope, (0, 100), (0, 0), t_eval=np.arange(200) / 2, rtol=1e-9, atol=1e-11
    )
    assert np.abs(ours).max() > 0.3
    assert ours == approx(theirs.y[0], abs=2e-4)


@pytest.mark.parametrize("spectrum", ["bretschneider", "jonswap"])
@pytest.mark.parametrize(("heading", "speed"), [(180, 15), (0, 20), (60, 0)])
def test_linear_channels_have_the_variance_of_their_spectra(spectrum, heading, speed):
    sea = Sea(spectrum=spectrum, height=3)
    voyage = Voyage(Ship(), sea, heading, speed)
    omega = np.linspace(*BAND, 5000) * sea.modal_frequency
    channels, transfers = simulate(voyage, 400_000), voyage.transfers(omega)
    assert 4 * channels["wave"].std() == approx(3, rel=0.03)
    for name, factor in (("heave", 1), ("pitch", 180 / math.pi)):
        expected = np.trapezoid(np.abs(factor * transfers[name]) ** 2 * sea.density(omega), omega)
        assert channels[name].var() == approx(expected, rel=0.08)


def test_waves_are_met_at_the_encounter_frequency():
    sea = Sea(spectrum="jonswap", peakedness=7)
    frequencies, power = signal.welch(
        simulate(Voyage(Ship(), sea, 180, 15), 100_000)["wave"], 2, nperseg=1024
    )
    omega = sea.modal_frequency
    assert 2 * math.pi * frequencies[power.argmax()] == approx(
        omega + omega**2 * 7.717 / 9.807, rel=0.03
    )


def test_small_roll_is_linear_and_all_channels_are_coherent_with_the_wave():
    ship, sea = Ship(), Sea(height=0.05)
    voyage = Voyage(ship, sea, 120, 5)
    channels = simulate(voyage, 300_000)
    omega = np.linspace(*BAND, 5000) * sea.modal_frequency
    met, own = voyage.encounter_frequency(omega), ship.roll_frequency
    gain = voyage.transfers(omega)["roll_forcing"] / (
        own**2 - met**2 + 2j * ship.roll_damping * own * met
    )
    expected = np.trapezoid(np.abs(gain) ** 2 * sea.density(omega), omega)
    assert np.radians(channels["roll"]).var() == approx(expected, rel=0.06)
    for name in ("roll", "heave", "pitch", "lateral_acceleration"):
        frequencies, coherence = signal.coherence(channels["wave"], channels[name], 2, nperseg=2048)
        assert np.median(coherence[(frequencies > 0.08) & (frequencies < 0.13)]) > 0.97


def test_a_gz_table_and_its_piecewise_twin_give_one_roll():
    ships = Ship(knuckle=20, softening=0.5), Ship(gz=((0, 0), (20, 0.8), (60, 0)))
    first, second = (
        simulate(Voyage(ship, Sea(height=11, period=13), 90, 0), 2000)["roll"] for ship in ships
    )
    assert np.abs(first).max() > 20
    assert first == approx(second, abs=1e-8)
    with pytest.raises(InputError, match="not a stability curve"):
        Ship.checked({"gz": [[0, 0], [30, 1], [20, 0]]})


def test_a_capsize_ends_the_record_and_is_marked():
    simulation = Simulation(
        ship=Ship(knuckle=15), seas=(Sea(height=11, period=13),), duration=36_000
    )
    record = simulation.record(next(simulation.each_condition()), 1)
    roll = np.abs(record.channels["roll"].values)
    assert record.capsized and record.notes[0].code == "capsized"
    assert roll.size < simulation.size and roll[-1] >= 30 > roll[:-1].max()
    assert {channel.values.size for channel in record.channels.values()} == {roll.size}


def test_a_record_depends_on_its_seed_condition_and_number_alone():
    def roll(number=2, **settings):
        simulation = Simulation(duration=100, **settings)
        return (
            simulation.record(list(simulation.each_condition())[-1], number).channels["roll"].values
        )

    assert np.array_equal(roll(), roll(headings=(30, 90), records=50))
    assert not np.allclose(roll(), roll(number=3)) and not np.allclose(roll(), roll(seed=2))


def test_records_start_stationary_scatter_and_never_repeat():
    voyage = Voyage(Ship(), Sea(), 90, 0)
    runs = [simulate(voyage, 400, seed=seed) for seed in range(300)]
    roll = np.array([run["roll"] for run in runs])
    assert roll[:, :20].var() == approx(roll[:, -20:].var(), rel=0.3)
    # Fixed amplitudes would give every record nearly the same variance.
    assert np.std([run["wave"].var() for run in runs]) > 0.1
    long = Series((simulate(voyage, 100_000)["wave"],), 0.5)
    assert check_record(long) == []
