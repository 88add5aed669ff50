"""Results in memory: a row for each estimate, and what was noticed on the way."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..base.estimate import Band, Estimate, Tuning
from ..records.entry import Source
from ..records.findings import FAILURES, Finding
from ..records.labels import Labels, condition_name, label_columns, label_names
from ..stats.registry import statistic_of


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

    @property
    def reach(self) -> float:
        """Of an extrapolation: the return period over the data's duration."""
        return float(self.tuning.get("reach", math.nan))

    @classmethod
    def of(cls, channel: str, units: str, e: Estimate, records: int, duration: float) -> "Row":
        interval = float(e.value), float(e.lower), float(e.upper), e.confidence
        tuning = {key: v if isinstance(v, str) else float(v) for key, v in e.tuning.items()}
        verdict = e.status, "; ".join(e.warnings)
        return cls(
            channel, units, e.statistic, e.method, *interval, *verdict, records, duration, tuning
        )


# A label of one of these names would collide with a column of the output.
RESERVED_NAMES = frozenset(
    {*Row._fields, *Finding._fields, "condition", "format_version"}
    | {"criterion", "verdict", "governing", "limit", "utilisation", "leaning", "target", "hours"}
    | {
        "weight",
        "share",
        "difference",
        "ratio",
        "differs",
        "remedy",
        "accepted",
        "axis",
        "at",
        "reach",
    }
)

# Named tables of equally long columns, for the report to draw.
Diagnostics = Mapping[str, Mapping[str, Any]]


RUNS = "runs"  # the table of each record's own figures


def curve_table(statistic: str) -> str:
    """The table among the diagnostics that holds this curve."""
    return "curve_" + re.sub(r"\W", "_", statistic)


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

    def curves(self) -> Iterator[tuple[Row, Band]]:
        for row in self.chief_rows:
            if table := self.diagnostics.get(row.channel, {}).get(curve_table(row.statistic)):
                yield row, Band(**table)

    @property
    def name(self) -> str:
        return condition_name(self.labels)


@dataclass(frozen=True, eq=False)
class Results:
    conditions: Sequence[ConditionResult]
    units: Mapping[str, str]  # of each channel
    sources: Sequence[Source]
    # Settings, preparation steps, versions, stores and files passed over; all plain JSON.
    provenance: Mapping[str, Any]

    @property
    def label_names(self) -> list[str]:
        return label_names(one.labels for one in self.conditions)

    @property
    def failures(self) -> list[Finding]:
        found = (f for one in self.conditions for f in one.findings if f.check in FAILURES)
        return list(dict.fromkeys(found))

    def long_form(self, table: str = "rows") -> Iterator[dict[str, Any]]:
        """The rows or the findings, each after its condition's labels."""
        names = self.label_names
        for condition in self.conditions:
            for item in getattr(condition, table):
                yield label_columns(condition.labels, names) | item._asdict()

    def curve_points(self) -> Iterator[dict[str, Any]]:
        names = self.label_names
        for condition in self.conditions:
            for row, band in condition.curves():
                axis, unit = statistic_of(row.statistic).axis or ("", "")
                known = {key: getattr(row, key) for key in ("channel", "units", "statistic")}
                known = (
                    label_columns(condition.labels, names)
                    | known
                    | {"axis": axis, "axis_units": unit}
                )
                for point in zip(*band, strict=True):
                    numbers = {
                        key: float(f"{v:.7g}") for key, v in zip(Band._fields, point, strict=True)
                    }
                    yield known | numbers | {"confidence": row.confidence, "status": row.status}
