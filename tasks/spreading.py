"""Handing work to Dask, with a bound on what is in flight."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeAlias, TypeVar, cast
from weakref import WeakKeyDictionary, WeakSet

from distributed import Client, Future, KilledWorker, get_worker
from distributed.comm.core import CommClosedError
from distributed.protocol import pickle

from keelstat.core.base.errors import InputError
from keelstat.core.base.files import retrying
from keelstat.core.base.mapper import Mapper
from keelstat.core.base.versions import numerical_versions

from . import roll_call
from .cluster import check_versions

T = TypeVar("T")
Pending: TypeAlias = "Future[Any]"

_lock = threading.Lock()
_submitted: WeakKeyDictionary[Client, WeakSet[Pending]] = WeakKeyDictionary()
_spreads: WeakKeyDictionary[Client, set[int]] = WeakKeyDictionary()
_stopping: WeakSet[Client] = WeakSet()


def submit(client: Client, work: Callable[..., Any], *futures: Pending) -> Pending:
    """Bind plain arguments with `partial`: Dask would search through them for futures."""
    pickled = pickle.dumps(work)  # which spares the scheduler unpacking and packing it again
    with _lock:
        if client in _stopping:
            raise CancelledError
        if client.status != "running":
            raise roll_call.scheduler_lost()
        future = client.submit(_call, numerical_versions(), pickled, *futures, pure=False)
        _submitted.setdefault(client, WeakSet()).add(future)
    return future


@contextmanager
def cancellable(client: Client) -> Iterator[Callable[[], None]]:
    """Gives a call after which threads that wait for Dask end at once, and submit no more."""

    def cancel() -> None:
        with _lock:
            _stopping.add(client)
            futures = list(_submitted.get(client, ()))
        if client.status == "running":  # else it has cancelled them itself
            with suppress(OSError):
                client.cancel(futures)

    try:
        yield cancel
    finally:
        _stopping.discard(client)


def _call(versions: dict[str, str], pickled: bytes, *results: Any) -> Any:
    # Workers may join after those present at the start were checked.
    check_versions("worker", get_worker().address, numerical_versions(), versions)
    return retrying(lambda: pickle.loads(pickled)(*results))


def _is_done_soon(future: Pending) -> bool:
    """Raises if the cluster can no longer finish it."""
    if not future.done():
        with suppress(TimeoutError, CancelledError):
            future.exception(timeout=roll_call.FRESH_SECONDS)
    if not (is_done := future.done()):
        roll_call.workers_present(future.client)
    return bool(is_done)


def _wait_for(future: Pending) -> None:
    while not _is_done_soon(future):
        pass


def result_of(future: Pending) -> Any:
    """Dask gives the task of a dead worker to another, until four have died of it."""
    _wait_for(future)
    try:
        return future.result()
    except (CancelledError, CommClosedError):
        if future.client.status != "running":
            raise roll_call.scheduler_lost() from None
        raise
    except KilledWorker:
        raise WorkerCrashError(
            "one task ended every worker that tried it, as a lack of memory would",
            "Use fewer workers, or give them more memory",
        ) from None
    finally:
        # Until the garbage collector came, Dask would do the task again if its worker died.
        future.release()


class WorkerCrashError(InputError):
    pass


def spread(
    client: Client,
    work: Callable[[Any], T],
    items: Iterable[Any],
    on_crash: Callable[[Any], Iterable[T]] | None = None,
) -> Iterator[T]:
    """`work` of each item, in the items' order. `on_crash` stands in where it kills workers."""
    running: deque[tuple[Any, Pending]] = deque()

    def oldest() -> Iterable[T]:
        item, future = running.popleft()
        with suppress(WorkerCrashError):
            return [result_of(future)]
        # Dask blames every task that waits on a dying worker, so this one is tried alone.
        for _, other in running:
            _wait_for(other)
        try:
            return [result_of(submit(client, partial(work, item)))]
        except WorkerCrashError:
            if on_crash is None:
                raise
            return on_crash(item)

    def is_full() -> bool:
        """The room follows the workers, and is shared with the other threads that spread work."""
        return len(running) >= max(2 * roll_call.task_slots(client) // len(spreads), 4)

    with _lock:
        spreads = _spreads.setdefault(client, set())
        spreads.add(id(running))
    try:
        for item in items:
            running.append((item, submit(client, partial(work, item))))
            while is_full():
                if _is_done_soon(running[0][1]):
                    yield from oldest()
        while running:
            yield from oldest()
    finally:
        spreads.discard(id(running))
        for _, future in running:
            future.release()


def on(client: Client) -> Mapper:
    return cast(Mapper, partial(spread, client))
