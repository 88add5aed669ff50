"""Filling and verifying stores on Dask."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from distributed import Client

from keelstat.core.readers.options import ReadOptions
from keelstat.core.records.entry import Addition, Source
from keelstat.core.simulation.settings import Simulation
from keelstat.core.store.ingest import chunks_of, ingest_chunk
from keelstat.core.store.parts import verify_part
from keelstat.core.store.simulated import Chunk, simulate_chunk

from .cluster import check_workers
from .roll_call import task_slots
from .spreading import spread

MOST_PARTS_A_TASK = 100
CRASHED = "reading it ends the worker, so it is damaged or too large. Copy it again, or split it."


def read_sources(
    client: Client, store: Path, sources: Sequence[Source], options: ReadOptions
) -> Iterable[Addition]:
    work = partial(ingest_chunk, store, options=options)

    def one_by_one(chunk: list[Source]) -> Iterable[Addition]:
        """A damaged file can crash the library that reads it. The others must still be read."""
        if len(chunk) == 1:
            return [Addition([chunk[0]._replace(error=CRASHED)], [])]
        return [found for one in chunk for found in spread(client, work, [[one]], one_by_one)]

    return spread(client, work, chunks_of(sources), one_by_one)


def simulate_chunks(
    client: Client, store: Path, chunks: Sequence[Chunk], simulation: Simulation
) -> Iterable[Addition]:
    return spread(client, partial(simulate_chunk, store, simulation=simulation), chunks)


def verify_parts(client: Client, parts: Mapping[Path, str]) -> None:
    """Raises for a part that a worker cannot see, or whose bytes are not the catalog's."""
    check_workers(client, list({part.parents[1] for part in parts}))
    listed = list(parts.items())
    size = min(len(listed) // task_slots(client) + 1, MOST_PARTS_A_TASK)
    list(spread(client, _verify, (listed[n : n + size] for n in range(0, len(listed), size))))


def _verify(parts: Sequence[tuple[Path, str]]) -> None:
    for part in parts:
        verify_part(*part)
