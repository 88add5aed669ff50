"""The flow that deployments run, and serving it on a schedule."""

import asyncio
import hashlib
import re
from datetime import timedelta
from pathlib import Path
from typing import cast
from uuid import UUID

from prefect import flow, get_run_logger
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from keelstat.core.campaign.schedule import Schedule
from keelstat.core.campaign.settings import load_campaign
from keelstat.core.errors import InputError, NotYetError
from keelstat.flows.analysis import analyze

SETTLE_SECONDS = 30.0
POLL_SECONDS = 3


@flow(name="keelstat-campaign", flow_run_name="{campaign_file}", persist_result=False)
def update_campaign(campaign_file: str, out: str) -> list[str]:
    """Brings `out` up to date with the campaign file as it now is. Returns what was computed."""
    campaign = load_campaign([campaign_file])
    if campaign.input.settle is None:
        campaign = load_campaign([campaign_file], {"input": {"settle": SETTLE_SECONDS}})
    logger = get_run_logger()
    try:
        outcome = analyze.fn(campaign, out)
    except NotYetError as reason:
        logger.info("Left for the next run: %s", reason.cause)
        return []
    for failure in outcome.results.failures:
        logger.warning("%s: %s", failure.record, failure.message)
    total = len(outcome.results.conditions)
    logger.info(
        "Computed %d of %d conditions; results are in %s", len(outcome.computed), total, out
    )
    return outcome.computed


def check_schedule(schedule: Schedule) -> None:
    try:
        if schedule.cron is not None:
            CronSchedule(cron=schedule.cron)
    except ValueError:
        raise InputError(
            f"{schedule.cron!r} is no cron rule", "Give five fields in quotes, such as '0 * * * *'"
        ) from None


def serve(campaign_file: Path, out: Path, schedule: Schedule) -> None:
    """Runs the campaign at once and then on the schedule, until interrupted."""
    runner = Runner(name="keelstat", query_seconds=POLL_SECONDS, limit=1)
    deployment = runner.add_flow(
        update_campaign,
        name=deployment_name(campaign_file, out),
        cron=schedule.cron,
        interval=timedelta(seconds=schedule.interval) if schedule.interval else None,
        # A run that comes due while another works would find nothing more to do.
        concurrency_limit=ConcurrencyLimitConfig(
            limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
        ),
        parameters={"campaign_file": str(campaign_file), "out": str(out)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    with get_client(sync_client=True) as client:
        client.create_flow_run_from_deployment(cast(UUID, deployment))
    asyncio.run(runner.start())


def deployment_name(campaign_file: Path, out: Path) -> str:
    """Campaign files of one name in different folders must not share a deployment."""
    mark = hashlib.sha256(f"{campaign_file}\0{out}".encode()).hexdigest()[:6]
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '-', campaign_file.stem)}-{mark}"
