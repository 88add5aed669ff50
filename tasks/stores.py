"""Filling and verifying stores on Dask."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from distributed import Client

from keelstat.core.campaign.plan import ConditionPlan
from keelstat.core.readers.options import ReadOptions
from keelstat.core.records.entry import Addition, Source
from keelstat.core.simulation.settings import Simulation
from keelstat.core.store.ingest import chunks_of, ingest_chunk
from keelstat.core.store.parts import verify_part
from keelstat.core.store.simulated import Chunk, simulate_chunk

from .cluster import check_workers
from .spreading import spread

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


def verify_parts(client: Client, plans: Iterable[ConditionPlan]) -> None:
    """Raises for a part that a worker cannot see, or whose bytes are not the catalog's."""
    parts = {part: sha256 for plan in plans for part, sha256 in plan.parts.items()}
    check_workers(client, list({part.parents[1] for part in parts}))
    list(spread(client, _verify, parts.items()))


def _verify(part: tuple[Path, str]) -> None:
    verify_part(*part)
