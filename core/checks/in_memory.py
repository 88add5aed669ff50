"""The checks of a campaign, on an ensemble that is held in memory."""

from collections.abc import Sequence

from keelstat.core.checks.endings import without_blow_up
from keelstat.core.checks.ensemble import check_ensemble, counted_once, short_records
from keelstat.core.checks.record import Checked, Prepared, check_records
from keelstat.core.records.capsize import CAPSIZED
from keelstat.core.records.record import Note
from keelstat.core.records.series import Series
from keelstat.core.reduction.batch import batch_ranges
from keelstat.core.reduction.reduction import Reduction
from keelstat.core.reduction.totals import LARGEST_VALUE


def examine(
    names: Sequence[str], series: Sequence[Series]
) -> tuple[Reduction, list[tuple[str, Note]]]:
    """The reduction of all that counts, and each finding with its record's name."""
    records = [Prepared(name, *_prepared(one)) for name, one in zip(names, series, strict=True)]
    notes, kept = check_ensemble(check_in_batches(records))
    counted = {n: one for n, one in enumerate(counted_once(records, kept)) if one.series}
    reduction = Reduction.in_memory([one.series for one in counted.values() if one.series])
    return reduction, [*notes, *short_records([names[n] for n in counted], reduction)]


def check_in_batches(records: Sequence[Prepared]) -> list[Checked]:
    spans = batch_ranges([one.series.size if one.series else 0 for one in records])
    return [checked for span in spans for checked in check_records(records[span.start : span.stop])]


def _prepared(series: Series) -> tuple[Series, list[Note]]:
    if series.capsized:
        return series, [Note(CAPSIZED, "it ends in a capsize", "statistics hold until then")]
    return (series, []) if max(map(abs, series.range)) > LARGEST_VALUE else without_blow_up(series)
