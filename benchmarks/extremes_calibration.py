"""Coverage of the methods for extremes against long reference runs."""

import argparse
from itertools import product

from keelstat.core.simulation.tail_processes import PROCESSES, SETS
from validation_runs import add_arguments, pick, rate_of, run_study, table

DATA_HOURS = {10: "2 x 5h", 100: "20 x 5h"}
RETURN_HOURS = (1_000, 10_000)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="standard")
    parser.add_argument("--processes", nargs="+", choices=PROCESSES, help="instead of a set")
    parser.add_argument("--methods", nargs="+", default=["recommended", "epot", "acer"])
    parser.add_argument("--reference-hours", type=int, default=200_000)
    add_arguments(parser)
    args = parser.parse_args()

    processes = args.processes or SETS[args.set]
    cells = run_study(
        "extremes",
        args,
        methods=args.methods,
        processes=[f"extremes/{process}" for process in processes],
        reference=f"{args.reference_hours}h",
    )
    rows, largest_difference = [], 0.0
    for process, hours, period in product(processes, DATA_HOURS, RETURN_HOURS):
        seconds, side, texts = 3600 * period, PROCESSES[process].side, []
        for method in args.methods:
            own = {"process": f"extremes/{process}", "dataset": DATA_HOURS[hours], "method": method}
            rate = pick(cells, statistic=rate_of(seconds, side), **own).row
            level = pick(cells, statistic=f"return-level({seconds} s, {side})", **own).row
            largest_difference = max(largest_difference, abs(rate.coverage - level.coverage))
            shares = f"{100 * rate.coverage:.1f}, {100 * rate.upper_too_low:.1f}"
            texts.append(f"{shares}, {rate.decades:.2f}")
        rows.append([process, hours, f"{period:,}", *texts])
    print("Each cell: coverage %, upper bound too low %, its decades above the true rate.\n")
    table(["process", "data, h", "one event in, h", *args.methods], rows)
    print(f"Return levels differ in coverage by at most {100 * largest_difference:.1f} points.")


if __name__ == "__main__":
    main()
