"""One Prefect task an item, a few more at a time than there are workers just now."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from distributed import Client
from prefect import State, Task
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from keelstat.tasks import roll_call
from keelstat.tasks.spreading import cancellable

from .stages import MOST_EDGES, UNCACHED, end_stage, last_stage

__all__ = ["UNCACHED", "fan_out", "whole"]

T = TypeVar("T")

MOST_THREADS = 2048  # each is started only when needed, and mostly waits for Dask


def whole(value: object) -> Any:
    """Keeps Prefect from searching through every record of an argument for futures."""
    return quote(value)


def fan_out(
    client: Client, work: Task[..., T], arguments: Iterable[Mapping[str, Any]]
) -> Iterator[T]:
    """The results in order. The tasks run in threads here, and hand their work to Dask."""
    runner: Any = ThreadPoolTaskRunner(max_workers=MOST_THREADS)
    waiting, before = iter(arguments), last_stage()
    in_order: deque[Any] = deque()
    running: set[Any] = set()
    finished: SimpleQueue[Any] = SimpleQueue()
    states: deque[State[Any]] = deque(maxlen=MOST_EDGES)
    with cancellable(client) as cancel, runner:
        try:
            while True:
                slots = min(roll_call.task_slots(client), MOST_THREADS)
                while len(running) < slots and (own := next(waiting, None)) is not None:
                    future = runner.submit(work, {"client": client, **own}, wait_for=before)
                    in_order.append(future)
                    running.add(future)
                    future.add_done_callback(finished.put)
                while in_order and in_order[0] not in running:
                    yield in_order.popleft().result()
                if not running:
                    break
                try:
                    future = finished.get(timeout=roll_call.FRESH_SECONDS)
                except Empty:
                    continue
                running.remove(future)
                future.result()  # a failure ends the run at once
                states.append(future.state)
        except BaseException:
            cancel()
            raise
    end_stage(states)
