import numpy as np
import pytest
from scipy import signal

from keelstat.core import Ensemble
from keelstat.core.stats.prediction.predictor import fit_predictor


@pytest.fixture(scope="session")
def resonance():
    """Makes an AR(2) series with a period of about 20 steps, driven by unit noise."""

    def resonance(size, seed):
        noise = np.random.default_rng(seed).standard_normal(size + 200)
        return signal.lfilter([1], [1, -1.8, 0.9], noise)[200:]

    return resonance


@pytest.fixture(scope="session")
def driven():
    """Makes a wave, and a roll that answers it three steps later."""

    def driven(size, seed):
        wave, own = np.random.default_rng(seed).standard_normal((2, size + 200))
        roll = signal.lfilter([1], [1, -1.6, 0.8], np.roll(wave, 3) + 0.3 * own)
        return {"roll": 5 + roll[200:], "wave": wave[200:]}

    return driven


@pytest.fixture(scope="session")
def roll_predictor(driven):
    records = {name: Ensemble(x, dt=0.5) for name, x in driven(4000, 1).items()}
    return fit_predictor(records, target="roll", horizon=2.0)
