"""The steps from a condition's records to its estimates.

`survey` and `summarize` read one batch of records each, and can run anywhere. `Reducer` joins
the surveys and says what the second pass must fetch; `conclude` turns that into intervals.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

from keelstat.core.analysis import diagnostics
from keelstat.core.analysis.loading import RecordBatch
from keelstat.core.checks.ensemble import CheckedEnsemble, check_ensemble, short_records
from keelstat.core.checks.record import Checked, Prepared, check_records
from keelstat.core.estimate import Estimate, Flag, Interval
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
    checked: Checked
    moments: RecordMoments  # empty where the record is left out


Survey = dict[str, list[Surveyed]]
Orders = dict[str, tuple[Frame, list[Summary[Any]]]]
Summaries = dict[str, dict[Summary[Any], Any]]
Mapper = Callable[[Callable[[RecordBatch], Any], Iterable[RecordBatch]], Iterable[Any]]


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


def summarize(batch: RecordBatch, orders: Orders) -> Summaries:
    """The second pass: all that needs the ensemble mean."""
    with batch.open() as load:
        return {channel: _summarize(load(channel), *order) for channel, order in orders.items()}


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
            (orders,) = reducer.orders()
            return reducer, {c: _summarize(loaded[c], *order) for c, order in orders.items()}
    reducer = first_pass(job)
    pairs = zip(reducer.job.batches, reducer.orders(), strict=True)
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
    job = reducer.job
    reduction = reducer.reduction(channel, summaries) if channel in reducer.totals else None
    noted = list(reducer.checked[channel].notes)
    if reduction:
        noted += short_records(reducer.names[channel], reduction)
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
