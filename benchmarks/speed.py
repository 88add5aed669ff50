"""keelstat beside its peers and the floor, each pair in one run, for docs/performance.md."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import fft

from harness import (
    DT,
    KEELSTAT,
    analysis_seconds,
    best,
    command_seconds,
    peak_megabytes,
    prefect_server,
    roll_like,
    timed,
    warm_workers,
    write_store,
)
from keelstat import core

EMPTY_FLOW = """
import os, tempfile
os.environ.update(PREFECT_HOME=tempfile.mkdtemp(dir="."), DO_NOT_TRACK="1")
os.environ.update(PREFECT_SERVER_ANALYTICS_ENABLED="false", PREFECT_SERVER_EPHEMERAL_ENABLED="true")
os.environ.update(PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS="300")
from prefect import flow
flow(name="empty")(lambda: None)()
"""
STANDARD = {"conditions": 65, "records": 30, "samples": 4800, "channels": 6}


def show(work, own, against, other):
    ratio = f"{other / own:.0f}× faster" if other > 30 * own else f"{own / other:.3g}× its time"
    print(f"| {work} | {own:.3g} s | {against} | {other:.3g} s | {ratio} |", flush=True)


def library(_):
    from arch.covariance.kernel import QuadraticSpectral

    rng = np.random.default_rng(0)
    runs = roll_like((30, 4800), rng)

    def three():
        ensemble = core.Ensemble(runs, dt=DT)
        return core.mean(ensemble), core.std(ensemble), core.ssa(ensemble)

    (own, found), (floor, _) = best(200, three), best(200, lambda: fft.irfft(fft.rfft(runs)))
    assert np.isclose(found[1].value, runs.std())
    show("`recommended` mean, std and ssa of 30 × 4,800", own, "an FFT pair", floor)

    x = roll_like((72_000,), rng)
    own, ours = best(20, lambda: core.long_run_variance(core.Ensemble(x, dt=DT), bandwidth=100.0))
    other, theirs = timed(lambda: QuadraticSpectral(np.c_[x, x**2], bandwidth=200).cov.long_run)
    assert np.allclose([ours.process, ours.squares], DT * np.diag(theirs))
    show("QS long-run variance of (X, X²), 10 h", own, "arch", other)


def extremes(_):
    script = Path(__file__).with_name("extremes_speed.py")
    lines = subprocess.run([sys.executable, script], check=True, capture_output=True, text=True)
    for line in lines.stdout.splitlines()[2:]:
        work, own, against, other = (cell.strip() for cell in line.split("|")[1:5])
        show(work, float(own) / 1000, against, float(other) / 1000)


def write_csv(path, rows, rng):
    with path.open("w") as file:
        file.write("time," + ",".join(f"channel{n}" for n in range(9)) + "\n")
        values = roll_like((9, min(rows, 100_000)), rng).T
        tails = [",".join(f"{value:.6f}" for value in row) for row in values]
        file.writelines(f"{n / 2},{tails[n % len(tails)]}\n" for n in range(rows))
    return path


def commands(folder):
    small = write_csv(folder / "small.csv", 3600, np.random.default_rng(0))
    imports = command_seconds(5, sys.executable, "-c", "import numpy, scipy.fft, pandas")
    own = command_seconds(5, *KEELSTAT, "stats", small)
    show("`stats` of a small file", own, "importing numpy, scipy.fft, pandas", imports)
    show("`--help`", command_seconds(5, *KEELSTAT, "--help"), "the same", imports)
    own = min(command_seconds(1, *KEELSTAT, "analyze", small, "--out", folder / n) for n in "ab")
    os.chdir(folder)
    empty = command_seconds(2, sys.executable, "-c", EMPTY_FLOW)
    show("`analyze` of a small file", own, "an empty Prefect flow", empty)
    show("`demo`", command_seconds(1, *KEELSTAT, "demo", "--out", "demo"), "the same", empty)


def reading(folder):
    measure = (
        "import resource, sys, time; {}; start = time.perf_counter(); mean = {}; "
        "print(time.perf_counter() - start, mean, resource.getrusage(0).ru_maxrss / 1024)"
    )
    ours = measure.format(
        "from pathlib import Path; from keelstat.core.readers.registry import *",
        "read_file(Path(sys.argv[1]), ReadOptions()).records[0].channels['channel8'].values.mean()",
    )
    theirs = measure.format("import pandas", "pandas.read_csv(sys.argv[1])['channel8'].mean()")

    # Both may use every core. Arrow heeds this variable, and pandas' parser does not.
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}

    def figures(code, path):
        words = subprocess.check_output([sys.executable, "-c", code, path], env=environment)
        return [float(word) for word in words.split()]

    for rows in (1_060_000, 10_600_000):
        path = write_csv(folder / "large.csv", rows, np.random.default_rng(0))
        # The best of three, as whoever first touches that much memory pays for it.
        (own, mean, memory), (other, expected, their_memory) = (
            min(figures(code, path) for _ in range(3)) for code in (ours, theirs)
        )
        assert np.isclose(mean, expected)
        work = f"reading {path.stat().st_size / 1e9:.2g} GB of CSV, in {memory:.0f} MB"
        show(work, own, f"`pandas.read_csv`, in {their_memory:.0f} MB", other)


def read_and_transform(part):
    import netCDF4

    with netCDF4.Dataset(part) as dataset:
        dataset.set_auto_mask(False)
        for name in (name for name in dataset.variables if name.startswith("channel")):
            fft.irfft(fft.rfft(dataset[name][:].reshape(len(dataset["row_size"]), -1)))


def pipeline(folder):
    store = write_store(folder / "ten", **STANDARD | {"conditions": 650})
    parts = list((store / "records").iterdir())
    with prefect_server(), warm_workers(2) as client:
        seconds, _ = analysis_seconds(store, folder / "out")
        floor, _ = best(3, lambda: client.gather(client.map(read_and_transform, parts, pure=False)))
    show("`analyze` of 650 × 30 × 4,800 × 6", seconds, "netCDF4 and an FFT pair a record", floor)


def depth(folder):
    store = write_store(folder / "deep", **STANDARD | {"conditions": 1, "records": 19_500})
    with prefect_server(), warm_workers(2) as client:
        analysis_seconds(store, folder / "out")
        print(f"\nA worker peaks at {peak_megabytes(client):.0f} MB on one condition of 13,000 h.")


def main():
    parts = {
        part.__name__: part for part in (library, extremes, commands, reading, pipeline, depth)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    print("| work | time | against | time | ratio |\n| --- | --- | --- | --- | --- |")
    for name in parser.parse_args().only or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
            os.chdir(Path(folder).parent)


if __name__ == "__main__":
    main()
