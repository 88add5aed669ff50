"""The steps from a condition's records to its estimates.

`survey` and `summarize` read one batch of records each, and can run anywhere. `Reducer` joins
the surveys and says what the second pass must fetch; `conclude` turns that into intervals.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

from keelstat.core.analysis import diagnostics
from keelstat.core.analysis.loading import Loaded, RecordBatch
from keelstat.core.checks.ensemble import duplicates, fingerprint, short_records
from keelstat.core.checks.record import check_records
from keelstat.core.estimate import Estimate, Flag, Interval
from keelstat.core.records.record import Note
from keelstat.core.reduction.batch import Batch, Frame
from keelstat.core.reduction.reduction import Reduction, Summary
from keelstat.core.reduction.totals import RecordMoments, Totals, record_moments
from keelstat.core.results.model import ChannelResult, Finding, Row, flags_of


class AnyRequest(Protocol):
    """One statistic by one method."""

    @property
    def label(self) -> str: ...
    @property
    def method(self) -> str: ...
    def units(self, channel_unit: str) -> str: ...
    def needs(self, totals: Totals) -> Sequence[Summary[Any]]: ...
    def estimate(self, reduction: Reduction, doubts: Iterable[Flag] = ()) -> Estimate: ...
    def finish(self, interval: Interval) -> Estimate: ...


@dataclass(frozen=True, eq=False)
class Job:
    """Some channels of one condition."""

    units: Mapping[str, str]
    requests: Mapping[str, Sequence[AnyRequest]]
    batches: Sequence[RecordBatch]
    findings: Sequence[Finding]  # the doubts known before any sample is read
    with_diagnostics: bool


class Surveyed(NamedTuple):
    name: str
    moments: RecordMoments  # empty where the record is left out
    notes: list[Note]
    fingerprint: bytes | None


Survey = dict[str, list[Surveyed]]
Orders = dict[str, tuple[Frame, list[Summary[Any]]]]
Summaries = dict[str, dict[Summary[Any], Any]]


def survey(batch: RecordBatch, channels: Sequence[str]) -> Survey:
    """The first pass: each record's moments, and its checks."""
    with batch.open() as load:
        return {channel: _survey(load(channel), batch.preparation.skip) for channel in channels}


def _survey(records: Sequence[Loaded], skipped: float) -> list[Surveyed]:
    pairs = [(one.series, one.unfiltered) for one in records if one.series and one.unfiltered]
    faults = iter(check_records(pairs, skipped))
    return [
        Surveyed(name, record_moments(series), notes + next(faults), fingerprint(unfiltered))
        if series and unfiltered
        else Surveyed(name, (), notes, None)
        for name, series, unfiltered, notes in records
    ]


def summarize(batch: RecordBatch, orders: Orders) -> Summaries:
    """The second pass: all that needs the ensemble mean."""
    with batch.open() as load:
        return {channel: _summarize(load(channel), *order) for channel, order in orders.items()}


def _summarize(
    records: Sequence[Loaded], frame: Frame, summaries: Sequence[Summary[Any]]
) -> dict[Summary[Any], Any]:
    centered = Batch([one.series for one in records if one.series], frame)
    return {summary: summary.of(centered) for summary in summaries}


def both_passes(job: Job) -> tuple["Reducer", Summaries]:
    """In this process. A job of one batch is read only once."""
    if len(job.batches) != 1:
        reducer = Reducer(job, [survey(batch, list(job.units)) for batch in job.batches])
        pairs = zip(job.batches, reducer.orders(), strict=True)
        return reducer, merge([summarize(*pair) for pair in pairs])
    (batch,) = job.batches
    with batch.open() as load:
        loaded = {channel: load(channel) for channel in job.units}
    skipped = batch.preparation.skip
    reducer = Reducer(job, [{c: _survey(records, skipped) for c, records in loaded.items()}])
    return reducer, {c: _summarize(loaded[c], *order) for c, order in reducer.orders()[0].items()}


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

    def __init__(self, job: Job, surveys: Sequence[Survey]) -> None:
        self.job = job
        self.records = {c: [one for found in surveys for one in found[c]] for c in job.units}
        self.totals: dict[str, Totals] = {}
        self._frames: list[dict[str, Frame]] = [{} for _ in surveys]
        for channel, records in self.records.items():
            if moments := [one.moments for one in records if one.moments]:
                totals = self.totals[channel] = Totals(moments)
                counts = [sum(bool(one.moments) for one in found[channel]) for found in surveys]
                firsts = accumulate(counts, initial=0)
                for frames, count, first in zip(self._frames, counts, firsts, strict=False):
                    if count:
                        frames[channel] = Frame.at(totals, first)

    def orders(self) -> list[Orders]:
        """What to fetch from each batch."""
        needs = {}
        for channel, totals in self.totals.items():
            requests = self.job.requests[channel]
            wanted = [summary for request in requests for summary in request.needs(totals)]
            wanted += diagnostics.needs(totals, requests) if self.job.with_diagnostics else []
            needs[channel] = list(dict.fromkeys(wanted))
        return [
            {c: (f, needs[c]) for c, f in frames.items() if needs[c]} for frames in self._frames
        ]

    def reduction(self, channel: str, summaries: Summaries) -> Reduction:
        def further_pass(wanted: Sequence[Summary[Any]]) -> Iterator[list[Any]]:
            for batch, frames in zip(self.job.batches, self._frames, strict=True):
                if channel in frames:
                    found = summarize(batch, {channel: (frames[channel], list(wanted))})
                    yield list(found[channel].values())

        reduction = Reduction(self.totals[channel], further_pass)
        if known := summaries.get(channel):
            reduction.absorb(list(known), [list(known.values())])
        return reduction


def conclude(reducer: Reducer, summaries: Summaries) -> dict[str, ChannelResult]:
    return {channel: _conclude(reducer, channel, summaries) for channel in reducer.job.units}


def _conclude(reducer: Reducer, channel: str, summaries: Summaries) -> ChannelResult:
    job, records = reducer.job, reducer.records[channel]
    reduction = reducer.reduction(channel, summaries) if channel in reducer.totals else None
    noted = [(one.name, note) for one in records for note in one.notes]
    noted += duplicates((one.name, one.fingerprint) for one in records)
    if reduction:
        noted += short_records([one.name for one in records if one.moments], reduction)
    findings = [Finding.of(name, note._replace(channel=channel)) for name, note in noted]
    doubts = flags_of([*(f for f in job.findings if f.channel in ("", channel)), *findings])

    rows = []
    for request in job.requests[channel]:
        estimate = _estimate(request, reduction, doubts)
        size = (reduction.totals.record_count, reduction.totals.duration) if reduction else (0, 0.0)
        units = request.units(job.units[channel])
        rows.append(Row.of(channel, units, request.label, estimate, *size))
    drawn = reduction if job.with_diagnostics else None
    tables = diagnostics.diagnostics(drawn, job.requests[channel]) if drawn else {}
    return ChannelResult(job.units[channel], rows, findings, tables)


def _estimate(request: AnyRequest, reduction: Reduction | None, doubts: list[Flag]) -> Estimate:
    if reduction is None:
        failure = Flag("no-data", "no record of this channel could be used")
    else:
        try:
            return request.estimate(reduction, doubts)
        except ArithmeticError as error:
            failure = Flag("failed", f"the method broke down on this data ({error})")
    return request.finish(Interval(math.nan, flags=(failure, *doubts)))
