"""Checks that need the other records of the ensemble."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from keelstat.core.checks.copies import count_once
from keelstat.core.checks.endings import early_runaways
from keelstat.core.checks.record import Checked, Prepared
from keelstat.core.moments import adequacy
from keelstat.core.records.record import Note
from keelstat.core.records.series import Window
from keelstat.core.reduction.reduction import Reduction

FEWEST_DECORRELATION_TIMES = 2.0


class CheckedEnsemble(NamedTuple):
    notes: list[tuple[str, Note]]  # all of them, each with the name of its record
    kept: dict[int, list[Window]]  # by their places, of the records that repeat others


def check_ensemble(records: Sequence[Checked]) -> CheckedEnsemble:
    names = [one.name for one in records]
    copies = count_once(names, [one.sketch for one in records])
    more = [*early_runaways([one.ending for one in records]), *copies.notes]
    notes = [(one.name, note) for one in records for note in one.notes]
    return CheckedEnsemble(notes + [(names[place], note) for place, note in more], copies.kept)


def counted_once(records: list[Prepared], kept: Mapping[int, Sequence[Window]]) -> list[Prepared]:
    """With only the `kept` parts of the records at those places."""
    records = list(records)
    for place, windows in kept.items():
        if series := records[place].series:
            part = series.within(windows)
            records[place] = Prepared(records[place].name, part if part.pieces else None)
    return records


def short_records(names: Sequence[str], reduction: Reduction) -> Iterator[tuple[str, Note]]:
    """A short record cannot show its own decorrelation time, so the ensemble's is used."""
    if adequacy.refusal(reduction.totals):
        return
    memory = reduction.derived(adequacy.cautious_decorrelation_time)
    for name, duration in zip(names, reduction.totals.record_durations, strict=True):
        if duration < FEWEST_DECORRELATION_TIMES * memory:
            message = f"its {duration:.4g} s are short for a decorrelation time of {memory:.3g} s"
            yield name, Note("short-record", message)
