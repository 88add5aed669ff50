import sys

import pytest

SOURCE = """
from pathlib import Path

import numpy as np


def noise(size, dt, rng):
    return rng.standard_normal(size)


def unseeded(size, dt, rng):
    return np.random.default_rng().standard_normal(size)


def self_seeded(size, dt, rng):
    return np.random.default_rng(0).standard_normal(size)


def scaled(size, dt, rng, scale, name=""):
    return {"heel": rng.standard_normal(size) * (scale or np.nan)}


def counted(size, dt, rng, log, most):
    # It notes each call, and breaks down once the log is as long as the file `most` says.
    if Path(log).stat().st_size >= int(Path(most).read_text()):
        raise RuntimeError("the power is cut")
    with open(log, "a") as file:
        file.write(".")
    return rng.standard_normal(size)
"""


@pytest.fixture(scope="session")
def own_simulator(tmp_path_factory):
    """The folder of a user's module, which this process can import."""
    folder = tmp_path_factory.mktemp("simulator")
    (folder / "own_simulator.py").write_text(SOURCE)
    sys.path.append(str(folder))
    yield folder
    sys.path.remove(str(folder))
