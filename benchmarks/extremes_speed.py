"""The speed of the methods for extremes beside SciPy, pyextremes and an FFT, on one core."""

import argparse
import os
import time
import warnings

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from pyextremes import EVA
from scipy import fft, stats

from keelstat.core import Ensemble, acer_functions, fit_gpd, return_level
from keelstat.core.simulation.seeds import generator
from keelstat.core.simulation.tail_processes import PROCESSES

DAY = 86400.0
YEAR = 365.2425 * DAY


def cpu_seconds():
    """Of this process and of the children that it has waited for, as pyextremes starts some."""
    return time.process_time() + sum(os.times()[2:4])


def best_of(repeats, work):
    seconds = []
    for _ in range(repeats):
        start = cpu_seconds()
        result = work()
        seconds.append(cpu_seconds() - start)
    return min(seconds), result


def report(work, own, peer, other, agreement):
    ratio = f"{other / own:.0f}× faster" if other > 10 * own else f"{own / other:.1f}× its time"
    print(f"| {work} | {1e3 * own:.3g} | {peer} | {1e3 * other:.3g} | {ratio} | {agreement} |")


def gpd_fits(seed):
    rng = generator(seed, "fits")
    shapes = np.repeat([-0.4, -0.2, -0.1, 0.0, 0.1, 0.3, 0.6, 1.0], 25)
    samples = [stats.genpareto.rvs(shape, size=100, random_state=rng) for shape in shapes]
    own, fits = best_of(7, lambda: [fit_gpd(sample) for sample in samples])
    other, theirs = best_of(2, lambda: [stats.genpareto.fit(sample, floc=0) for sample in samples])
    gains = [
        stats.genpareto.nnlf(their, sample)
        - stats.genpareto.nnlf((fit.shape, 0, fit.scale), sample)
        for fit, their, sample in zip(fits, theirs, samples, strict=True)
    ]
    assert min(gains) > -1e-9, "SciPy found a higher likelihood"
    agreement = (
        f"log-likelihood higher by {min(gains):.0e} to {max(gains):.0e} in {len(gains)} fits"
    )
    report("GPD fit of 100 peaks", own / len(fits), "SciPy", other / len(fits), agreement)


def bootstrap(seed):
    values = stats.genpareto.rvs(0.1, size=20_000, random_state=generator(seed, "daily"))
    series = pd.Series(values, pd.date_range("1950-01-01", periods=values.size, freq="D"))
    threshold = float(np.quantile(values, 0.9925))

    def ours():
        options = {"threshold": threshold, "run_length": DAY, "interval": "bootstrap"}
        level = return_level(Ensemble(values, dt=DAY), 100 * YEAR, method="epot", **options)
        return level.value, level.lower, level.upper

    def theirs():
        model = EVA(series)
        model.get_extremes("POT", threshold=threshold, r="24h")
        model.fit_model("MLE", distribution="genpareto")
        return model.get_return_value(100, alpha=0.95, n_samples=1000)

    (own, first), (other, second) = best_of(5, ours), best_of(1, theirs)
    assert np.isclose(first[0], second[0], rtol=1e-3), "the return levels differ"
    texts = ("{:.2f} ({:.1f} to {:.1f})".format(*level) for level in (first, second))
    report("return level, 1,000 resamples", own, "pyextremes", other, " and ".join(texts))


def acer_cascade(seed):
    x = PROCESSES["linear-roll"].draw(720_000, generator(seed, "roll")).joined()
    levels = np.linspace(0, x.max(), 200)
    own, functions = best_of(7, lambda: acer_functions(Ensemble(x, dt=0.5), levels, range(1, 65)))
    other, _ = best_of(7, lambda: fft.irfft(fft.rfft(x)))
    crossings = [np.count_nonzero((x[1:] > level) & (x[:-1] <= level)) for level in levels]
    assert (functions.exceedances[1] == crossings).all(), "order 2 is not the up-crossings"
    agreement = "order 2 equals the up-crossings"
    report("ACER, 64 orders × 200 levels, 100 h", own, "an FFT pair", other, agreement)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    warnings.filterwarnings("ignore", module="pyextremes")
    print("| work | CPU ms | against | CPU ms | ratio | agreement |\n|---|---|---|---|---|---|")
    for measure in (gpd_fits, bootstrap, acer_cascade):
        measure(seed)


if __name__ == "__main__":
    main()
