"""The steps from a condition's records to its estimates.

`survey` and `summarize` read one batch of records each, and can run anywhere. `Reducer` joins
the surveys and says what the second pass must fetch; `conclude` turns that into intervals.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

from ..base.estimate import Flag, Interval
from ..base.mapper import Mapper
from ..records.checks.ensemble import CheckedEnsemble, check_ensemble
from ..records.checks.record import Checked, Prepared, check_records
from ..records.findings import Finding, flags_of
from ..results.model import RUNS, ChannelResult, Row, curve_table
from ..stats import diagnostics
from ..stats.batch import Batch, Frame
from ..stats.cycles.runs import COLUMNS, RunFigures
from ..stats.moments.adequacy import short_records
from ..stats.reduction import Reduction, Summary
from ..stats.registry import Request
from ..stats.totals import RecordMoments, Totals, record_moments
from ..store.loading import ChannelOfBatch, RecordBatch


@dataclass(frozen=True, eq=False)
class Job:
    """Some channels of one condition."""

    units: Mapping[str, str]
    requests: Mapping[str, Sequence[Request]]
    batches: Sequence[RecordBatch]
    findings: Sequence[Finding]  # the doubts known before any sample is read
    with_diagnostics: bool
    run_table: float | None = None


class Surveyed(NamedTuple):
    checked: Checked
    moments: RecordMoments  # empty where the record is left out


Survey = dict[str, list[Surveyed]]
SummaryRequests = dict[str, tuple[Frame, list[Summary[Any]]]]
Summaries = dict[str, dict[Summary[Any], Any]]


def survey(batch: RecordBatch, channels: Sequence[str]) -> Survey:
    """The first pass: each record's moments, and its checks."""
    with batch.open() as load:
        return {channel: _survey(load(channel), batch.preparation.skip) for channel in channels}


def _survey(records: Sequence[Prepared], skipped: float) -> list[Surveyed]:
    return [
        Surveyed(checked, record_moments(one.series) if one.series else ())
        for one, checked in zip(records, check_records(records, skipped), strict=True)
    ]


def first_pass(job: Job, mapper: Mapper = map) -> "Reducer":
    """Where records repeat each other, what is left of them is surveyed again."""
    work = partial(survey, channels=list(job.units))
    surveys = list(mapper(work, job.batches))
    checked = _checked(job, surveys)
    if any(one.kept for one in checked.values()):
        job = _with_copies_cut(job, surveys, checked)
        again = iter(mapper(work, [batch for batch in job.batches if batch.kept]))
        surveys = [next(again) if b.kept else s for b, s in zip(job.batches, surveys, strict=True)]
    return Reducer(job, surveys, checked)


def _checked(job: Job, surveys: Sequence[Survey]) -> dict[str, CheckedEnsemble]:
    return {
        c: check_ensemble([one.checked for own in surveys for one in own[c]]) for c in job.units
    }


def _with_copies_cut(
    job: Job, surveys: Sequence[Survey], checked: Mapping[str, CheckedEnsemble]
) -> Job:
    batches, firsts = [], dict.fromkeys(checked, 0)
    for batch, found in zip(job.batches, surveys, strict=True):
        kept = {}
        for channel, first in firsts.items():
            windows, count = checked[channel].kept, len(found[channel])
            if own := {n: windows[first + n] for n in range(count) if first + n in windows}:
                kept[channel] = own
            firsts[channel] += count
        batches.append(replace(batch, kept=kept))
    return replace(job, batches=batches)


def summarize(batch: RecordBatch, summary_requests: SummaryRequests) -> Summaries:
    """The second pass: all that needs the ensemble mean."""
    with batch.open() as load:
        return {
            channel: _summarize(load(channel), *wanted)
            for channel, wanted in summary_requests.items()
        }


def _summarize(
    records: Sequence[Prepared], frame: Frame, summaries: Sequence[Summary[Any]]
) -> dict[Summary[Any], Any]:
    centered = Batch([one.series for one in records if one.series], frame)
    return {summary: summary.of(centered) for summary in summaries}


def both_passes(job: Job) -> tuple["Reducer", Summaries]:
    """In this process. A job of one batch without copies is read only once."""
    if len(job.batches) == 1:
        (batch,) = job.batches
        with batch.open() as load:
            loaded = {channel: load(channel) for channel in job.units}
        surveys = [{c: _survey(records, batch.preparation.skip) for c, records in loaded.items()}]
        checked = _checked(job, surveys)
        if not any(one.kept for one in checked.values()):
            reducer = Reducer(job, surveys, checked)
            (summary_requests,) = reducer.summary_requests()
            return reducer, {
                c: _summarize(loaded[c], *wanted) for c, wanted in summary_requests.items()
            }
    reducer = first_pass(job)
    pairs = zip(reducer.job.batches, reducer.summary_requests(), strict=True)
    return reducer, merge([summarize(*pair) for pair in pairs])


