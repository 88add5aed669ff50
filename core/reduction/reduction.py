"""The second pass: summaries that need the ensemble mean, computed once and shared."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Generic, TypeVar, TypeVarTuple, cast

from keelstat.core.records.series import Series
from keelstat.core.reduction.batch import Batch, Frame, batch_ranges
from keelstat.core.reduction.totals import Totals, record_moments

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


# Runs summaries over the records: one list a batch, holding one part a summary.
Pass = Callable[[Sequence[Summary[Any]]], Iterable[Sequence[Any]]]


class Reduction:
    """All that methods may know of an ensemble. Its samples stay behind `run_pass`."""

    def __init__(self, totals: Totals, run_pass: Pass) -> None:
        self.totals = totals
        self._run_pass = run_pass
        self._known: dict[object, Any] = {}

    @classmethod
    def in_memory(cls, series: Sequence[Series]) -> "Reduction":
        totals = Totals([record_moments(one) for one in series])
        ranges = batch_ranges([one.size for one in series])

        # The last batch stays, so that a small ensemble is centred once for all its passes.
        @lru_cache(maxsize=1)
        def batch_of(span: range) -> Batch:
            return Batch(series[span.start : span.stop], Frame.at(totals, span.start))

        def run_pass(summaries: Sequence[Summary[Any]]) -> Iterable[Sequence[Any]]:
            return ([one.of(batch) for one in summaries] for batch in map(batch_of, ranges))

        return cls(totals, run_pass)

    def __getitem__(self, summary: Summary[T]) -> T:
        if summary not in self._known:
            self.absorb([summary], self._run_pass([summary]))
        return cast(T, self._known[summary])

    def absorb(self, summaries: Sequence[Summary[Any]], batches: Iterable[Sequence[Any]]) -> None:
        """Merge the parts that one pass over the records returned."""
        for summary, parts in zip(summaries, zip(*batches, strict=True), strict=True):
            self._known[summary] = summary.merge(parts)

    def derived(self, compute: Callable[["Reduction", *Arguments], T], *arguments: *Arguments) -> T:
        """`compute(self, *arguments)`, remembered, for quantities that several methods share."""
        key: Hashable = (compute, *arguments)
        if key not in self._known:
            self._known[key] = compute(self, *arguments)
        return cast(T, self._known[key])
