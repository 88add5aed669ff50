"""The second pass: summaries that need the ensemble mean, computed once and shared."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, TypeVarTuple, cast

from ..records.batching import batch_ranges
from ..records.series import Series
from .batch import Batch, Frame
from .totals import Totals, record_moments

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Summary(ABC, Generic[T]):
    """A recipe for a small result that merges. Subclasses are frozen dataclasses."""

    @abstractmethod
    def of(self, batch: Batch) -> T:
        """The summary of one batch. This runs where the samples are."""

    @abstractmethod
    def merge(self, parts: Sequence[T]) -> T:
        """The summary of consecutive batches, given theirs in order."""


class SeriesSource(Protocol):
    """Consecutive records of an ensemble, wherever they are kept."""

    def load(self) -> Sequence[Series]: ...


class HeldSeries(NamedTuple):
    series: Sequence[Series]

    def load(self) -> Sequence[Series]:
        return self.series


class Reduction:
    """All that methods may know of an ensemble: its totals, and summaries of its batches."""

    def __init__(
        self,
        totals: Totals,
        batches: Sequence[tuple[SeriesSource, Frame]],
        summaries: Mapping[Summary[Any], Any] = {},
    ) -> None:
        self.totals, self.batches = totals, batches
        self._known: dict[object, Any] = dict(summaries.items())

    @classmethod
    def in_memory(cls, series: Sequence[Series]) -> "Reduction":
        totals = Totals([record_moments(one) for one in series])
        spans = batch_ranges([one.size for one in series])
        return cls(
            totals,
            [(HeldSeries(series[s.start : s.stop]), Frame.at(totals, s.start)) for s in spans],
        )

    @cached_property
    def _first(self) -> Batch:
        """It stays, so that a small ensemble is centred once for all its summaries."""
        return Batch(self.batches[0][0].load(), self.batches[0][1])

    def __getitem__(self, summary: Summary[T]) -> T:
        """One that the second pass did not fetch costs a pass of its own."""
        if summary not in self._known:
            rest = (Batch(source.load(), frame) for source, frame in self.batches[1:])
            self._known[summary] = summary.merge(
                [summary.of(b) for b in chain([self._first], rest)]
            )
        return cast(T, self._known[summary])

    def derived(self, compute: Callable[["Reduction", *Arguments], T], *arguments: *Arguments) -> T:
        """`compute(self, *arguments)`, remembered, for quantities that several methods share."""
        key: Hashable = (compute, *arguments)
        if key not in self._known:
            self._known[key] = compute(self, *arguments)
        return cast(T, self._known[key])
