"""Prints the tables of docs/papers.md: keelstat's figure, then the published one in brackets."""

import argparse
import json
import math
from functools import partial

import numpy as np

import validation_published as published
from keelstat.core.stats.moments.self_normalized import critical_value
from validation_runs import add_arguments, pick, rate_of, run_study, table

PROCESS, SQUARES, CROSS = "long-run-variance", "long-run-variance-of-squares", "long-run-covariance"
OSCILLATORS = {2: "linear-white", 3: "linear-wave", 4: "piecewise-white", 5: "piecewise-wave"}
PROBABILITIES = (0.95, 0.975, 0.99, 0.995)
RARE = rate_of(1000 * 3600, "both")


def beside(own, paper, form=".2g"):
    def text(value):
        if form.endswith("f"):
            return format(value, form)
        if 0.01 <= abs(value) < 1e5:
            return f"{float(format(value, form)):g}"
        return f"{value:.{int(form[1]) - 1}e}".replace("e-0", "e-")

    return "–" if math.isnan(paper) else f"{text(own)} ({text(paper)})"


def quantiles(cells):
    """The half width is 6.7473 normalisers, so each trial gives one draw of |U|."""
    confidences = 2 * np.array(PROBABILITIES) - 1
    rows = [["exact", *(f"{critical_value(float(level)):.3f}" for level in confidences)]]
    for records, papers in published.QUANTILES.items():
        value, _, upper = pick(cells, dataset=f"{records} x 250s").found.T
        draws = critical_value(0.95) * np.abs(value) / (upper - value)
        rows.append(
            [records, *map(partial(beside, form=".2f"), np.quantile(draws, confidences), papers)]
        )
    table(["records", *PROBABILITIES], rows)


def one_record(cells):
    def figures(own, statistic):
        found = [cell for cell in own if cell.row.statistic == statistic]
        if not found:
            return (math.nan,) * 4
        _, row, trials = found[0]
        return row.bias, row.scatter, row.coverage, np.mean(trials[:, 2] - trials[:, 1]) / 2

    summary = []
    for number, oscillator in OSCILLATORS.items():
        rows, pairs = [], {}
        mine = [cell for cell in cells if cell.labels["oscillator"] == oscillator]
        for hours, method, papers in published.rows_of(published.ONE_RECORD[number]):
            own = [c for c in mine if (c.row.dataset, c.row.method) == (f"{hours}h", method)]
            if not own:
                continue
            x, squares, cross, mean, std = (
                figures(own, name) for name in (PROCESS, SQUARES, CROSS, "mean", "std")
            )
            found = (*x[:2], *squares[:2], cross[1], mean[2], std[2], mean[3], std[3])
            forms = (".2g",) * 5 + (".2f",) * 2 + (".3g",) * 2
            rows.append([hours, method, *map(beside, found, papers, forms)])
            pairs[hours, method] = found, papers
        truths = {cell.row.statistic: cell.row.truth for cell in mine}
        true = f"Π(X) = {truths[PROCESS]:.3g} and Π(X²) = {truths[SQUARES]:.3g}"
        print(f"Table {number}, {oscillator}: {true}.\n")
        header = [
            "h",
            "method",
            "Π(X) bias",
            "scatter",
            "Π(X²) bias",
            "scatter",
            "Π(X, X²) scatter",
        ]
        table([*header, "mean covers", "std covers", "mean ±", "std ±"], rows)
        summary.append([number, *_over_rows(pairs)])
    header = ["std ±", "mean ±, `fixed`", "other rules", "Π(X²) scatter"]
    table(["table", *header, "mean covers", "std covers"], summary)


def _over_rows(pairs):
    """Of the kernel rows: ranges of keelstat's figure over the published one; mean coverages."""
    rules = [key for key in pairs if key[1].startswith(("qs", "bartlett"))]
    own, papers = np.moveaxis([pairs[key] for key in rules], 1, 0)
    ratios, fixed = own / papers, np.array([method.endswith("fixed") for _, method in rules])
    spans = ratios[:, 8], ratios[fixed, 7], ratios[~fixed, 7], ratios[:, 3]
    return [
        *(f"{span.min():.2f}–{span.max():.2f}" for span in spans),
        *(beside(own[:, n].mean(), papers[:, n].mean(), ".2f") for n in (5, 6)),
    ]


