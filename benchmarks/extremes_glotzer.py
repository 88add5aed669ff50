"""Glotzer 2017 Tables 1 to 3: coverage of the GPD intervals, beside the published figures."""

import argparse
import json

import numpy as np

from validation_runs import add_arguments, pick, rate_of, run_study, table

METHODS = (
    *("normal", "lognormal", "boundary", "bootstrap", "profile"),
    *("quantile-lognormal", "quantile-boundary", "quantile-profile"),
)
SHAPES = (-0.1, 0.1, 0.3, 0.6)
SECONDS = (1e4, 1e5, 1e6)  # one over the probability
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
# Table 3: each distribution's process, and the published rows for 1e-5 and 1e-6.
OTHER_LAWS = {
    "Weibull, τ = 1/2": (
        "weibull-0.5",
        [(90.0, 99.2, 97.0, 99.6, 95.0), (92.2, 99.4, 94.8, 98.8, 93.4)],
    ),
    "Weibull, τ = 2": (
        "weibull-2",
        [(94.6, 96.4, 90.0, 96.4, 94.4), (94.4, 97.2, 86.8, 94.2, 93.2)],
    ),
    "Burr": ("burr", [(95.6, 99.2, 90.4, 97.2, 92.8), (96.4, 99.6, 87.4, 94.8, 92.4)]),
    "reverse Burr": (
        "reverse-burr",
        [(96.8, 93.0, 83.4, 92.4, 90.8), (98.2, 92.2, 80.4, 90.2, 89.0)],
    ),
}


def differs(obtained, published, trials):
    """By more than three standard errors of the two studies together."""
    pooled = (obtained * trials + published * PAPER_TRIALS) / (trials + PAPER_TRIALS)
    error = np.sqrt(pooled * (100 - pooled) * (1 / trials + 1 / PAPER_TRIALS))
    return np.abs(obtained - published) > 3 * error


def beside(cell, published, most=None):
    """The coverage in the first `most` trials, with the paper's in brackets."""
    _, lower, upper = cell.found[:most].T
    obtained = 100 * np.mean((lower <= cell.row.truth) & (cell.row.truth <= upper))
    mark = "**" if differs(obtained, published, lower.size) else ""
    return f"{mark}{obtained:.1f}{mark} ({published:.1f})"


def gpd_table(cells, size, bootstrap_trials):
    published = np.array(PUBLISHED[size].split(), float).reshape(len(SHAPES), -1, len(METHODS))
    rows = []
    for shape, block in zip(SHAPES, published, strict=True):
        for seconds, papers in zip(SECONDS, block, strict=True):
            row = {"process": f"distributions/gpd({shape})", "dataset": f"{size}s"}
            own = [pick(cells, statistic=rate_of(seconds), method=m, **row) for m in METHODS]
            texts = [
                beside(cell, paper, bootstrap_trials if cell.row.method == "bootstrap" else None)
                for cell, paper in zip(own, papers, strict=True)
            ]
            zeros = 100 * np.mean(own[0].found[:, 0] == 0)
            rows.append([shape, f"{1 / seconds:.0e}", f"{zeros:.0f}", *texts])
    print(f"{size} excesses\n")
    table(["ξ", "p", "estimate is zero, %", *METHODS], rows)


def other_table(cells):
    rows = []
    for name, (distribution, published) in OTHER_LAWS.items():
        for seconds, papers in zip(SECONDS[1:], published, strict=True):
            row = {"process": f"distributions/{distribution}", "statistic": rate_of(seconds)}
            own = [pick(cells, method=method, **row) for method in OTHER_METHODS]
            excesses = json.loads(own[-1].row.mean_tuning)["excesses"]
            rows.append([name, f"{1 / seconds:.0e}", f"{excesses:.0f}", *map(beside, own, papers)])
    print("Other distributions\n")
    table(["distribution", "p", "excesses", *OTHER_METHODS], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, nargs="+", choices=(1, 2, 3), default=(1, 2, 3))
    parser.add_argument("--bootstrap-trials", type=int, default=1000, help="that are tabulated")
    add_arguments(parser)
    args = parser.parse_args()
    print("Coverage in per cent (published). Bold differs by more than three standard errors.\n")
    if sizes := [size for number, size in ((1, 100), (2, 50)) if number in args.tables]:
        cells = run_study("glotzer2017-tables1-2", args, datasets=[f"{size}s" for size in sizes])
        for size in sizes:
            gpd_table(cells, size, args.bootstrap_trials)
    if 3 in args.tables:
        other_table(run_study("glotzer2017-table3", args))


if __name__ == "__main__":
    main()
