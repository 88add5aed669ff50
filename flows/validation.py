"""The flow that holds each method's intervals against a known truth."""

from pathlib import Path
from typing import NamedTuple

from distributed import Client
from prefect import flow, task

from keelstat.core.analysis.plan import ConditionPlan, plan_campaign
from keelstat.core.campaign.discovery import discover
from keelstat.core.campaign.settings import Campaign
from keelstat.core.errors import InputError
from keelstat.core.files import sole_writer
from keelstat.core.records.entry import Source
from keelstat.core.results.ownership import check_replaceable
from keelstat.core.store.update import check_spares_analysis
from keelstat.core.validation.output import VALIDATION_FILES, findings_of, write_validation
from keelstat.core.validation.plan import Study, cuts_records, plan_studies
from keelstat.core.validation.progress import Progress
from keelstat.core.validation.reference import Reference
from keelstat.core.validation.results import Cell, Findings, cells_of, failed_cells, merged_trials
from keelstat.core.validation.truth import truths_of
from keelstat.flows.fan_out import UNCACHED, whole
from keelstat.flows.progress import listener, tracked
from keelstat.flows.stores import gather_records
from keelstat.tasks import validation
from keelstat.tasks.cluster import check_workers, dask_client
from keelstat.tasks.stores import verify_parts


class Outcome(NamedTuple):
    findings: Findings
    files: list[Path]


@task(name="check records", task_run_name="{name}: checks", **UNCACHED)
def check_records(name: str, client: Client, plan: ConditionPlan) -> ConditionPlan:
    return validation.check_records(client, plan)


@task(name="count reference", task_run_name="{name}: reference", **UNCACHED)
def count_reference(name: str, client: Client, study: Study, progress: Progress) -> Reference:
    tell = listener.get()
    for reference in validation.extend_reference(client, study, progress):
        if reference.durations.size:
            tell("Reference", reference.durations.size, study.subject.chunks)
    return reference


@task(name="run trials", task_run_name="{name}: trials", **UNCACHED)
def run_trials(
    name: str, client: Client, study: Study, reference: Reference, progress: Progress
) -> list[Cell]:
    truths = truths_of(study.subject, study.questions, study.needs, reference)
    if (trials := progress.trials(study)) is None:
        running = validation.spread_trials(client, study, truths)
        parts = list(tracked("Trials", running, len(study.trial_tasks())))
        trials = merged_trials(study, parts)
        progress.keep_trials(study, trials)
    return cells_of(study, reference, truths, trials)


def _validate_one(client: Client, study: Study, progress: Progress) -> list[Cell]:
    """A simulator that breaks down in one condition leaves the others to finish."""
    name = study.subject.name
    try:
        reference = count_reference(name, client, whole(study), progress)
        return run_trials(name, client, whole(study), whole(reference), progress)
    except InputError as error:
        return failed_cells(study, error)


def _input_of(
    client: Client, campaign: Campaign, out: Path
) -> tuple[list[ConditionPlan], list[Source]]:
    if not cuts_records(campaign):
        check_workers(client, [])
        return [], []
    inputs = discover(campaign.input)
    check_spares_analysis(out, inputs.files)
    catalogs = gather_records(lambda: client, campaign, inputs, out)
    plans = plan_campaign(catalogs, campaign, inputs.given_twice)
    verify_parts(client, plans)
    plan_studies(campaign, plans)  # faulty settings are refused before every record is read
    running = (check_records(plan.name, client, whole(plan)) for plan in plans)
    sources = [one for catalog in catalogs for one in catalog.sources]
    return list(tracked("Checks", running, len(plans))), sources


@flow(name="keelstat-validate", persist_result=False)
def validate(campaign: Campaign, out: str) -> Outcome:
    folder = Path(out).resolve()
    check_replaceable(folder, VALIDATION_FILES)
    with sole_writer(folder), dask_client(campaign.cluster) as client:
        plans, sources = _input_of(client, campaign, folder)
        studies, progress = plan_studies(campaign, plans), Progress(folder)
        found = (_validate_one(client, study, progress) for study in studies)
        cells = [cell for own in tracked("Conditions", found, len(studies)) for cell in own]
        findings = findings_of(cells, campaign, sources, plans)
        files = write_validation(folder, findings)
        # After a failure, the next run need redo only the conditions that failed.
        if not findings.failures:
            progress.clear()
    return Outcome(findings, files)
