"""The fan-out over conditions: a Prefect task for each large one, or shard of small ones."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from distributed import Client
from prefect import task

from keelstat.core.campaign.passes import Job
from keelstat.core.campaign.plan import ConditionPlan
from keelstat.core.results.checkpoints import Checkpoints
from keelstat.core.results.model import ChannelResult, ConditionResult
from keelstat.tasks import conditions, shards
from keelstat.tasks.conditions import Summarized
from keelstat.tasks.roll_call import task_slots
from keelstat.tasks.stores import verify_parts

from .artifacts import publish_summary
from .fan_out import fan_out, whole
from .server import api_is_brief
from .stages import UNCACHED


@task(name="summarize records", task_run_name="{name}: summaries", **UNCACHED)
def summarize_records(name: str, client: Client, job: Job) -> Summarized:
    return conditions.summarize_records(client, job)


@task(name="build intervals", task_run_name="{name}: intervals", **UNCACHED)
def build_intervals(name: str, client: Client, summarized: Summarized) -> dict[str, ChannelResult]:
    return conditions.build_intervals(client, summarized)


def _analyze_large(client: Client, plan: ConditionPlan) -> ConditionResult:
    name = plan.name
    channels: dict[str, ChannelResult] = {}
    for job in plan.jobs():
        if api_is_brief():  # no one will see the stages, and recording them takes milliseconds
            channels |= build_intervals.fn(name, client, summarize_records.fn(name, client, job))
        else:
            summarized = summarize_records(name, client, whole(job))
            channels |= build_intervals(name, client, whole(summarized))
    return ConditionResult.of(plan.labels, plan.key, plan.findings, channels)


@task(name="analyze condition", task_run_name="{name}", **UNCACHED)
def analyze_condition(
    name: str,
    client: Client,
    shard: Sequence[ConditionPlan],
    sharding: shards.Sharding,
    checkpoints: Checkpoints | None,
) -> Iterator[ConditionResult]:
    saved = checkpoints.saved if checkpoints else None
    if shards.is_small(shard[0]):
        results, seconds = shards.analyze_shard(client, shard, saved)
        sharding.took(shard, seconds)
    else:
        results = [_analyze_large(client, plan) for plan in shard]
    for result in results:
        if saved and result.key not in saved:
            saved.put(result)
    if len(results) == 1:
        publish_summary(results)
    return iter(results)  # a list Prefect would search through, row by row


def _name_of(shard: Sequence[ConditionPlan]) -> str:
    return shard[0].name + f" and {len(shard) - 1} more" * (len(shard) > 1)


def analyze_conditions(
    client: Client, plans: Sequence[ConditionPlan], checkpoints: Checkpoints | None
) -> Iterator[ConditionResult]:
    verify_parts(client, plans)
    sharding = shards.Sharding(plans, partial(task_slots, client))
    shared = {"sharding": sharding, "checkpoints": checkpoints}
    arguments = ({"name": _name_of(one), "shard": whole(one), **shared} for one in sharding)
    return chain.from_iterable(fan_out(client, analyze_condition, arguments))
