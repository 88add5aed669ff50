"""The figure of the sweep over the time step."""

import numpy as np
import pytest
from pytest import approx

from campaigns import summary
from keelstat.core import figure
from signals import pick, sway, write_run


@pytest.mark.usefixtures("services")
def test_the_sweep_is_that_of_thinned_records(tmp_path, run):
    (roll,) = write_run(tmp_path / "a.csv", roll=5 + sway(9000))
    out = tmp_path / "out"
    assert run("analyze", tmp_path / "a.csv", "--statistics", "ittc", "--out", out).status == 0
    memory = float(pick(summary(out), statistic="ittc-decorrelation-time")["estimate"])
    window = round(memory / 0.5)

    def long_run(x, stride):
        """From the samples, averaged over the ways to keep one in `stride`."""
        total = 0
        for kept in ((x - x.mean())[first::stride] for first in range(stride)):
            for lag in range(-(-window // stride)):
                weight = (2 if lag else 1) * (1 - lag * stride / window)
                total += weight * kept[lag:] @ kept[: kept.size - lag]
        return stride * total

    of_mean, of_variance, limit = figure(out, "time-step").data
    for trace, x in ((of_mean, roll), (of_variance, (roll - roll.mean()) ** 2)):
        expected = [long_run(x, round(step / 0.5)) / long_run(x, 1) for step in trace.x]
        assert trace.y == approx(expected, rel=1e-3)
    # The period is 10 s. The squares oscillate twice as fast, so they go wrong first.
    assert limit.x == approx([2.5, 2.5], rel=0.05)
    assert of_variance.y[of_variance.x <= 2.5] == approx(1, rel=0.05)
    worst = of_mean.x[np.argmax(of_mean.y)], of_variance.y[of_variance.x == 5][0]
    assert worst[0] == approx(10, abs=0.5) and worst[1] > 1.5