def ten_records(cells):
    """The paper's bias is the truth less the estimate here."""
    short = [cell for cell in cells if cell.row.dataset == "10 x 5min"]
    cells = [cell for cell in cells if cell.row.dataset == "10 x 5h"]
    for number, oscillator in ((6, "linear-white"), (7, "piecewise-white")):
        rows = []
        for series, rule, papers in published.rows_of(published.TEN_RECORDS[number]):
            found = []
            for method in (f"{rule} separate", f"{rule} mean-all", "direct"):
                statistic = PROCESS if series == "X" else SQUARES
                _, row, trials = pick(
                    cells, oscillator=oscillator, statistic=statistic, method=method
                )
                found += [-row.bias, np.mean((trials[:, 0] - row.truth) ** 2)]
            rows.append([series, rule, *map(beside, found, papers)])
        print(f"Table {number}, {oscillator}\n")
        header = [text for name in ("separate", "mean-all", "direct") for text in (name, "MSE")]
        table(["series", "method", *header], rows)
        row = pick(short, oscillator=oscillator, statistic=PROCESS, method="qs fixed mean-all").row
        error = row.bias**2 + row.scatter**2
        print(f"With five minutes, `qs fixed` and mean-all give Π(X) an MSE of {error:.2g}.\n")


def _score(row):
    return f"{100 * row.coverage:.0f}, {row.decades:.2f}"


def ship(cells):
    rows = []
    for (channel, heading), (shape, excesses, coverages, decades) in published.SHIP.items():
        own = partial(pick, cells, channel=channel, heading=heading, statistic=RARE)
        first = own(method="quantile-profile").row
        tuning = json.loads(first.mean_tuning)
        scores = [
            f"{_score(own(method=method).row)} ({coverage}, {above:.2f})"
            for method, coverage, above in zip(
                published.SHIP_METHODS, coverages, decades, strict=True
            )
        ]
        fit = beside(tuning["shape"], shape, ".2f"), beside(tuning["excesses"], excesses, ".0f")
        rows.append([channel, heading, f"{first.level:.1f}", *fit, *scores])
    header = ["channel", "heading", "target, °", "ξ", "excesses"]
    table([*header, *published.SHIP_METHODS], rows)


def heavy_roll(cells):
    shape, excesses, coverages, decades = published.SHIP["roll", 45]
    columns = {"published": [shape, excesses, *map("{}, {:.2f}".format, coverages, decades)]}
    for name, suffix in (("automatic threshold", ""), ("fixed threshold", " fixed")):
        own = [pick(cells, method=method + suffix).row for method in published.SHIP_METHODS]
        tuning = json.loads(own[-1].mean_tuning)
        columns[name] = [f"{tuning['shape']:.2f}", f"{tuning['excesses']:.0f}", *map(_score, own)]
    names = ("ξ", "excesses", *published.SHIP_METHODS)
    table(["", *columns], zip(names, *columns.values(), strict=True))
    row = pick(cells, method="recommended").row
    print(
        f"The target is {row.level:.1f}°. `recommended`: {_score(row)}; its upper bound is too low "
        f"in {100 * row.upper_too_low:.0f} %, and in {100 * row.too_low_with_ok:.0f} % with `ok`."
    )


def fixed_bound(cells):
    print(f"The target is {cells[0].row.level:.1f}°.\n")
    rows = []
    for method, (coverage, decades) in published.FIXED_BOUND.items():
        row = pick(cells, method=method).row
        misses = (f"{100 * share:.0f}" for share in (row.upper_too_low, row.lower_too_high))
        covers = beside(100 * row.coverage, coverage, ".0f")
        rows.append([method, covers, *misses, beside(row.decades, decades, ".2f")])
    table(["interval", "coverage, %", "too low, %", "too high, %", "decades"], rows)


def ittc(cells):
    rows = {}
    for _, row, _ in cells:
        own = rows.setdefault((row.statistic, row.method), [f"{row.truth:.4g}"])
        own += [f"{100 * row.coverage:.1f}, {row.verdict}", f"{row.width / 2:.3g}"]
    header = ["statistic", "method", "truth", "31 x 40 min", "±", "7 x 40 min", "±"]
    table(header, [[*key, *own] for key, own in rows.items()])


PRINTERS = {
    "glotzer2018-table1": quantiles,
    "glotzer2018-tables2-5": one_record,
    "glotzer2018-tables6-7": ten_records,
    "glotzer2017-table4": ship,
    "glotzer2017-heavy-roll": heavy_roll,
    "glotzer2017-figure8": fixed_bound,
    "ittc-appendix-b": ittc,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=PRINTERS)
    parser.add_argument("--datasets", nargs="+", help="of Tables 2 to 5: 50h, 100h or both")
    add_arguments(parser)
    args = parser.parse_args()
    PRINTERS[args.study](run_study(args.study, args, datasets=args.datasets))


if __name__ == "__main__":
    main()
