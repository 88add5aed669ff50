"""Checks that need the other records of the ensemble."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..record import Note
from ..series import Window
from .copies import count_once
from .endings import early_runaways
from .record import Checked, Prepared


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
