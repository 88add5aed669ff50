"""The main flow: files or stores in; results, tables and a report out."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from distributed import Client
from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from keelstat.core.analysis.plan import ConditionPlan, plan_campaign
from keelstat.core.analysis.steps import Job, Reducer
from keelstat.core.campaign.discovery import Inputs, discover
from keelstat.core.campaign.settings import Campaign
from keelstat.core.decisions.weights import read_weights
from keelstat.core.files import sole_writer
from keelstat.core.results.checkpoints import Checkpoints
from keelstat.core.results.model import ChannelResult, ConditionResult, Results
from keelstat.core.results.output import write_outputs
from keelstat.core.results.ownership import ANALYSIS_FILES, check_replaceable
from keelstat.core.results.provenance import assemble_results
from keelstat.flows.progress import tracked
from keelstat.flows.stores import gather_records
from keelstat.tasks import conditions
from keelstat.tasks.cluster import dask_client, task_slots
from keelstat.tasks.spreading import Pending
from keelstat.tasks.stores import verify_parts

# Finished conditions are kept by what they were computed from, in the output folder.
_UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


def _whole(value: object) -> Any:
    """Keeps Prefect from searching through every record of an argument for futures."""
    return quote(value)


class Outcome(NamedTuple):
    results: Results
    files: list[Path]
    computed: list[str]  # the conditions that no earlier run had finished


@task(name="summarize records", task_run_name="{name}: summaries", **_UNCACHED)
def summarize_records(name: str, client: Client, job: Job) -> tuple[Reducer, list[Pending]]:
    reducer = conditions.survey_records(client, job)
    return reducer, conditions.summarize_records(client, reducer)


@task(name="build intervals", task_run_name="{name}: intervals", **_UNCACHED)
def build_intervals(
    name: str, client: Client, summarized: tuple[Reducer, list[Pending]]
) -> dict[str, ChannelResult]:
    return conditions.build_intervals(client, *summarized)


@task(name="analyze condition", task_run_name="{name}", **_UNCACHED)
def analyze_condition(
    name: str, client: Client, plan: ConditionPlan, checkpoints: Checkpoints | None
) -> ConditionResult:
    channels: dict[str, ChannelResult] = {}
    for job in plan.jobs():
        summarized = summarize_records(name, client, _whole(job))
        channels |= build_intervals(name, client, _whole(summarized))
    result = ConditionResult.of(plan.labels, plan.key, plan.findings, channels)
    if checkpoints:
        checkpoints.put(result)
    return result


def analyze_conditions(
    client: Client, plans: Sequence[ConditionPlan], checkpoints: Checkpoints | None
) -> Iterator[ConditionResult]:
    """Fans out over the conditions, a few more at a time than there are workers."""
    verify_parts(client, {part: sha256 for plan in plans for part, sha256 in plan.parts.items()})
    slots = task_slots(client)
    runner: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=slots)
    with runner:
        running: list[Any] = []
        for plan in plans:
            arguments = {"client": client, "plan": _whole(plan), "checkpoints": checkpoints}
            running.append(runner.submit(analyze_condition, {"name": plan.name, **arguments}))
            if len(running) > 2 * slots:
                yield running.pop(0).result()
        for future in running:
            yield future.result()


@flow(name="keelstat-analyze", persist_result=False)
def analyze(campaign: Campaign, out: str) -> Outcome:
    folder = Path(out).resolve()
    check_replaceable(folder, ANALYSIS_FILES)
    inputs = Inputs() if campaign.is_simulated else discover(campaign.input)
    with sole_writer(folder), dask_client(campaign.cluster, inputs.size or math.inf) as client:
        catalogs = gather_records(client, campaign, inputs, folder)
        sources = [source for catalog in catalogs for source in catalog.sources]
        entries = [entry for catalog in catalogs for entry in catalog.entries]
        plans = plan_campaign(sources, entries, campaign, inputs.given_twice)
        weights = read_weights(campaign.lifetime.weights, [plan.labels for plan in plans])

        checkpoints = Checkpoints(folder)
        finished = {plan.key: found for plan in plans if (found := checkpoints.get(plan.key))}
        pending = [plan for plan in plans if plan.key not in finished]
        fresh = analyze_conditions(client, pending, checkpoints)
        finished |= {result.key: result for result in tracked("Analysing", fresh, len(pending))}

        ordered = [finished[plan.key] for plan in plans]
        results = assemble_results(ordered, plans, catalogs, campaign, inputs, weights, folder)
        files = write_outputs(folder, results)
        checkpoints.clear()
    return Outcome(results, files, [plan.name for plan in pending])
