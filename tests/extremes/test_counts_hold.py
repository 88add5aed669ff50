"""An extrapolation never contradicts a count."""

import numpy as np
import pytest

from keelstat.core import (
    Ensemble,
    exceedance_probability,
    exceedance_rate,
    maximum_fractile,
    return_level,
)
from signals import sway


def hostile(seed):
    """Ordinary motion with up to four wave groups that no smooth tail would expect."""
    rng = np.random.default_rng(seed)
    runs = [sway(int(rng.integers(2000, 9000)), 10 * seed + n) for n in range(rng.integers(1, 7))]
    for _ in range(rng.integers(0, 5)):
        run = runs[rng.integers(len(runs))]
        run *= 1 + rng.uniform(1, 12) * np.exp(
            -(((np.arange(run.size) - rng.integers(run.size)) / 30) ** 2)
        )
    capsized = [bool(mark) for mark in rng.random(len(runs)) < 0.1]
    return Ensemble(runs, dt=0.5, capsized=capsized), np.abs(np.concatenate(runs)).max(), rng


@pytest.mark.parametrize("seed", range(40))
def test_recommended_agrees_with_what_was_counted(seed):
    ensemble, largest, rng = hostile(seed)
    side = str(rng.choice(["upper", "lower", "both"]))
    for level in rng.uniform(2.5, largest, 6):
        for ask, more in ((exceedance_rate, ()), (exceedance_probability, (1800,))):
            found = ask(ensemble, level, *more, side=side)
            counted = ask(ensemble, level, *more, side=side, method="count")
            if counted.value > 0:
                assert found.lower <= counted.value <= found.upper
                assert counted.lower <= found.value <= counted.upper
    for duration in ensemble.duration * np.geomspace(0.02, 3, 6):
        for ask, more in ((return_level, ()), (maximum_fractile, (0.6,))):
            found = ask(ensemble, duration, *more, side=side)
            counted = ask(ensemble, duration, *more, side=side, method="count")
            if not np.isnan(counted.lower):
                assert found.upper >= counted.lower and found.lower <= counted.upper
            if not np.isnan(counted.value):
                assert found.lower <= counted.value <= found.upper
