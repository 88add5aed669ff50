"""Naess 2011: the 100-year level of section 8, and the narrow-band cascade of section 10."""

import argparse
import math

import numpy as np

from keelstat.core import Ensemble, acer_functions
from keelstat.core.simulation.oscillators import Oscillator
from keelstat.core.simulation.seeds import generator
from validation_runs import add_arguments, run_study, table

SAMPLES_A_PERIOD = 32
ORDERS = (1, 2, 8, 16, 25, 28, 30, 32, 34, 40, 56, 64, 72, 128)


def synthetic_wind(cells):
    print(f"The exact level is {cells[0].row.truth:.3f}.\n")
    rows = [
        [
            *(row.method, f"{row.truth + row.bias:.3f}", f"{np.nanstd(found[:, 0]):.2f}"),
            *(f"{100 * row.coverage:.1f}", f"{row.width:.2f}"),
        ]
        for _, row, found in cells
    ]
    table(["method", "mean", "standard deviation", "coverage, %", "median width"], rows)


def narrow_band(seed):
    model = Oscillator(frequency=2 * math.pi, damping=0.02 * 2 * math.pi)
    dt, rng = 1 / SAMPLES_A_PERIOD, generator(seed, "narrow band")
    x = model.simulate(2_000_000, dt, rng).channels["x"].values
    cascade = acer_functions(Ensemble(x, dt=dt), [2.5 * x.std()], ORDERS).value[:, 0]
    print(f"ε at 2.5σ relative to order 2; 2 % damping, {SAMPLES_A_PERIOD} samples a period.\n")
    print("| order |", " | ".join(str(order) for order in ORDERS), "|")
    print("|---" * (1 + len(ORDERS)) + "|")
    print("| ratio |", " | ".join(f"{ratio:.2f}" for ratio in cascade / cascade[1]), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    args = parser.parse_args()
    synthetic_wind(run_study("naess2011-table1", args))
    narrow_band(args.seed or 0)


if __name__ == "__main__":
    main()