def merge(parts: Sequence[Summaries]) -> Summaries:
    """Of consecutive batches, given in order."""
    if len(parts) == 1:
        return parts[0]
    merged: Summaries = {}
    for channel in dict.fromkeys(channel for part in parts for channel in part):
        own = [part[channel] for part in parts if channel in part]
        merged[channel] = {s: s.merge([values[s] for values in own]) for s in own[0]}
    return merged


class Reducer:
    """A job between its two passes."""

    def __init__(
        self, job: Job, surveys: Sequence[Survey], checked: Mapping[str, CheckedEnsemble]
    ) -> None:
        self.job, self.checked = job, checked
        self.names: dict[str, list[str]] = {}  # of the records that count
        self.totals: dict[str, Totals] = {}
        self._frames: list[dict[str, Frame]] = [{} for _ in surveys]
        for channel in job.units:
            records = [one for found in surveys for one in found[channel] if one.moments]
            self.names[channel] = [one.checked.name for one in records]
            if moments := [one.moments for one in records]:
                totals = self.totals[channel] = Totals(moments)
                counts = [sum(bool(one.moments) for one in found[channel]) for found in surveys]
                firsts = accumulate(counts, initial=0)
                for frames, count, first in zip(self._frames, counts, firsts, strict=False):
                    if count:
                        frames[channel] = Frame.at(totals, first)

    def summary_requests(self) -> list[SummaryRequests]:
        """What to fetch from each batch."""
        needs = {}
        for channel, totals in self.totals.items():
            requests = self.job.requests[channel]
            wanted = [summary for request in requests for summary in request.needs(totals)]
            wanted += diagnostics.needs(totals, requests) if self.job.with_diagnostics else []
            wanted += [RunFigures(self.job.run_table)] if self.job.run_table else []
            needs[channel] = list(dict.fromkeys(wanted))
        return [
            {c: (f, needs[c]) for c, f in frames.items() if needs[c]} for frames in self._frames
        ]

    def reduction(self, channel: str, summaries: Summaries) -> Reduction:
        pairs = zip(self.job.batches, self._frames, strict=True)
        batches = [(ChannelOfBatch(b, channel), own[channel]) for b, own in pairs if channel in own]
        return Reduction(self.totals[channel], batches, summaries.get(channel, {}))


def conclude(reducer: Reducer, summaries: Summaries) -> dict[str, ChannelResult]:
    return {channel: _conclude(reducer, channel, summaries) for channel in reducer.job.units}


def _conclude(reducer: Reducer, channel: str, summaries: Summaries) -> ChannelResult:
    job = reducer.job
    reduction = reducer.reduction(channel, summaries) if channel in reducer.totals else None
    noted = list(reducer.checked[channel].notes)
    if reduction:
        noted += short_records(reducer.names[channel], reduction)
    findings = [Finding.of(name, note._replace(channel=channel)) for name, note in noted]
    doubts = flags_of([*(f for f in job.findings if f.channel in ("", channel)), *findings])

    requests, unit = job.requests[channel], job.units[channel]
    size = (reduction.totals.record_count, reduction.totals.duration) if reduction else (0, 0.0)
    rows = []
    curves: dict[str, dict[str, Any]] = {}
    for request in requests:
        interval = _interval(request, reduction, doubts)
        rows.append(Row.of(channel, request.units(unit), request.finish(interval), *size))
        if interval.band:
            curves.setdefault(curve_table(request.label), interval.band._asdict())
    drawn = reduction if job.with_diagnostics else None
    tables = diagnostics.diagnostics(drawn, requests) if drawn else {}
    if reduction and job.run_table:
        figures = dict(zip(COLUMNS, reduction[RunFigures(job.run_table)].T, strict=True))
        curves[RUNS] = {"record": reducer.names[channel], **figures}
    return ChannelResult(unit, rows, findings, tables | curves)


def _interval(request: Request, reduction: Reduction | None, doubts: list[Flag]) -> Interval:
    if reduction is None:
        failure = Flag("no-data", "no record of this channel could be used")
    else:
        try:
            return request.interval(reduction, doubts)
        except ArithmeticError as error:
            failure = Flag("failed", f"the method broke down on this data ({error})")
    return Interval(math.nan, flags=(failure, *doubts))
