"""The work of one study on Dask. Samples are drawn or read on the workers, and stay there."""

from collections.abc import Iterator, Sequence
from functools import partial

from distributed import Client

from keelstat.core.campaign.plan import ConditionPlan
from keelstat.core.studies.validation.checking import checked
from keelstat.core.studies.validation.plan import Study
from keelstat.core.studies.validation.progress import Progress
from keelstat.core.studies.validation.reference import Reference, reference_part
from keelstat.core.studies.validation.trials import Trials, run_trials
from keelstat.core.studies.validation.truth import Truth

from .spreading import on, spread


def check_records(client: Client, plan: ConditionPlan) -> ConditionPlan:
    return checked(plan, on(client))


def extend_reference(client: Client, study: Study, progress: Progress) -> Iterator[Reference]:
    """The reference as it grows, from where an earlier run left it. Each stage is kept."""
    reference, done = progress.reference(study)
    yield reference
    pending = [chunks for chunks in study.reference_tasks() if chunks.start >= done]
    parts = spread(client, partial(reference_part, study.subject, study.needs), pending)
    for chunks, part in zip(pending, parts, strict=True):
        reference = reference.joined(part)
        progress.keep_reference(study, reference, chunks.stop)
        yield reference


def spread_trials(client: Client, study: Study, truths: Sequence[Truth]) -> Iterator[list[Trials]]:
    requests = study.requests(truths)
    work = partial(run_trials, study.subject, study.designs, requests)
    return spread(client, work, study.trial_tasks() if any(requests) else [])
