"""The flow that holds each method's intervals against a known truth."""

from pathlib import Path
from typing import TYPE_CHECKING

from distributed import Client
from prefect import flow, task

from keelstat.core.base.errors import InputError
from keelstat.core.campaign.decisions.verdicts import FAIL
from keelstat.core.campaign.plan import ConditionPlan, plan_campaign
from keelstat.core.campaign.settings import Campaign, CampaignLike, as_campaign
from keelstat.core.records.entry import sources_of
from keelstat.core.report.outputs import write_validation
from keelstat.core.studies.validation.plan import Study, cuts_records, plan_studies
from keelstat.core.studies.validation.progress import Progress
from keelstat.core.studies.validation.reference import Reference
from keelstat.core.studies.validation.results import (
    Cell,
    ValidationResults,
    cells_of,
    failed_cells,
    merged_trials,
)
from keelstat.core.studies.validation.stored_results import DATASET, VALIDATION_FILES, results_of
from keelstat.core.studies.validation.truth import truths_of
from keelstat.tasks import validation
from keelstat.tasks.cluster import check_workers
from keelstat.tasks.stores import verify_parts

from .fan_out import UNCACHED, whole
from .progress import listener, tracked
from .stores import StartedRun, started

if TYPE_CHECKING:
    import xarray


class ValidationOutcome:
    """What a validation has written: `files`, and `failed`, whether any verdict is a fail."""

    def __init__(self, results: ValidationResults, files: list[Path]) -> None:
        self.results, self.files = results, files
        self.failed = any(cell.row.verdict == FAIL for cell in results.cells)

    @property
    def dataset(self) -> "xarray.Dataset":
        """validation.nc, loaded."""
        import xarray

        return xarray.load_dataset(next(path for path in self.files if path.name == DATASET))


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


def _checked(run: StartedRun, campaign: Campaign) -> list[ConditionPlan]:
    plans = plan_campaign(run.catalogs, campaign, run.inputs.given_twice)
    verify_parts(run.connect(), plans)
    plan_studies(campaign, plans)  # faulty settings are refused before every record is read
    running = (check_records(plan.name, run.connect(), whole(plan)) for plan in plans)
    return list(tracked("Checks", running, len(plans)))


@flow(name="keelstat-validate", persist_result=False)
def validate(campaign: CampaignLike, out: str | Path) -> ValidationOutcome:
    """Measure how often each method's interval holds the truth, as `keelstat validate` does.

    Parameters
    ----------
    campaign
        The path of a campaign file or of long records; or a dict of the file's sections.
    out
        The folder to write to.

    Returns
    -------
    ValidationOutcome
        With `files`, `failed` and `dataset`.

    Examples
    --------
    >>> study = {"processes": "moments/white-noise", "statistics": "mean", "trials": 20}
    >>> outcome = validate({"validation": study}, runs_folder.with_name("proof"))
    >>> outcome.dataset.truth.values[0].item()
    0.0
    """
    campaign = as_campaign(campaign)
    with started(campaign, str(out), VALIDATION_FILES, reads=cuts_records(campaign)) as run:
        check_workers(client := run.connect(), [])
        plans = _checked(run, campaign) if cuts_records(campaign) else []
        studies, progress = plan_studies(campaign, plans), Progress(run.folder)
        found = (_validate_one(client, study, progress) for study in studies)
        cells = [cell for own in tracked("Conditions", found, len(studies)) for cell in own]
        results = results_of(cells, campaign, sources_of(run.catalogs), plans)
        files = write_validation(run.folder, results)
        # After a failure, the next run need redo only the conditions that failed.
        if not results.failures:
            progress.clear()
    return ValidationOutcome(results, files)
