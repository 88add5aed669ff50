"""Handing work to Dask, with a bound on what is in flight."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeAlias, TypeVar, cast
from weakref import WeakKeyDictionary, WeakSet

from distributed import Client, Future, KilledWorker
from distributed.protocol import pickle

from keelstat.core.base.errors import InputError
from keelstat.core.base.files import retrying
from keelstat.core.base.mapper import Mapper
from keelstat.core.base.versions import code_digest

from .cluster import task_slots

T = TypeVar("T")
Pending: TypeAlias = "Future[Any]"

_lock = threading.Lock()
_submitted: WeakKeyDictionary[Client, WeakSet[Pending]] = WeakKeyDictionary()
_stopping: WeakSet[Client] = WeakSet()


def submit(client: Client, work: Callable[..., Any], *futures: Pending) -> Pending:
    """Bind plain arguments with `partial`: Dask would search through them for futures."""
    pickled = pickle.dumps(work)  # which spares the scheduler unpacking and packing it again
    with _lock:
        if client in _stopping:
            raise CancelledError
        future = client.submit(_call, code_digest(), pickled, *futures, pure=False)
        _submitted.setdefault(client, WeakSet()).add(future)
    return future


@contextmanager
def cancellable(client: Client) -> Iterator[Callable[[], None]]:
    """Gives a call after which threads that wait for Dask end at once, and submit no more."""

    def cancel() -> None:
        with _lock:
            _stopping.add(client)
            futures = list(_submitted.get(client, ()))
        client.cancel(futures)

    try:
        yield cancel
    finally:
        _stopping.discard(client)


def _call(digest: str, pickled: bytes, *results: Any) -> Any:
    # Workers may join after those present at the start were checked.
    if digest != code_digest():
        raise InputError("a worker runs another keelstat", "Install the same one on every worker")
    return retrying(lambda: pickle.loads(pickled)(*results))


def result_of(future: Pending) -> Any:
    """Dask gives the task of a dead worker to another, until four have died of it."""
    try:
        return future.result()
    except KilledWorker:
        raise WorkerCrashError(
            "one task ended every worker that tried it, as a lack of memory would",
            "Use fewer workers, or give them more memory",
        ) from None


class WorkerCrashError(InputError):
    pass


def spread(
    client: Client,
    work: Callable[[Any], T],
    items: Iterable[Any],
    on_crash: Callable[[Any], Iterable[T]] | None = None,
) -> Iterator[T]:
    """`work` of each item, in the items' order. `on_crash` stands in where it kills workers."""
    slots = 2 * task_slots(client)
    running: deque[tuple[Any, Pending]] = deque()

    def oldest() -> Iterable[T]:
        item, future = running.popleft()
        with suppress(WorkerCrashError):
            return [result_of(future)]
        # Dask blames every task that waits on a dying worker, so this one is tried alone.
        for _, other in running:
            other.exception()  # waits; Dask's `wait` would go through the default client
        try:
            return [result_of(submit(client, partial(work, item)))]
        except WorkerCrashError:
            if on_crash is None:
                raise
            return on_crash(item)

    try:
        for item in items:
            running.append((item, submit(client, partial(work, item))))
            if len(running) >= slots:
                yield from oldest()
        while running:
            yield from oldest()
    finally:
        for _, future in running:
            future.release()


def on(client: Client) -> Mapper:
    return cast(Mapper, partial(spread, client))
