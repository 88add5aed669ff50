"""Glotzer 2017 Tables 1 to 3: coverage of the GPD intervals, beside the published figures."""

import argparse
import os

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from keelstat.core import Ensemble
from keelstat.core.extremes.gpd import GpdBand
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.extremes.statistics import exceedance_rate, fit_gpd
from keelstat.core.simulation.seeds import generator

METHODS = (
    *("normal", "lognormal", "boundary", "bootstrap", "profile"),
    *("quantile-lognormal", "quantile-boundary", "quantile-profile"),
)
# Inverting a band of quantiles gives these two intervals back, so they are computed once.
SAME_AS = {"quantile-lognormal": "lognormal", "quantile-boundary": "boundary"}
SHAPES = (-0.1, 0.1, 0.3, 0.6)
PROBABILITIES = (1e-4, 1e-5, 1e-6)
PAPER_TRIALS = 500
# Per cent, with a row for each shape and probability and a column for each method.
PUBLISHED = {
    100: """90.4 90.8 96.2 68.2 76.2 92.0 97.0 95.0
            95.2 95.6 97.6 65.6 78.8 88.8 96.6 94.6
            94.0 94.6 96.0 74.6 80.8 91.2 96.8 94.2
            92.6 93.2 98.0 87.0 98.4 89.6 97.0 94.2
            90.6 91.2 97.2 82.8 97.6 92.4 98.6 95.2
            91.2 92.6 97.6 81.2 97.8 91.2 98.4 94.6
            91.8 92.4 98.0 89.0 97.2 89.4 97.4 92.2
            88.8 89.2 98.4 86.6 97.6 92.2 97.8 95.0
            93.4 94.2 99.0 91.8 98.6 92.6 98.4 94.4
            90.8 90.8 97.8 91.0 93.8 92.4 98.6 94.2
            92.8 93.2 98.0 92.6 95.6 92.6 98.4 94.0
            94.0 93.8 98.6 92.0 95.8 93.4 99.4 95.2""",
    50: """ 90.2 91.8 96.2 65.8 78.0 83.6 94.0 92.8
            96.0 96.0 94.4 69.8 71.8 89.6 95.4 93.4
            95.4 95.8 93.8 74.4 75.4 88.2 94.4 92.2
            91.4 92.2 97.6 75.6 98.4 89.9 97.4 92.6
            87.6 89.0 96.6 67.0 98.2 88.4 96.8 94.0
            90.8 92.2 96.2 70.0 98.2 88.8 96.4 93.0
            88.2 91.0 96.0 88.0 99.0 90.0 97.2 95.8
            85.8 87.8 94.4 82.6 98.6 90.2 96.8 93.4
            88.4 90.0 96.8 85.4 98.2 90.8 96.6 93.8
            80.4 90.6 98.2 88.0 96.4 89.8 98.4 93.4
            80.8 91.4 97.0 89.8 98.2 89.4 96.8 93.0
            83.4 90.2 97.8 89.4 98.0 92.6 97.4 92.8""",
}

OTHER_METHODS = ("lognormal", "boundary", *METHODS[-3:])
OTHER_SIZE = 2000
# Table 3: the level exceeded with probability p, and the published rows for 1e-5 and 1e-6.
OTHER_LAWS = {
    "Weibull, τ = 1/2": (
        lambda p: np.log(p) ** 2,
        [(90.0, 99.2, 97.0, 99.6, 95.0), (92.2, 99.4, 94.8, 98.8, 93.4)],
    ),
    "Weibull, τ = 2": (
        lambda p: np.sqrt(-np.log(p)),
        [(94.6, 96.4, 90.0, 96.4, 94.4), (94.4, 97.2, 86.8, 94.2, 93.2)],
    ),
    "Burr": (
        lambda p: np.sqrt(p**-0.5 - 1),
        [(95.6, 99.2, 90.4, 97.2, 92.8), (96.4, 99.6, 87.4, 94.8, 92.4)],
    ),
    "reverse Burr": (
        lambda p: 10 - (0.1 * (p**-0.5 - 1)) ** -0.5,
        [(96.8, 93.0, 83.4, 92.4, 90.8), (98.2, 92.2, 80.4, 90.2, 89.0)],
    ),
}


