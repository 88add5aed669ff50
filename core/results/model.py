"""Results in memory: a row for each estimate, and what was noticed on the way."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from keelstat.core.estimate import Estimate, Flag, Tuning
from keelstat.core.records.entry import Source
from keelstat.core.records.labels import Labels, describe
from keelstat.core.records.record import Note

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


class Row(NamedTuple):
    channel: str
    units: str
    statistic: str
    method: str
    estimate: float
    lower: float
    upper: float
    confidence: float
    status: str
    reason: str
    records: int
    duration: float  # observed seconds
    tuning: Tuning

    @classmethod
    def of(
        cls, channel: str, units: str, statistic: str, e: Estimate, records: int, duration: float
    ) -> "Row":
        interval = float(e.value), float(e.lower), float(e.upper), e.confidence
        tuning = {key: v if isinstance(v, str) else float(v) for key, v in e.tuning.items()}
        verdict = e.status, "; ".join(e.warnings)
        return cls(
            channel, units, statistic, e.method, *interval, *verdict, records, duration, tuning
        )


# A label of one of these names would collide with a column of the output.
RESERVED_NAMES = frozenset(
    {*Row._fields, *Finding._fields, "condition", "format_version"}
    | {"criterion", "verdict", "governing", "limit", "utilisation", "leaning", "target", "hours"}
    | {"weight", "share", "difference", "ratio", "differs", "remedy", "accepted"}
)

# Named tables of equally long columns, for the report to draw.
Diagnostics = Mapping[str, Mapping[str, Any]]


class ChannelResult(NamedTuple):
    units: str
    rows: list[Row]
    findings: list[Finding]
    diagnostics: Diagnostics = {}


@dataclass(frozen=True, eq=False)
class ConditionResult:
    labels: Labels
    key: str  # of all that it was computed from
    rows: Sequence[Row]
    findings: Sequence[Finding]
    diagnostics: Mapping[str, Diagnostics] = field(default_factory=dict)  # by channel

    @classmethod
    def of(
        cls,
        labels: Labels,
        key: str,
        findings: Sequence[Finding],
        channels: Mapping[str, ChannelResult],
    ) -> "ConditionResult":
        return cls(
            labels,
            key,
            [row for channel in channels.values() for row in channel.rows],
            [*findings, *(found for channel in channels.values() for found in channel.findings)],
            {name: channel.diagnostics for name, channel in channels.items()},
        )

    @property
    def chief_rows(self) -> list[Row]:
        """Each statistic of each channel by its first method, which is `recommended` if asked."""
        rows: dict[tuple[str, str], Row] = {}
        for row in self.rows:
            rows.setdefault((row.channel, row.statistic), row)
        return list(rows.values())

    @property
    def name(self) -> str:
        return describe(self.labels) or "all records"


@dataclass(frozen=True, eq=False)
class Results:
    conditions: Sequence[ConditionResult]
    units: Mapping[str, str]  # of each channel
    sources: Sequence[Source]
    # Settings, preparation steps, versions, stores and files passed over; all plain JSON.
    provenance: Mapping[str, Any]

    @property
    def label_names(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.conditions for name in one.labels))

    @property
    def failures(self) -> list[Finding]:
        found = (f for one in self.conditions for f in one.findings if f.check in FAILURES)
        return list(dict.fromkeys(found))

    def long_form(self, table: str = "rows") -> Iterator[dict[str, Any]]:
        """The rows or the findings, each after its condition's labels."""
        names = self.label_names
        for condition in self.conditions:
            labels = {name: condition.labels.get(name, "") for name in names}
            for item in getattr(condition, table):
                yield {**labels, **item._asdict()}
