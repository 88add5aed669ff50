"""Words by which a solver or an operator says that a run has failed."""

import re
from collections.abc import Iterable

from ..records.record import Note

ERROR_MESSAGE = "error-message"
_FAILURE = re.compile(
    r"\b(?:fatal|abort\w*|diverg\w*|crash\w*|capsiz\w*|exception|segmentation fault|killed"
    r"|unstable|blow[ -]?up|blew up|not converge\w*|fail(?:ed|ure)"
    r"|error(?=\s*[:!*]|\s+(?:in|at)\b))",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"\b(?:no|not|0|without)\s+(?:\w+\s+)?$", re.IGNORECASE)


def tells_of_failure(text: str) -> bool:
    return any(not _DENIAL.search(text[: found.start()]) for found in _FAILURE.finditer(text[:500]))


def failure_notes(texts: Iterable[str], place: str) -> list[Note]:
    text = next(filter(tells_of_failure, texts), None)
    return [] if text is None else [Note(ERROR_MESSAGE, f"{place} says {text.strip()[:80]!r}")]
