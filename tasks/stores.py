"""Filling and verifying stores on Dask."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from distributed import Client

from keelstat.core.readers.options import ReadOptions
from keelstat.core.records.entry import Source
from keelstat.core.simulation.settings import Simulation
from keelstat.core.store.ingest import chunks_of, ingest_chunk
from keelstat.core.store.parts import verify_part
from keelstat.core.store.simulated import Chunk, simulate_chunk
from keelstat.core.store.update import Addition
from keelstat.tasks.spreading import spread


def read_sources(
    client: Client, store: Path, sources: Sequence[Source], options: ReadOptions
) -> Iterable[Addition]:
    return spread(client, partial(ingest_chunk, store, options=options), chunks_of(sources))


def simulate_chunks(
    client: Client, store: Path, chunks: Sequence[Chunk], simulation: Simulation
) -> Iterable[Addition]:
    return spread(client, partial(simulate_chunk, store, simulation=simulation), chunks)


def verify_parts(client: Client, parts: Mapping[Path, str]) -> None:
    """Raises for a part whose bytes are not those that the catalog lists."""
    list(spread(client, _verify, parts.items()))


def _verify(part: tuple[Path, str]) -> None:
    verify_part(*part)
