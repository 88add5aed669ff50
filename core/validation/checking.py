"""The checks of an analysis on a user's records, before anything is cut from them.

They see whole records: a cut would hide a start-up, a repetition or a copy.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from keelstat.core.analysis.loading import RecordBatch
from keelstat.core.analysis.plan import ConditionPlan
from keelstat.core.analysis.steps import Survey, survey
from keelstat.core.checks.ensemble import duplicates
from keelstat.core.reduction.batch import batch_ranges
from keelstat.core.results.model import Finding

Mapper = Callable[[Callable[[RecordBatch], Survey], Iterable[RecordBatch]], Iterable[Survey]]


def checked(plan: ConditionPlan, mapper: Mapper = map) -> ConditionPlan:
    """With all findings, and without the channels of records that those leave out."""
    records = [(entry, dict(wiring.feeds)) for entry, wiring in plan.records]
    spans = batch_ranges([entry.size for entry, _ in records])
    batches = [RecordBatch(records[s.start : s.stop], plan.preparation) for s in spans if s]
    surveys = list(mapper(partial(survey, channels=list(plan.units)), batches))
    findings = list(plan.findings)
    for channel in plan.units:
        found = [one for own in surveys for one in own[channel]]
        noted = [(one.name, note) for one in found for note in one.notes]
        noted += duplicates((one.name, one.fingerprint) for one in found)
        findings += [Finding.of(name, note._replace(channel=channel)) for name, note in noted]
        for feeds, one in zip([own for _, own in records if channel in own], found, strict=True):
            if not one.moments:
                del feeds[channel]
    usable = [
        (entry, wiring._replace(feeds=feeds))
        for (entry, wiring), (_, feeds) in zip(plan.records, records, strict=True)
    ]
    return replace(plan, records=usable, findings=findings)
