"""Reading source files into parts of a store."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..readers.options import ReadOptions
from ..readers.sources import read_source
from ..records.entry import Addition, Entry, Source
from .parts import write_parts

# Opening a NetCDF file costs as much as reading a record, so a part holds many.
BYTES_A_CHUNK, FILES_A_CHUNK = 16 * 2**20, 200
VALUES_A_PART = 4_000_000


def chunks_of(sources: Sequence[Source]) -> Iterator[list[Source]]:
    chunk: list[Source] = []
    size = 0
    for source in sources:
        chunk.append(source)
        size += Path(source.path).stat().st_size if Path(source.path).is_file() else 0
        if size >= BYTES_A_CHUNK or len(chunk) == FILES_A_CHUNK:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def ingest_chunk(store: Path, sources: Sequence[Source], options: ReadOptions) -> Addition:
    addition = Addition([], [])
    waiting: list[Entry] = []
    values = 0
    for wanted in sources:
        read, entries = read_source(wanted, options)
        addition.sources.extend(read)
        for entry in entries:
            waiting.append(entry)
            values += entry.size * len(entry.units)
            if values >= VALUES_A_PART:
                addition.entries.extend(write_parts(store, waiting))
                waiting, values = [], 0
    addition.entries.extend(write_parts(store, waiting))
    return addition
