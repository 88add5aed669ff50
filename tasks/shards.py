"""Many small conditions in one Dask task, which takes each all the way to its intervals."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from distributed import Client

from keelstat.core.campaign.plan import ConditionPlan
from keelstat.core.pipeline import analyze_condition
from keelstat.core.records.batching import batch_ranges
from keelstat.core.results.checkpoints import SavedConditions
from keelstat.core.results.model import ConditionResult

from .spreading import result_of, submit

SHARD_SECONDS, SHORTEST_SECONDS = 15.0, 1.0
MOST_UNSHARDED = 32  # so few conditions are each a task of their own name
SAMPLES_A_RECORD = 5000  # what a record costs besides its samples
FIRST_SECONDS_A_SAMPLE = 1e-6  # on the slow side, until a shard has been timed


def is_small(plan: ConditionPlan) -> bool:
    """A larger one is spread over the workers batch by batch."""
    return len(batch_ranges([entry.size for entry, _ in plan.records])) == 1


def _cost(plan: ConditionPlan) -> int:
    samples = sum(entry.size + SAMPLES_A_RECORD for entry, _ in plan.records)
    return max(len(plan.units) * samples, 1)


class Sharding:
    """Cuts each shard when it is asked for, by the pace of those before. No result depends on it.

    Shards shrink toward the end, so that the workers finish together.
    """

    def __init__(self, plans: Sequence[ConditionPlan], slots: Callable[[], int]) -> None:
        self._plans, self._slots = plans, slots
        self._timed: deque[tuple[float, int]] = deque(maxlen=16)

    def took(self, shard: Sequence[ConditionPlan], seconds: float) -> None:
        self._timed.append((seconds, sum(map(_cost, shard))))

    def __iter__(self) -> Iterator[list[ConditionPlan]]:
        waiting = deque((plan, _cost(plan), is_small(plan)) for plan in self._plans)
        left = sum(cost for _, cost, _ in waiting)
        while waiting:
            plan, size, takes_more = waiting.popleft()
            shard = [plan]
            most = self._most(left) if takes_more and len(self._plans) > MOST_UNSHARDED else 0
            while waiting and waiting[0][2] and size + waiting[0][1] <= most:
                plan, cost, _ = waiting.popleft()
                shard.append(plan)
                size += cost
            left -= size
            yield shard

    def _most(self, left: int) -> float:
        if not (timed := list(self._timed)):
            return min(SHORTEST_SECONDS / FIRST_SECONDS_A_SAMPLE, left / self._slots())
        pace = sum(cost for _, cost in timed) / max(sum(seconds for seconds, _ in timed), 1e-3)
        return min(SHARD_SECONDS * pace, max(left / self._slots(), SHORTEST_SECONDS * pace))


def analyze_shard(
    client: Client, shard: Sequence[ConditionPlan], saved: SavedConditions | None
) -> tuple[list[ConditionResult], float]:
    """The results, and the seconds that a worker took."""
    for plan in shard:
        _ = plan.key  # which is then sent with it, and so is this process's
    results, seconds = result_of(submit(client, partial(_analyze, shard, saved)))
    return results, seconds


def _analyze(
    shard: Sequence[ConditionPlan], saved: SavedConditions | None
) -> tuple[list[ConditionResult], float]:
    """Each is kept as it is finished, so a shard that is cut off goes on from there."""
    start, results = time.perf_counter(), []
    for plan in shard:
        if not (result := saved.get(plan.key) if saved else None):
            result = analyze_condition(plan, with_diagnostics=True)
            if saved:
                with suppress(OSError):  # the flow keeps those that a worker cannot
                    saved.put(result)
        results.append(result)
    return results, time.perf_counter() - start
