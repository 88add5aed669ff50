"""Time a record and memory a worker, for 2,000 conditions of 30 records and for a tenth of them."""

import argparse
import os
import resource
import tempfile
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from harness import analysis_seconds, peak_megabytes, prefect_server, warm_workers, write_store

RECORDS, SAMPLES = 30, 1200


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--conditions", type=int, default=2000)
    conditions = parser.parse_args().conditions
    print("| conditions | records | seconds | ms a record | MB a worker | MB in the flow |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder, prefect_server():
        for count in (conditions // 10, conditions):
            store = write_store(Path(folder, f"store-{count}"), count, RECORDS, SAMPLES, channels=1)
            with warm_workers(2) as client:
                seconds, outcome = analysis_seconds(store, Path(folder, f"out-{count}"))
                assert len(outcome.computed) == count
                worker = peak_megabytes(client)
            own, records = (
                resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
                count * RECORDS,
            )
            cells = f"{seconds:.0f} | {1000 * seconds / records:.2f} | {worker:.0f} | {own:.0f}"
            print(f"| {count:,} | {records:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
