"""The main flow: files or stores in; results, tables and a report out."""

from pathlib import Path
from typing import TYPE_CHECKING

from keelstat.core.base.versions import with_workers
from keelstat.core.campaign.decisions.tables import Decisions
from keelstat.core.campaign.decisions.verdicts import PASS
from keelstat.core.campaign.decisions.weights import read_weights
from keelstat.core.campaign.over_wave_height import over_wave_height
from keelstat.core.campaign.plan import plan_campaign, units_of
from keelstat.core.campaign.provenance import analysis_provenance
from keelstat.core.campaign.settings import CampaignLike, as_campaign
from keelstat.core.records.entry import sources_of
from keelstat.core.report.outputs import write_analysis
from keelstat.core.results.checkpoints import Checkpoints
from keelstat.core.results.model import Results
from keelstat.core.store.ownership import ANALYSIS_FILES, RESULTS
from keelstat.tasks.cluster import versions_on_workers

from .artifacts import publish_summary
from .conditions import analyze_conditions
from .progress import tracked
from .runs import campaign_flow, ended
from .stages import stage
from .stores import started

if TYPE_CHECKING:
    import xarray


class Outcome:
    """What a flow has written.

    Attributes
    ----------
    files
        Their paths.
    passed
        Whether there are verdicts, and every one is a pass.
    computed
        The conditions that no earlier run had finished.
    """

    # No dataclass or tuple: Prefect would search every row of those for futures.
    def __init__(self, decisions: Decisions, files: list[Path], computed: list[str]) -> None:
        self.decisions, self.results = decisions, decisions.results
        self.files, self.computed = files, computed
        self.passed = {verdict.overall for verdict in decisions.verdicts} == {PASS}

    @property
    def dataset(self) -> "xarray.Dataset":
        """results.nc, loaded."""
        import xarray

        return xarray.load_dataset(next(path for path in self.files if path.name == RESULTS))


@campaign_flow("keelstat-analyze")
def analyze(campaign: CampaignLike, out: str | Path) -> Outcome:
    """Analyse a campaign, as `keelstat analyze` does.

    Parameters
    ----------
    campaign
        The path of a campaign file, a folder or a store; or a dict of the file's sections.
    out
        The folder to write to. Conditions that it holds unchanged are not computed again.

    Returns
    -------
    Outcome
        With `files`, `passed`, `computed` and `dataset`.

    Examples
    --------
    >>> outcome = analyze({"input": {"paths": runs_folder}}, runs_folder.with_name("flow"))
    >>> outcome.dataset.channel.item()
    'roll'
    """
    campaign = as_campaign(campaign)
    with started(campaign, str(out), ANALYSIS_FILES) as (folder, inputs, connect, catalogs):  # read
        plans = stage("plan", lambda: plan_campaign(catalogs, campaign, inputs.given_twice))
        weights = read_weights(campaign.lifetime.weights, [plan.labels for plan in plans])

        # Prepare, check, summarise and reduce each condition that is not yet finished.
        checkpoints = Checkpoints(folder)
        finished = {plan.key: found for plan in plans if (found := checkpoints.get(plan.key))}
        pending = [plan for plan in plans if plan.key not in finished]
        fresh = analyze_conditions(connect(), pending, checkpoints) if pending else ()
        finished |= {result.key: result for result in tracked("Analysing", fresh, len(pending))}

        conditions = over_wave_height([finished[p.key] for p in plans], campaign.wave_height.over)
        provenance = analysis_provenance(campaign, inputs, weights, catalogs, folder)
        provenance["versions"] = with_workers(
            versions_on_workers(connect()) if pending else (),
            checkpoints.earlier_versions if len(pending) < len(plans) else {},
        )
        results = Results(conditions, units_of(plans), sources_of(catalogs), provenance)
        decisions = Decisions(results)
        unchanged = checkpoints.already_written(results)
        files = stage("report", lambda: write_analysis(folder, decisions, unchanged=unchanged))
        checkpoints.clear()
    publish_summary(results.conditions, key="keelstat-summary")
    outcome = Outcome(decisions, files, [plan.name for plan in pending])
    return ended(analyze, outcome, [failure.record for failure in results.failures])
