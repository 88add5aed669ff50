"""Handing work to Dask, with a bound on what is in flight."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeAlias, TypeVar

from distributed import Client, Future

from keelstat.tasks.cluster import task_slots

T = TypeVar("T")
Pending: TypeAlias = "Future[Any]"

# A shared file system can fail for a moment. Bad data is a result, so it is never retried.
RETRIES = 2


def submit(client: Client, work: Callable[..., Any], *futures: Pending) -> Pending:
    """Bind plain arguments with `partial`: Dask would search through them for futures."""
    return client.submit(_call, _Opaque(work), *futures, pure=False, retries=RETRIES)


class _Opaque:
    def __init__(self, work: Callable[..., Any]) -> None:
        self.work = work


def _call(opaque: _Opaque, *results: Any) -> Any:
    return opaque.work(*results)


def spread(client: Client, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """`work` of each item, in the items' order."""
    slots = 2 * task_slots(client)
    running: deque[Pending] = deque()
    try:
        for item in items:
            running.append(submit(client, partial(work, item)))
            if len(running) >= slots:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.release()