def gpd_coverage(size, shape, trials, bootstrap_trials, seed):
    """Per cent by (probability, method), each method's trials, and the share of zeros."""
    targets = (np.power(PROBABILITIES, -shape) - 1) / shape
    counts = np.array([bootstrap_trials if m == "bootstrap" else trials for m in METHODS])
    covered, zeros = np.zeros((len(PROBABILITIES), len(METHODS))), np.zeros(len(PROBABILITIES))
    for trial in range(trials):
        uniform = generator(seed, "gpd", size, shape, trial).random(size)
        fit = fit_gpd((uniform**-shape - 1) / shape)
        zeros += fit.scale + fit.shape * targets <= 0
        for column in np.flatnonzero((trial < counts) & ~np.isin(METHODS, list(SAME_AS))):
            options = ExtremeOptions(interval=METHODS[column], resamples=500, seed=trial)
            band = GpdBand(fit, options, 0.95)
            for row, (target, truth) in enumerate(zip(targets, PROBABILITIES, strict=True)):
                interval = band.probability(target)
                covered[row, column] += interval.lower <= truth <= interval.upper
    for alias, method in SAME_AS.items():
        covered[:, METHODS.index(alias)] = covered[:, METHODS.index(method)]
    return 100 * covered / counts, counts, 100 * zeros / trials


def differs(obtained, published, trials):
    """By more than three standard errors of the two studies together."""
    pooled = (obtained * trials + published * PAPER_TRIALS) / (trials + PAPER_TRIALS)
    error = np.sqrt(pooled * (100 - pooled) * (1 / trials + 1 / PAPER_TRIALS))
    return np.abs(obtained - published) > 3 * error


def row_of(obtained, published, trials):
    marks = np.where(differs(obtained, np.array(published), trials), "**", "")
    cells = zip(marks, obtained, published, strict=True)
    return " | ".join(f"{mark}{own:.1f}{mark} ({paper:.1f})" for mark, own, paper in cells)


def gpd_table(size, args):
    published = np.array(PUBLISHED[size].split(), float).reshape(len(SHAPES), -1, len(METHODS))
    print(f"\n{size} excesses\n\n| ξ | p | estimate is zero, % |", " | ".join(METHODS), "|")
    print("|---" * (3 + len(METHODS)) + "|")
    for shape, block in zip(SHAPES, published, strict=True):
        design = size, shape, args.trials, args.bootstrap_trials, args.seed
        table, trials, zeros = gpd_coverage(*design)
        for probability, zero, own, paper in zip(PROBABILITIES, zeros, table, block, strict=True):
            cells = row_of(own, paper, trials)
            print(f"| {shape} | {probability:.0e} | {zero:.0f} |", cells, "|", flush=True)


def other_table(args):
    print("\nOther laws\n\n| law | p | excesses |", " | ".join(OTHER_METHODS), "|")
    print("|---" * (3 + len(OTHER_METHODS)) + "|")
    for name, (level, published) in OTHER_LAWS.items():
        covered, excesses = np.zeros((2, len(OTHER_METHODS))), 0
        for trial in range(PAPER_TRIALS):
            sample = level(generator(args.seed, name, trial).random(OTHER_SIZE))
            ensemble = Ensemble(sample, dt=1.0)
            for row, column in np.ndindex(covered.shape):
                truth, interval = PROBABILITIES[1 + row], OTHER_METHODS[column]
                rate = exceedance_rate(
                    ensemble, level(truth), method="epot", interval=interval, run_length=0
                )
                covered[row, column] += rate.lower <= truth <= rate.upper
            excesses += rate.tuning.get("excesses", 0) / PAPER_TRIALS
        for truth, own, paper in zip(PROBABILITIES[1:], covered, published, strict=True):
            cells = row_of(100 * own / PAPER_TRIALS, paper, PAPER_TRIALS)
            print(f"| {name} | {truth:.0e} | {excesses:.0f} |", cells, "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, nargs="+", choices=(1, 2, 3), default=(1, 2, 3))
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--bootstrap-trials", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("Coverage in per cent (published). Bold differs by more than three standard errors.")
    for table in args.tables:
        if table == 3:
            other_table(args)
        else:
            gpd_table({1: 100, 2: 50}[table], args)


if __name__ == "__main__":
    main()
