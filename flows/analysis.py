"""The main flow: files or stores in; results, tables and a report out."""

import math
from pathlib import Path

from prefect import flow

from keelstat.core.analysis.plan import plan_campaign
from keelstat.core.campaign.discovery import Inputs, discover
from keelstat.core.campaign.settings import Campaign
from keelstat.core.decisions.weights import read_weights
from keelstat.core.files import sole_writer
from keelstat.core.results.checkpoints import Checkpoints
from keelstat.core.results.model import Results
from keelstat.core.results.output import write_outputs
from keelstat.core.results.ownership import ANALYSIS_FILES, check_replaceable
from keelstat.core.results.provenance import assemble_results
from keelstat.flows.artifacts import publish_summary
from keelstat.flows.conditions import analyze_conditions
from keelstat.flows.progress import tracked
from keelstat.flows.stores import gather_records
from keelstat.tasks.cluster import client_on_demand


class Outcome:
    """No dataclass or tuple: Prefect would search every row of those for futures."""

    def __init__(self, results: Results, files: list[Path], computed: list[str]) -> None:
        self.results, self.files = results, files
        self.computed = computed  # the conditions that no earlier run had finished


@flow(name="keelstat-analyze", persist_result=False)
def analyze(campaign: Campaign, out: str) -> Outcome:
    folder = Path(out).resolve()
    check_replaceable(folder, ANALYSIS_FILES)
    inputs = Inputs() if campaign.is_simulated else discover(campaign.input)
    with (
        sole_writer(folder),
        client_on_demand(campaign.cluster, inputs.size or math.inf) as connect,
    ):
        catalogs = gather_records(connect, campaign, inputs, folder)
        plans = plan_campaign(catalogs, campaign, inputs.given_twice)
        weights = read_weights(campaign.lifetime.weights, [plan.labels for plan in plans])

        checkpoints = Checkpoints(folder)
        finished = {plan.key: found for plan in plans if (found := checkpoints.get(plan.key))}
        pending = [plan for plan in plans if plan.key not in finished]
        fresh = analyze_conditions(connect(), pending, checkpoints) if pending else ()
        finished |= {result.key: result for result in tracked("Analysing", fresh, len(pending))}

        ordered = [finished[plan.key] for plan in plans]
        results = assemble_results(ordered, plans, catalogs, campaign, inputs, weights, folder)
        files = write_outputs(folder, results, unchanged=checkpoints.already_written(results))
        checkpoints.clear()
    publish_summary(results.conditions, key="keelstat-summary")
    return Outcome(results, files, [plan.name for plan in pending])
