"""The checks of an analysis on a user's records, before anything is cut from them.

They see whole records: a cut would hide a start-up, a repetition or a copy.
"""

from contextlib import ExitStack
from dataclasses import replace

from keelstat.core.analysis.loading import RecordBatch, sample_reader
from keelstat.core.analysis.plan import ConditionPlan
from keelstat.core.analysis.steps import Mapper, first_pass
from keelstat.core.records.entry import Entry
from keelstat.core.reduction.batch import batch_ranges
from keelstat.core.results.model import Finding


def checked(plan: ConditionPlan, mapper: Mapper = map) -> ConditionPlan:
    """With all findings, each record cut at its capsize, and without lost or repeated channels."""
    records = [(entry, dict(wiring.feeds)) for entry, wiring in plan.records]
    findings = list(plan.findings)
    unusable = []
    for job in plan.jobs(with_diagnostics=False):
        reducer = first_pass(job, mapper)
        for channel, (notes, copies) in reducer.checked.items():
            findings += [Finding.of(name, note._replace(channel=channel)) for name, note in notes]
            own = [(entry, feeds) for entry, feeds in records if channel in feeds]
            counted = set(reducer.names[channel])
            # A copy is left out whole: datasets are cut from it by rows, not by windows.
            unusable += [
                (feeds, channel)
                for place, (entry, feeds) in enumerate(own)
                if place in copies or entry.name not in counted
            ]
    entries = [entry for entry, _ in records]
    if plan.preparation.capsize:
        spans = [span for span in batch_ranges([entry.size for entry in entries]) if span]
        batches = [RecordBatch(records[s.start : s.stop], plan.preparation) for s in spans]
        entries = [entry for own in mapper(_cut_at_capsize, batches) for entry in own]
    for feeds, channel in unusable:
        del feeds[channel]
    usable = [
        (entry, wiring._replace(feeds=feeds))
        for entry, (_, wiring), (_, feeds) in zip(entries, plan.records, records, strict=True)
    ]
    return replace(plan, records=usable, findings=findings)


def _cut_at_capsize(batch: RecordBatch) -> list[Entry]:
    with ExitStack() as stack:
        extents = batch.extents(sample_reader(stack))
    return [
        entry._replace(size=capsize.row + 1, capsized=True) if capsize else entry
        for (entry, _), (*_, capsize) in zip(batch.records, extents, strict=True)
    ]
