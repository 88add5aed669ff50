"""The fan-out over conditions: one Prefect task each, which hands its records to Dask."""

from collections.abc import Iterator, Sequence

from distributed import Client
from prefect import task

from keelstat.core.campaign.passes import Job
from keelstat.core.campaign.plan import ConditionPlan
from keelstat.core.results.checkpoints import Checkpoints
from keelstat.core.results.model import ChannelResult, ConditionResult
from keelstat.tasks import conditions
from keelstat.tasks.conditions import Summarized
from keelstat.tasks.stores import verify_parts

from .artifacts import publish_summary
from .fan_out import UNCACHED, fan_out, whole
from .server import api_is_brief


@task(name="summarize records", task_run_name="{name}: summaries", **UNCACHED)
def summarize_records(name: str, client: Client, job: Job) -> Summarized:
    return conditions.summarize_records(client, job)


@task(name="build intervals", task_run_name="{name}: intervals", **UNCACHED)
def build_intervals(name: str, client: Client, summarized: Summarized) -> dict[str, ChannelResult]:
    return conditions.build_intervals(client, summarized)


@task(name="analyze condition", task_run_name="{name}", **UNCACHED)
def analyze_condition(
    name: str, client: Client, plan: ConditionPlan, checkpoints: Checkpoints | None
) -> ConditionResult:
    channels: dict[str, ChannelResult] = {}
    for job in plan.jobs():
        if api_is_brief():  # no one will see the stages, and recording them takes milliseconds
            channels |= build_intervals.fn(name, client, summarize_records.fn(name, client, job))
        else:
            summarized = summarize_records(name, client, whole(job))
            channels |= build_intervals(name, client, whole(summarized))
    result = ConditionResult.of(plan.labels, plan.key, plan.findings, channels)
    if checkpoints:
        checkpoints.put(result)
    publish_summary([result])
    return result


def analyze_conditions(
    client: Client, plans: Sequence[ConditionPlan], checkpoints: Checkpoints | None
) -> Iterator[ConditionResult]:
    verify_parts(client, plans)
    arguments = (
        {"name": one.name, "plan": whole(one), "checkpoints": checkpoints} for one in plans
    )
    return fan_out(client, analyze_condition, arguments)
