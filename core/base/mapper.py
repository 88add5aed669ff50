"""Where work runs: in this process by `map`, or on a cluster by anything like it."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

T = TypeVar("T")
S = TypeVar("S")


class Mapper(Protocol):
    """Results come in the order of the items."""

    def __call__(self, work: Callable[[S], T], items: Iterable[S], /) -> Iterable[T]: ...
