"""A manifest: the table that lists a campaign's files, with their labels and how they ended."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError
from ..records.capsize import CAPSIZED
from ..records.entry import REMARKS
from ..records.labels import Labels, as_label
from .pattern import RECORD
from .small_tables import read_rows

_REMARKS = re.compile(
    r"(?:\w+[ _])?(?:remarks?|comments?|notes?|description|observations?|bemerkung(?:en)?"
    r"|kommentare?|merknad(?:er)?|opmerking(?:en)?|remarques?|commentaires?)",
    re.IGNORECASE,
)
_CAPSIZED = re.compile(r"capsized?", re.IGNORECASE)
_MARKS = dict.fromkeys(("yes", "y", "true", "1", "1.0", "x"), True)
_MARKS |= dict.fromkeys(("no", "n", "false", "0", "0.0", "-", ""), False)


class Listed(NamedTuple):
    path: Path
    name: str
    labels: Labels
    facts: dict[str, object]  # that label no condition: remarks, and whether it capsized


def read_manifest(manifest: Path) -> Iterator[Listed]:
    def is_optional(column: str) -> bool:
        return bool(_REMARKS.fullmatch(column) or _CAPSIZED.fullmatch(column))

    for line, row in read_rows(manifest, "file", is_optional):
        file = row.pop("file").replace("\\", "/")
        record = next((row.pop(name) for name in list(row) if name.casefold() == RECORD), None)
        facts: dict[str, object] = {}
        if remarks := list(filter(None, (row.pop(n) for n in list(row) if _REMARKS.fullmatch(n)))):
            facts[REMARKS] = "; ".join(remarks)
        for name in list(filter(_CAPSIZED.fullmatch, row)):
            facts[CAPSIZED] = _capsize(row.pop(name).strip(), line, manifest)
        labels = {name: as_label(cell) for name, cell in row.items()}
        yield Listed(
            manifest.parent / file, f"{file} [{record}]" if record else file, labels, facts
        )


def _capsize(cell: str, line: int, manifest: Path) -> bool | float:
    """Whether the run ends in a capsize, or at which second of its own clock it does."""
    if cell.casefold() in _MARKS:
        return _MARKS[cell.casefold()]
    if isinstance(seconds := as_label(cell.removesuffix("s")), float):
        return seconds
    cause = f"line {line} has {cell!r} under {CAPSIZED}"
    raise InputError(cause, "Write yes, no, or the time of the capsize in seconds", manifest)
