"""What was noticed about a campaign's records, and how it enters a status."""

from collections.abc import Iterable
from typing import NamedTuple

from ..base.estimate import Flag
from .record import Note

INPUT_FAILED, NO_CHANNEL = "input-failed", "no-channel"
# Findings by which input was lost, so that the command ends with status 1.
FAILURES = frozenset({INPUT_FAILED, "unit-refused", "out-of-range", "out-of-band"})


class Finding(NamedTuple):
    record: str
    channel: str  # empty for the whole record
    check: str
    message: str
    action: str
    doubtful: bool  # whether it enters the status of the estimates

    @classmethod
    def of(cls, record: str, note: Note) -> "Finding":
        return cls(record, note.channel, note.code, note.message, note.action, note.doubtful)


def flags_of(findings: Iterable[Finding]) -> list[Flag]:
    """One flag a check, which quotes the first record and counts the others."""
    alike: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.doubtful:
            alike.setdefault(finding.check, []).append(finding)
    return [
        Flag(
            check,
            f"{first.record}: {first.message} ({first.action})"
            + (f", and {len(more)} more like it" if more else ""),
        )
        for check, (first, *more) in alike.items()
    ]
