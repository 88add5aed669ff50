"""Coverage of the methods for extremes against long reference runs, on one core."""

import argparse
import os
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from keelstat.core.extremes.coverage import Score, bounds
from keelstat.core.extremes.processes import PROCESSES, SETS
from keelstat.core.extremes.reference import CHUNK_HOURS, Reference, dataset, reference
from keelstat.core.extremes.requests import ExtremeRequest
from keelstat.core.extremes.settings import ExtremeOptions

DATA_HOURS = (10, 100)
RETURN_HOURS = (1_000, 10_000)


def cached_reference(process, chunks, seed, folder):
    path = folder and folder / f"{process}-{chunks}-{seed}.npz"
    if path and path.exists():
        with np.load(path) as stored:
            return Reference(stored["heights"], float(stored["exposure"]))
    truth = reference(process, range(chunks), seed)
    if path:
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(path, **truth._asdict())
    return truth


def cells(process, hours, truth, methods, trials, seed):
    """The scores of the rate and of the return level, by return period and method."""
    side, options, asked = PROCESSES[process].side, ExtremeOptions(), []
    for period in RETURN_HOURS:
        seconds = period * 3600.0
        level = truth.level(1 / seconds)
        for method in methods:
            common = method, 0.95, options, side
            asked.append((ExtremeRequest("rate", *common, level=level), 1 / seconds))
            asked.append((ExtremeRequest("return-level", *common, duration=seconds), level))
    requests = [request for request, _ in asked]
    found = np.array(
        [bounds(dataset(process, hours, seed, "trial", n), requests) for n in range(trials)]
    )
    scores = [Score.of(found[:, i], true) for i, (_, true) in enumerate(asked)]
    return np.reshape(scores, (len(RETURN_HOURS), len(methods), 2, len(Score._fields)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="standard")
    parser.add_argument("--processes", nargs="+", choices=PROCESSES, help="instead of a set")
    parser.add_argument("--methods", nargs="+", default=["recommended", "epot", "acer"])
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--reference-hours", type=int, default=200_000)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the reference runs")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    print("Each cell: coverage %, upper bound too low %, its decades above the true rate.\n")
    print("| process | data, h | one event in, h |", " | ".join(args.methods), "|")
    print("|---" * (3 + len(args.methods)) + "|")
    largest_difference = 0.0
    for process in args.processes or SETS[args.set]:
        chunks = args.reference_hours // CHUNK_HOURS
        truth = cached_reference(process, chunks, args.seed, args.cache)
        for hours in DATA_HOURS:
            table = cells(process, hours, truth, args.methods, args.trials, args.seed)
            largest_difference = max(largest_difference, np.ptp(table[..., 0], axis=2).max())
            for period, row in zip(RETURN_HOURS, table, strict=True):
                texts = [
                    f"{100 * covered:.1f}, {100 * low:.1f}, {decades:.2f}"
                    for covered, low, _, decades in row[:, 0]
                ]
                print(f"| {process} | {hours} | {period:,} |", " | ".join(texts), "|", flush=True)
    print(f"\nReturn levels differ in coverage by at most {100 * largest_difference:.1f} points.")


if __name__ == "__main__":
    main()
