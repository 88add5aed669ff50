import csv

from signals import write_run

PATTERN = ["--pattern", "h{heading}_{record}.csv"]


def summary(out, name="summary.csv"):
    with (out / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_campaign(folder, headings=(30, 120), sizes=(2400, 1500, 3100)):
    return {
        heading: [
            write_run(folder / f"h{heading}_{n}.csv", heading + n, size)[0]
            for n, size in enumerate(sizes)
        ]
        for heading in headings
    }
