"""Naess 2011: the 100-year level of section 8, and the narrow-band cascade of section 10."""

import argparse
import math
import os

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from keelstat.core import Ensemble
from keelstat.core.extremes.statistics import acer_functions, return_level
from keelstat.core.simulation.oscillators import Oscillator
from keelstat.core.simulation.seeds import generator

YEARS, PEAKS_A_YEAR, CROSSINGS_A_PEAK = 20, 100, 10
EXACT = math.sqrt(2 * math.log(CROSSINGS_A_PEAK * PEAKS_A_YEAR * 100))
PAPER = {"method": "acer", "order": 1, "tail_marker": 2.5}
RECIPES = {
    "ACER, bootstrap, automatic": {"method": "acer"},
    "ACER, bootstrap, order 1, marker 2.5": PAPER,
    "ACER, re-anchored band, order 1, marker 2.5": {**PAPER, "acer_interval": "band"},
    "POT, quantile-profile": {"method": "epot"},
    "POT, parametric bootstrap": {"method": "epot", "interval": "parametric-bootstrap"},
    "Gumbel, moments": {"method": "gumbel", "gumbel_fit": "moments"},
    "Gumbel, likelihood": {"method": "gumbel"},
    "recommended": {},
}
SAMPLES_A_PERIOD = 32
ORDERS = (1, 2, 8, 16, 25, 28, 30, 32, 34, 40, 56, 64, 72, 128)


def synthetic_wind(trials, seed):
    found = {name: [] for name in RECIPES}
    for trial in range(trials):
        draws = generator(seed, "wind", trial).standard_exponential((YEARS, PEAKS_A_YEAR))
        peaks = np.sqrt(2 * np.log(np.maximum(CROSSINGS_A_PEAK / draws, 1)))  # Eq. 50
        years = Ensemble(peaks, dt=1 / PEAKS_A_YEAR)
        for name, options in RECIPES.items():
            level = return_level(years, 100, **options)
            found[name].append((level.value, level.lower, level.upper))
    print(f"The exact level is {EXACT:.3f}.\n")
    print("| method | mean | standard deviation | coverage, % | median width |")
    print("|---|---|---|---|---|")
    for name, rows in found.items():
        value, lower, upper = np.transpose(rows)
        coverage = 100 * np.mean((lower <= EXACT) & (upper >= EXACT))
        width = np.nanmedian(upper - lower)
        print(f"| {name} | {value.mean():.3f} | {value.std():.2f} | {coverage:.1f} | {width:.2f} |")


def narrow_band(seed):
    model = Oscillator(frequency=2 * math.pi, damping=0.02 * 2 * math.pi)
    dt, rng = 1 / SAMPLES_A_PERIOD, generator(seed, "narrow band")
    x = model.simulate(2_000_000, dt, rng).channels["x"].values
    cascade = acer_functions(Ensemble(x, dt=dt), [2.5 * x.std()], ORDERS).value[:, 0]
    print(f"\nε at 2.5σ relative to order 2; 2 % damping, {SAMPLES_A_PERIOD} samples a period.\n")
    print("| order |", " | ".join(str(order) for order in ORDERS), "|")
    print("|---" * (1 + len(ORDERS)) + "|")
    print("| ratio |", " | ".join(f"{ratio:.2f}" for ratio in cascade / cascade[1]), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    synthetic_wind(args.trials, args.seed)
    narrow_band(args.seed)


if __name__ == "__main__":
    main()
