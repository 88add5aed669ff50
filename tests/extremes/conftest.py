from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

DATA = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture(scope="session")
def coles():
    """Reads a column of one of the data sets of Coles (2001)."""

    def read(name, column):
        if not (path := DATA / "coles" / f"{name}.csv").exists():
            pytest.skip(f"the public data set {path.name} is not beside this checkout")
        return pd.read_csv(path)[column].to_numpy()

    return read


@pytest.fixture(scope="session")
def roll():
    """Draws rows of a Gaussian oscillation of unit variance and 20 samples a period."""
    radius, angle = 0.97, 2 * np.pi / 20
    poles = [1, -2 * radius * np.cos(angle), radius**2]
    gain = np.linalg.norm(signal.lfilter([1], poles, signal.unit_impulse(2000)))

    def draw(records, size, seed):
        noise = np.random.default_rng(seed).standard_normal((records, size + 500))
        return signal.lfilter([1 / gain], poles, noise)[:, 500:]

    return draw
