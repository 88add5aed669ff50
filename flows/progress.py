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
    stage: str,
    items: Iterable[T],
    total: int,
    weight: Callable[[T], int] = lambda _: 1,
    *,
    in_ui: bool = True,
) -> Iterator[T]:
    from .artifacts import ProgressBar  # a command shows progress before Prefect is imported

    tell, bar = listener.get(), ProgressBar(stage, total if in_ui else 0)
    done = 0
    if total:
        tell(stage, done, total)
        bar.show(done)
    for item in items:
        done += weight(item)
        tell(stage, done, total)
        bar.show(done)
        yield item
