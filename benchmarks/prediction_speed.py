"""The speed of the fit beside AutoReg, and of an online step, in CPU time on one core."""

import os
import time

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from keelstat.core import Ensemble
from keelstat.core.simulation.oscillators import Oscillator
from keelstat.core.simulation.seeds import generator
from keelstat.core.simulation.settings import Simulation
from keelstat.core.stats.prediction.predictor import fit_predictor

DT, TEN_HOURS = 0.5, 72_000
HUNDRED_LAGS = DT * np.arange(100)


def best_of(repeats, work):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def fits(x):
    other, peer = best_of(3, lambda: AutoReg(x, 100).fit())
    print("| fit of 10 h at 2 Hz | ms | times faster than AutoReg |")
    print(f"| AutoReg, 100 lags | {1e3 * other:.0f} | |")
    for name, options in {
        "100 lags, one step": {"horizon": DT, "lags": HUNDRED_LAGS},
        "100 lags, 20 horizons": {"horizon": 10, "lags": HUNDRED_LAGS},
        "recommended, 20 horizons": {"horizon": 10},
    }.items():
        own, _ = best_of(5, lambda options=options: fit_predictor(Ensemble(x, dt=DT), **options))
        print(f"| {name} | {1e3 * own:.0f} | {other / own:.0f} |")
    terms = fit_predictor(Ensemble(x, dt=DT), horizon=DT, lags=HUNDRED_LAGS).regression().terms
    difference = np.abs([term.coefficient for term in terms] - peer.params[1:]).max()
    print(f"The coefficients differ from AutoReg's by at most {difference:.1e}.\n")


def steps(name, predictor, channels):
    cells = []
    for options in ({}, {"refit": 60, "forget": 7200}):
        online = predictor.online(**options)
        samples = np.array([channels[own][:7200] for own in online.channels]).T.tolist()

        def feed(online=online, samples=samples):
            for sample in samples:
                online.step(sample)

        cells.append(1e6 * best_of(5, feed)[0] / len(samples))
    terms = len(predictor.regression().terms)
    refit = (cells[1] - cells[0]) * 60 / DT / 1e3
    print(f"| {name} | {terms} | {cells[0]:.0f} | {cells[1]:.0f} | {refit:.1f} |")


def main():
    x = Oscillator().simulate(TEN_HOURS, DT, generator(1, "speed")).channels["x"].values
    fits(x)
    print("| online, 20 horizons | terms | step, µs | with a refit a minute, µs | a refit, ms |")
    fixed = fit_predictor(Ensemble(x, dt=DT), horizon=10, lags=HUNDRED_LAGS)
    steps("oscillator, 100 lags", fixed, {"value": x})
    simulation = Simulation(duration=5 * 3600)
    ship = {
        n: c.values
        for n, c in simulation.record(next(simulation.each_condition()), 1).channels.items()
    }
    records = {name: Ensemble(ship[name], dt=DT) for name in ("roll", "wave")}
    for using in (["roll"], ["roll", "wave"]):
        predictor = fit_predictor(records, target="roll", using=using, horizon=10)
        steps(f"ship, from {' and '.join(using)}", predictor, ship)


if __name__ == "__main__":
    main()
