"""Simulating records into parts of a store."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError
from ..records.entry import Addition, Entry, Source
from ..simulation.settings import Condition, Simulation, record_name
from .catalog import Catalog
from .parts import write_parts

SAMPLES_A_CHUNK = 500_000


class Chunk(NamedTuple):
    condition: Condition
    numbers: list[int]


def missing_chunks(catalog: Catalog, simulation: Simulation) -> Iterator[Chunk]:
    if catalog.simulation not in ("", simulation.model):
        raise InputError(
            "it holds a simulation with another model, duration, step or seed",
            "Choose another --out; only headings, speeds and records can be added",
            catalog.folder,
        )
    held = {source.path for source in catalog.sources}
    count = max(1, SAMPLES_A_CHUNK // simulation.size)
    for condition in simulation.conditions():
        wanted = range(1, simulation.records + 1)
        numbers = [number for number in wanted if record_name(condition, number) not in held]
        for first in range(0, len(numbers), count):
            yield Chunk(condition, numbers[first : first + count])


def records_of_simulation(catalog: Catalog, simulation: Simulation) -> Catalog:
    """Without those that an earlier, wider simulation left in the store."""
    numbers = range(1, simulation.records + 1)
    wanted = {record_name(one, number) for one in simulation.conditions() for number in numbers}
    return catalog.restricted_to(wanted)


def simulate_chunk(store: Path, chunk: Chunk, simulation: Simulation) -> Addition:
    records = [simulation.record(chunk.condition, number) for number in chunk.numbers]
    sources = []
    for record in records:
        digest = hashlib.sha256()
        for channel in record.channels.values():
            digest.update(channel.values.tobytes())
        how = {"format": "simulated", "seed": simulation.seed}
        sources.append(Source(record.name, record.name, record.labels, "", digest.hexdigest(), how))
    return Addition(sources, write_parts(store, [Entry.of(one, one.name) for one in records]))
