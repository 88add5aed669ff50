"""A batch of records, read one channel at a time and prepared for the statistics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from keelstat.core.analysis.channels import Feed
from keelstat.core.arrays import FloatArray
from keelstat.core.errors import InputError
from keelstat.core.records.entry import Entry, Place
from keelstat.core.records.preparation import Preparation
from keelstat.core.records.record import GAP_STEPS, Note
from keelstat.core.records.series import Series
from keelstat.core.reduction.totals import LARGEST_VALUE

Reader = Callable[[Entry, str | None], FloatArray]


class Loaded(NamedTuple):
    """One channel of one record."""

    name: str
    series: Series | None  # None where nothing is left to analyse
    unfiltered: Series | None
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class RecordBatch:
    records: Sequence[tuple[Entry, Mapping[str, Feed]]]
    preparation: Preparation

    @contextmanager
    def open(self) -> Iterator[Callable[[str], list[Loaded]]]:
        """Gives a function from a channel's name to that channel in each record that has it."""
        with ExitStack() as stack:
            read = sample_reader(stack)
            entries = [entry for entry, _ in self.records]
            times = _read_many(read, [(entry, None) for entry in entries])
            shapes = [self.shape(*pair) for pair in zip(entries, times, strict=True)]

            def load(channel: str) -> list[Loaded]:
                own = [
                    (entry, feed, shape)
                    for (entry, feeds), shape in zip(self.records, shapes, strict=True)
                    if (feed := feeds.get(channel))
                ]
                samples = _read_many(read, [(entry, feed.stored_name) for entry, feed, _ in own])
                return [
                    self.prepared(entry, stored, feed.factor, *shape)
                    for (entry, feed, shape), stored in zip(own, samples, strict=True)
                ]

            yield load

    def shape(self, entry: Entry, time: FloatArray) -> tuple[slice, Any]:
        rows = self.preparation.kept_rows(time, entry.dt)
        return rows, np.flatnonzero(np.diff(time[rows]) > GAP_STEPS * entry.dt) + 1

    def prepared(
        self, entry: Entry, stored: FloatArray, factor: float, rows: slice, cuts: Any
    ) -> Loaded:
        def left_out(code: str, message: str) -> Loaded:
            return Loaded(entry.name, None, None, [Note(code, message, "left out")])

        dt = entry.dt * self.preparation.time_factor
        values = stored[rows] if factor == 1 else stored[rows] * factor
        if not values.size:
            return left_out("empty-record", f"skipping leaves none of its {entry.size * dt:g} s")
        stretches = np.split(values, cuts) if cuts.size else [values]
        # A capsize is always at the end, so a skipped end must not take it along.
        series = Series.split_at_missing(stretches, dt, entry.capsized)
        if not series.pieces:
            return left_out("empty-record", "it holds no finite sample")
        if (largest := max(map(abs, series.range))) > LARGEST_VALUE:
            return left_out("out-of-range", f"it reaches {largest:.3g}, as if it had diverged")
        notes = _missing(values, dt) if series.size < values.size else []
        try:
            return Loaded(entry.name, self.preparation.filtered(series), series, notes)
        except InputError as error:
            return left_out("out-of-band", f"{error.cause}. {error.remedy}")


def _missing(values: FloatArray, dt: float) -> list[Note]:
    absent = ~np.isfinite(values)
    count, first = int(absent.sum()), int(absent.argmax())
    message = f"{count} of {values.size} samples are missing, first {first * dt:g} s in"
    return [Note("missing", message, "split there; only observed time counts")]


def _read_many(read: Reader, wanted: Sequence[tuple[Entry, str | None]]) -> Iterator[FloatArray]:
    """Neighbours in a part are read at once, as a call to netCDF4 costs more than their bytes."""
    runs: list[tuple[Entry, str | None, list[int]]] = []
    following = None
    for entry, name in wanted:
        place = entry.samples
        if isinstance(place, Place) and (place.part, place.start, name) == following:
            runs[-1][2].append(runs[-1][2][-1] + entry.size)
        else:
            runs.append((entry, name, [0, entry.size]))
        following = (
            (place.part, place.start + entry.size, name) if isinstance(place, Place) else None
        )
    for first, name, edges in runs:
        values = read(first._replace(size=edges[-1]), name)
        yield from (values[start:stop] for start, stop in pairwise(edges))


def sample_reader(stack: ExitStack) -> Reader:
    """Reads a channel of a record, or with None its time. Each part is opened once."""

    @cache
    def variables(part: Path) -> dict[str | None, Any]:
        from keelstat.core.netcdf_files import opened
        from keelstat.core.store.parts import KIND, channel_variables

        dataset = stack.enter_context(opened(part, KIND))
        return dict([(None, dataset["time"]), *channel_variables(dataset).items()])

    def read(entry: Entry, name: str | None) -> FloatArray:
        samples = entry.samples
        if isinstance(samples, Place):
            return np.asarray(
                variables(samples.part)[name][samples.start : samples.start + entry.size]
            )
        return samples.time if name is None else samples.channels[name].values

    return read
