"""The files that each job writes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..base.files import sole_writer
from ..campaign.decisions.tables import Decisions, Table
from ..records.findings import Finding
from ..records.labels import Labels, label_columns
from ..results.csv_tables import write_csv
from ..results.dataset import read_results, write_results
from ..results.model import Row
from ..results.publishing import write_together
from ..results.workbook import write_workbook
from ..stats.prediction.storage import write_models
from ..store import ownership
from ..studies.comparison.matching import Comparison, Pair
from ..studies.forecasting import results as forecasting
from ..studies.forecasting.results import Predictions
from ..studies.forecasting.stored import write_prediction_dataset
from ..studies.validation import stored_results as validation
from ..studies.validation.results import Row as ValidationRow
from ..studies.validation.results import ValidationResults
from .comparison_page import write_comparison_page
from .design_sections import design_tables
from .page import write_report
from .prediction_page import write_prediction_page
from .sheets import sheets_of
from .standard_table import run_figures
from .validation_page import write_validation_page

COMPARISON_FILES = ("comparison.html", "comparison.csv")

Writer = Callable[[Path], None]


def _table(
    names: Sequence[str], columns: Sequence[str], rows: Iterable[tuple[Labels, Any]]
) -> Writer:
    lines = (label_columns(labels, names) | row._asdict() for labels, row in rows)
    return partial(write_csv, columns=[*names, *columns], rows=lines)


def _further_tables(decisions: Decisions) -> dict[str, Table]:
    results = decisions.results
    return {
        ownership.CURVES: list(results.curve_points()),
        ownership.RUN_FIGURES: list(run_figures(results)),
        ownership.VERDICTS: decisions.verdict_table,
        ownership.TO_DECIDE: decisions.to_decide_table,
        ownership.MORE_DATA: decisions.more_data_table,
        ownership.NEXT_HEIGHTS: decisions.next_heights_table,
        **design_tables(decisions),
        ownership.LIFETIME: [line._asdict() for line in decisions.long_term],
        ownership.CONTRIBUTIONS: decisions.contribution_table,
    }


def write_analysis(out: Path, decisions: Decisions, *, unchanged: bool = False) -> list[Path]:
    """`unchanged` says that results.nc holds these results, so the rest may be there too."""
    results = decisions.results
    tables = _further_tables(decisions)
    empty = [name for name, rows in tables.items() if not rows]
    paths = [out / name for name in ownership.ANALYSIS_FILES if name not in empty]
    # results.nc is written last, so a later file was edited or is of a run that was cut off.
    if unchanged and all(path.exists() for path in paths):
        latest = (out / ownership.RESULTS).stat().st_mtime_ns
        if all(path.stat().st_mtime_ns <= latest for path in paths):
            return paths
    summary, checks = ([*results.label_names, *one._fields, "accepted"] for one in (Row, Finding))
    writers: dict[str, Writer] = {
        ownership.REPORT: partial(write_report, decisions=decisions),
        ownership.WORKBOOK: partial(write_workbook, sheets=sheets_of(decisions, tables)),
        ownership.SUMMARY: partial(
            write_csv, columns=[*summary, "reach"], rows=decisions.summary_table()
        ),
        ownership.CHECKS: partial(write_csv, columns=checks, rows=decisions.checks_table()),
        **{
            n: partial(write_csv, columns=list(rows[0]), rows=rows)
            for n, rows in tables.items()
            if rows
        },
        ownership.RESULTS: partial(
            write_results, results=results, verdicts=decisions.verdict_variables
        ),
    }
    # A table of an earlier run that has no rows now would contradict these results.
    return list(dict.fromkeys([*paths, *write_together(out, writers, stale=empty)]))


def rebuild_report(out: Path, *, workbook: bool = False) -> list[Path]:
    """From results.nc alone."""
    decisions = Decisions(read_results(out / ownership.RESULTS))
    writers: dict[str, Writer] = {ownership.REPORT: partial(write_report, decisions=decisions)}
    if workbook:
        sheets = sheets_of(decisions, _further_tables(decisions))
        writers[ownership.WORKBOOK] = partial(write_workbook, sheets=sheets)
    with sole_writer(out):
        return write_together(out, writers)


def write_validation(out: Path, results: ValidationResults) -> list[Path]:
    rows = ((cell.labels, cell.row) for cell in results.cells)
    writers: dict[str, Writer] = {
        validation.PAGE: lambda path: write_validation_page(path, results),
        validation.TABLE: _table(results.label_names, ValidationRow._fields, rows),
        validation.DATASET: lambda path: validation.write_validation_dataset(path, results),
    }
    return write_together(out, writers)


def write_comparison(out: Path, comparison: Comparison) -> list[Path]:
    page = partial(write_comparison_page, comparison=comparison)
    table = _table(comparison.label_names, Pair._fields, comparison.pairs)
    return write_together(out, dict(zip(COMPARISON_FILES, (page, table), strict=True)))


def write_predictions(
    out: Path, results: Predictions, forecasts: Iterable[Mapping[str, Any]] | None
) -> list[Path]:
    """`forecasts` are the rows of a saved model; without them, the new models are saved."""
    labels = results.label_names
    writers: dict[str, Writer] = {
        forecasting.PAGE: partial(write_prediction_page, results=results),
        forecasting.TABLE: partial(
            write_csv, columns=[*labels, *forecasting.COLUMNS], rows=results.long_form()
        ),
        forecasting.DATASET: partial(write_prediction_dataset, results=results),
    }
    if forecasts is not None:
        columns = [*labels, *forecasting.FORECAST_COLUMNS]
        writers[forecasting.FORECASTS] = partial(write_csv, columns=columns, rows=forecasts)
    # A run that fitted nothing must not wipe out the models of an earlier one.
    elif models := [(one.labels, one.model) for one in results.conditions if one.model]:
        origin = {key: results.provenance[key] for key in ("settings", "steps", "versions")}
        writers[forecasting.MODELS] = partial(write_models, models=models, provenance=origin)
    return write_together(out, writers)
