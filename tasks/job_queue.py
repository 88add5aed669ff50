"""Workers as jobs of a batch system, through dask-jobqueue."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from distributed import Client
from distributed.core import Status

from keelstat.core.campaign.cluster import Cluster
from keelstat.core.errors import InputError


def queue_cluster(settings: Cluster) -> Any:
    """With its scheduler running, and no job submitted yet."""
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            f"a {settings.kind} cluster needs dask-jobqueue",
            "Install keelstat with its extra 'cluster'",
        ) from None
    classes = {name.casefold(): item for name, item in vars(dask_jobqueue).items()}
    options = {"cores": 1, **settings.options}
    options["processes"] = options["cores"]  # one thread each, as netCDF4 needs
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options["scheduler_options"] = quiet | options.get("scheduler_options", {})
    try:
        return classes[f"{settings.kind}cluster"](**options)
    except (ValueError, TypeError, RuntimeError) as error:
        cause = f"cluster.options: {str(error.__cause__ or error).splitlines()[0].rstrip('.')}"
        raise InputError(cause, "See the options of dask-jobqueue") from None


@contextmanager
def queued_client(settings: Cluster) -> Iterator[Client]:
    """Waits, however long the queue is, for the first worker. Closing cancels the jobs."""
    with queue_cluster(settings) as cluster, Client(cluster) as client:
        try:
            cluster.sync(_submit, cluster, settings.workers or 1)
        except (OSError, RuntimeError) as error:
            cause = f"the jobs could not be submitted: {' '.join(str(error).split())}"
            raise InputError(cause, "Check cluster.options, and run on a submit host") from None
        client.wait_for_workers(1)
        yield client


async def _submit(cluster: Any, workers: int) -> None:
    """In one step of the event loop. Left to itself, `scale` would only log a refusal."""
    cluster.scale(n=workers)
    try:
        await cluster
    finally:
        # Closing the cluster fails over a job that was never submitted.
        for job in cluster.workers.values():
            job.status = Status.failed if job.status == Status.created else job.status
