"""Writing the files of an analysis."""

from functools import partial
from pathlib import Path

from keelstat.core.decisions.tables import Decisions
from keelstat.core.files import sole_writer
from keelstat.core.report.page import write_report
from keelstat.core.results import ownership
from keelstat.core.results.csv_tables import write_csv
from keelstat.core.results.dataset import read_results, write_results
from keelstat.core.results.model import Finding, Results, Row
from keelstat.core.results.publishing import write_together


def write_outputs(out: Path, results: Results, *, unchanged: bool = False) -> list[Path]:
    """`unchanged` says that results.nc holds these results, so the rest may be there too."""
    labels, decisions = results.label_names, Decisions(results)
    tables = {
        ownership.VERDICTS: decisions.verdict_table,
        ownership.TO_DECIDE: decisions.to_decide_table,
        ownership.LIFETIME: [line._asdict() for line in decisions.long_term],
        ownership.CONTRIBUTIONS: decisions.contribution_table,
    }
    empty = [name for name, rows in tables.items() if not rows]
    paths = [out / name for name in ownership.ANALYSIS_FILES if name not in empty]
    # results.nc is written last, so a later file was edited or is of a run that was cut off.
    if unchanged and all(path.exists() for path in paths):
        latest = (out / ownership.RESULTS).stat().st_mtime_ns
        if all(path.stat().st_mtime_ns <= latest for path in paths):
            return paths
    tables[ownership.MORE_DATA] = decisions.more_data_table
    summary, checks = decisions.summary_table(), decisions.checks_table()
    # A table of an earlier run that has no rows now would contradict these results.
    written = write_together(
        out,
        {
            ownership.REPORT: partial(write_report, decisions=decisions),
            ownership.SUMMARY: partial(
                write_csv, columns=[*labels, *Row._fields, "accepted"], rows=summary
            ),
            ownership.CHECKS: partial(
                write_csv, columns=[*labels, *Finding._fields, "accepted"], rows=checks
            ),
            **{
                name: partial(write_csv, columns=list(rows[0]), rows=rows)
                for name, rows in tables.items()
                if rows
            },
            ownership.RESULTS: partial(write_results, results=results, verdicts=decisions.verdicts),
        },
        stale=empty,
    )
    return list(dict.fromkeys([*paths, *written]))


def rebuild_report(out: Path) -> list[Path]:
    """From results.nc alone."""
    writer = partial(write_report, decisions=Decisions(read_results(out / ownership.RESULTS)))
    with sole_writer(out):
        return write_together(out, {ownership.REPORT: writer})
