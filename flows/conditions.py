"""The fan-out over conditions: one Prefect task each, which hands its records to Dask."""

from collections.abc import Iterator, Sequence
from typing import Any

from distributed import Client
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from keelstat.core.analysis.plan import ConditionPlan
from keelstat.core.analysis.steps import Job, Reducer
from keelstat.core.results.checkpoints import Checkpoints
from keelstat.core.results.model import ChannelResult, ConditionResult
from keelstat.flows.artifacts import publish_summary
from keelstat.tasks import conditions
from keelstat.tasks.cluster import task_slots
from keelstat.tasks.spreading import Pending
from keelstat.tasks.stores import verify_parts

# Finished conditions are kept by what they were computed from, in the output folder.
_UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


def _whole(value: object) -> Any:
    """Keeps Prefect from searching through every record of an argument for futures."""
    return quote(value)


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
    publish_summary([result])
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
