"""Writing the files of an analysis."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from keelstat.core.files import publish, unfinished
from keelstat.core.report.page import write_report
from keelstat.core.results.csv_tables import write_csv
from keelstat.core.results.dataset import write_results
from keelstat.core.results.model import Finding, Results, Row
from keelstat.core.results.ownership import CHECKS, REPORT, RESULTS, SUMMARY, check_replaceable


def write_together(out: Path, writers: Mapping[str, Callable[[Path], None]]) -> list[Path]:
    """All are written before any is published, so a full disk leaves the earlier set whole."""
    check_replaceable(out, writers)
    with ExitStack() as stack:
        written = {name: stack.enter_context(unfinished(out)) for name in writers}
        for name, write in writers.items():
            write(written[name])
        for name, path in written.items():
            publish(path, out / name)
    return [out / name for name in writers]


def write_outputs(out: Path, results: Results) -> list[Path]:
    labels = results.label_names
    return write_together(
        out,
        {
            REPORT: lambda path: write_report(path, results),
            SUMMARY: lambda path: write_csv(path, [*labels, *Row._fields], results.long_form()),
            CHECKS: lambda path: write_csv(
                path, [*labels, *Finding._fields], results.long_form("findings")
            ),
            RESULTS: lambda path: write_results(path, results),
        },
    )
