"""How far a flow has come, for whoever started it to show."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# Called with a stage's name, the items done, and the items in all.
listener: ContextVar[Callable[[str, int, int], None]] = ContextVar(
    "listener", default=lambda *_: None
)


def tracked(
    stage: str, items: Iterable[T], total: int, weight: Callable[[T], int] = lambda _: 1
) -> Iterator[T]:
    tell = listener.get()
    done = 0
    if total:
        tell(stage, done, total)
    for item in items:
        done += weight(item)
        tell(stage, done, total)
        yield item
