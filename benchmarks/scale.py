"""How a campaign of many small conditions scales: in CPU time, memory, workers and what is new."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import psutil

from harness import (
    analysis_seconds,
    peak_megabytes,
    prefect_server,
    timed,
    warm_workers,
    write_store,
)

MANY_SMALL = {"conditions": 330, "records": 10, "samples": 3600, "channels": 6}
# Enough that each worker has loaded its compiled loops, and what writes the files.
WARM_UP = MANY_SMALL | {"conditions": 120}
DASK = [sys.executable, "-P", "-m", "dask"]


@contextmanager
def external_cluster(folder, workers):
    """Gives a client, the scheduler's process and those of the workers."""
    from distributed import Client

    file = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--scheduler-file", str(file), "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
    with ExitStack() as stack:
        processes = []
        for words in (["scheduler", "--port", "0"], *[worker] * workers):
            processes.append(psutil.Popen([*DASK, *words, *local], stderr=subprocess.DEVNULL))
            stack.callback(processes[-1].kill)
        with Client(scheduler_file=str(file), timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
            yield processes[0], processes[1:]


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def wait_until_idle(processes):
    """A server records a run's tasks for some time after its end."""
    before = -1
    while (now := cpu_seconds(processes)) - before > 0.1:
        before = now
        time.sleep(1)


def spent(parts, work):
    """The seconds that it takes, and the CPU seconds of each part meanwhile."""
    before = {name: cpu_seconds(processes) for name, processes in parts.items()}
    seconds, _ = timed(work)
    return seconds, {name: cpu_seconds(own) - before[name] for name, own in parts.items()}


def stages_of(store, out):
    """The seconds before the first condition, for the conditions, and after the last."""
    from keelstat.flows.progress import listener

    marks, start = [], time.perf_counter()
    listener.set(lambda *_: marks.append(time.perf_counter() - start))
    seconds, _ = analysis_seconds(store, out)
    return marks[0], marks[-1] - marks[0], seconds - marks[-1]


def stores(folder):
    return write_store(folder / "store", **MANY_SMALL), write_store(folder / "warm", **WARM_UP)


def cpu(folder, _):
    """With a scheduler of its own, and a server that records all and runs its services."""
    store, warm_up = stores(folder)
    own = psutil.Process()
    with prefect_server(port=0), external_cluster(folder, 2) as (scheduler, workers):
        (server,) = (one for one in own.children() if "server_process" in str(one.cmdline()))
        parts = {"workers": workers, "flow": [own], "scheduler": [scheduler], "server": [server]}

        def run(store, out):
            analysis_seconds(store, out)
            wait_until_idle([server])

        run(warm_up, folder / "warm-out")
        seconds, used = spent(parts, lambda: run(store, folder / "out"))
        _, idle = spent(parts, lambda: time.sleep(seconds))
    print(f"| process | CPU seconds | share | in {seconds:.0f} s without a run |")
    print("| --- " * 4 + "|")
    for name, own in used.items():
        print(f"| {name} | {own:.1f} | {100 * own / sum(used.values()):.1f} % | {idle[name]:.1f} |")


def workers(folder, _):
    """It takes a machine with at least three idle cores to be fair to two workers."""
    store, warm_up = stores(folder)
    stages = {}
    print("| workers | planning | conditions | writing | in all |\n" + "| --- " * 5 + "|")
    with prefect_server():
        for count in (1, 2):
            with warm_workers(count):
                analysis_seconds(warm_up, folder / f"warm-{count}")
                stages[count] = own = stages_of(store, folder / f"out-{count}")
            print(f"| {count} |", *(f"{seconds:.1f} s |" for seconds in (*own, sum(own))))
    tables = {(folder / f"out-{count}/summary.csv").read_bytes() for count in stages}
    assert len(tables) == 1, "the number of workers changed the results"
    print(f"\nTwo are {sum(stages[1]) / sum(stages[2]):.2f} times as fast as one.")


def increments(folder, _):
    """What a scheduled run costs, beside the first."""
    store, warm_up = stores(folder)
    more = MANY_SMALL | {"conditions": MANY_SMALL["conditions"] * 101 // 100}
    print("| run | conditions computed | seconds |\n| --- | --- | --- |")
    with prefect_server(), warm_workers(2):
        analysis_seconds(warm_up, folder / "warm-out")
        for name in ("the first", "nothing new", "1 % new"):
            if name == "1 % new":
                write_store(store, **more)
            seconds, outcome = analysis_seconds(store, folder / "out")
            print(f"| {name} | {len(outcome.computed)} | {seconds:.2f} |")


def memory(folder, arguments):
    """Each in a new process, whose peak is then that of the one run. Linux only."""
    print("| conditions | records | MB a worker | MB in the flow's process |")
    print("| --- " * 4 + "|")
    for count in (arguments.conditions // 10, arguments.conditions):
        store = write_store(folder / f"store-{count}", count, 30, 1200, channels=1)
        said = subprocess.check_output([sys.executable, __file__, "--peaks-of", store])
        worker, own = json.loads(said)
        print(f"| {count:,} | {30 * count:,} | {worker:.0f} | {own:.0f} |", flush=True)


def peaks_of(store):
    with prefect_server(), warm_workers(2) as client:
        analysis_seconds(store, store.with_name(f"{store.name}-out"))
        own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
        print(json.dumps([peak_megabytes(client), own]))


def main():
    parts = {part.__name__: part for part in (cpu, memory, workers, increments)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--conditions", type=int, default=3340, help="of 30 records, for memory")
    parser.add_argument("--peaks-of", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.peaks_of:
        peaks_of(arguments.peaks_of)
        return
    for name in arguments.only or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), arguments)


if __name__ == "__main__":
    main()
