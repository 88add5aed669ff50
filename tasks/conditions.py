"""The steps of one condition on Dask. Samples stay on the workers."""

from functools import partial

from distributed import Client

from keelstat.core.analysis import steps
from keelstat.core.analysis.steps import Job, Reducer, Summaries
from keelstat.core.results.model import ChannelResult
from keelstat.tasks.spreading import Pending, result_of, spread, submit

# Summaries merge in a tree of this width, so that no task holds those of every batch.
MERGED_AT_ONCE = 16


def survey_records(client: Client, job: Job) -> Reducer:
    work = partial(steps.survey, channels=list(job.units))
    return Reducer(job, list(spread(client, work, job.batches)))


def summarize_records(client: Client, reducer: Reducer) -> list[Pending]:
    batches = zip(reducer.job.batches, reducer.orders(), strict=True)
    parts = [submit(client, partial(steps.summarize, *pair)) for pair in batches if pair[1]]
    # Many parts are merged down to one, so that they are freed before the intervals are built.
    most = MERGED_AT_ONCE if len(parts) <= MERGED_AT_ONCE else 1
    while len(parts) > most:
        starts = range(0, len(parts), MERGED_AT_ONCE)
        parts = [submit(client, _merge, *parts[n : n + MERGED_AT_ONCE]) for n in starts]
    return parts


def build_intervals(
    client: Client, reducer: Reducer, parts: list[Pending]
) -> dict[str, ChannelResult]:
    return dict(result_of(submit(client, partial(_conclude, reducer), *parts)))


def _merge(*parts: Summaries) -> Summaries:
    return steps.merge(parts)


def _conclude(reducer: Reducer, *parts: Summaries) -> dict[str, ChannelResult]:
    return steps.conclude(reducer, steps.merge(parts))
