"""One Prefect task an item, a few more at a time than there are workers."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from distributed import Client
from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from keelstat.tasks.cluster import task_slots
from keelstat.tasks.spreading import cancellable

T = TypeVar("T")

# What is finished is kept in the output folder, by what it was computed from.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


def whole(value: object) -> Any:
    """Keeps Prefect from searching through every record of an argument for futures."""
    return quote(value)


def fan_out(
    client: Client, work: Task[..., T], arguments: Iterable[Mapping[str, Any]]
) -> Iterator[T]:
    """The results in order. The tasks run in threads here, and hand their work to Dask."""
    slots = task_slots(client)
    runner: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=slots)
    running: deque[Any] = deque()
    with cancellable(client) as cancel, runner:
        try:
            for own in arguments:
                running.append(runner.submit(work, {"client": client, **own}))
                if len(running) > 2 * slots:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        except BaseException:
            cancel()
            raise
