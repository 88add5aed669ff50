"""A validation study without the flow."""

from keelstat.core.studies.validation.reference import Reference, reference_part
from keelstat.core.studies.validation.results import cells_of, merged_trials
from keelstat.core.studies.validation.trials import run_trials
from keelstat.core.studies.validation.truth import truths_of


def cells_in_process(study):
    """The same study as the flow's, on one core and with no services."""
    subject, reference = study.subject, Reference.empty(study.needs)
    for chunks in study.reference_tasks():
        reference = reference.joined(reference_part(subject, study.needs, chunks))
    truths = truths_of(subject, study.questions, study.needs, reference)
    requests = study.requests(truths)
    parts = [run_trials(subject, study.designs, requests, own) for own in study.trial_tasks()]
    return cells_of(study, reference, truths, merged_trials(study, parts))
