"""Objects that a process only hands on, and so need not hold whole."""

import gc
import pickle
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar, cast

T = TypeVar("T")


class Packed(Generic[T]):
    """For the processes of one run, which Dask lets exchange pickles anyway. It is never stored."""

    __slots__ = ("_content",)

    def __init__(self, value: T) -> None:
        self._content = zlib.compress(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), 1)

    def unpacked(self) -> T:
        return cast(T, pickle.loads(zlib.decompress(self._content)))


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """While millions of objects are made that all stay, Python would search them in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
