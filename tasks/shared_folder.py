"""Work on a whole campaign, which a worker does where it shares the output folder."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from distributed import Client

from keelstat.core.base.files import unfinished

from .spreading import WorkerCrashError, result_of, submit

T = TypeVar("T")


class SharedFolder(NamedTuple):
    """A folder of the same path on another machine need not be the same folder."""

    path: Path
    mark: Path  # a file that only this run's folder has

    @property
    def is_here(self) -> bool:
        return os.access(self.mark, os.F_OK) and os.access(self.path, os.W_OK)


@contextmanager
def shared_folder(path: Path) -> Iterator[SharedFolder]:
    with unfinished(path) as mark:
        mark.touch()
        yield SharedFolder(path, mark)


def on_workers(client: Client, folder: SharedFolder, calls: Sequence[Callable[[], T]]) -> list[T]:
    """Side by side. One that a worker cannot do, for want of the folder or of memory, runs here."""
    futures = [submit(client, partial(_if_shared, folder, call)) for call in calls]
    results: list[T] = []
    for call, future in zip(calls, futures, strict=True):
        found = []
        with suppress(WorkerCrashError):
            found = result_of(future)
        results += found or [call()]
    return results


def _if_shared(folder: SharedFolder, call: Callable[[], T]) -> list[T]:
    return [call()] if folder.is_here else []
