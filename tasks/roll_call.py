"""Who is there to work: asked while a run waits, so that it never stalls in silence."""

import logging
import math
import threading
import time
from typing import Any
from weakref import WeakKeyDictionary

from distributed import Client

from keelstat.core.base.errors import InputError

FRESH_SECONDS, PAUSED_SECONDS, ABSENT_SECONDS = 1.0, 60.0, 30.0
GO_ON = "the same command goes on from what is finished"

_logger = logging.getLogger("keelstat")


class ClusterError(InputError):
    """No fault of one condition, so it ends the run."""


def scheduler_lost() -> ClusterError:
    return ClusterError("the Dask scheduler has gone", f"Start it again if it is your own; {GO_ON}")


def _presence(dask_scheduler: Any) -> tuple[int, dict[str, bool]]:
    """The number of workers, and for each that is paused, whether work waits for it."""
    workers = dask_scheduler.workers
    paused = {name: one for name, one in workers.items() if one.status.name == "paused"}
    is_all = len(paused) == len(workers)
    return len(workers), {name: is_all or bool(one.processing) for name, one in paused.items()}


class _Roll:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.called, self.workers = -math.inf, 0
        self.paused_since: dict[str, float] = {}
        self.last_seen = time.monotonic()

    def call(self, client: Client) -> None:
        try:
            self.workers, paused = client.run_on_scheduler(_presence)
        except (OSError, RuntimeError, AttributeError):  # the last two of a client that has closed
            raise scheduler_lost() from None
        now = time.monotonic()
        if now - self.called > ABSENT_SECONDS:  # nothing is known of the time between two runs
            self.paused_since, self.last_seen = {}, now
        for address in paused.keys() - self.paused_since.keys():
            _logger.warning("Dask has paused the worker %s, which is short of memory.", address)
        self.paused_since = {address: self.paused_since.get(address, now) for address in paused}
        for address, since in self.paused_since.items():
            if paused[address] and now - since > PAUSED_SECONDS:
                raise ClusterError(
                    f"Dask has kept this worker paused for {PAUSED_SECONDS:g} s, short of memory",
                    f"Restart it with a higher --memory-limit; {GO_ON}",
                    address,
                )
        if self.workers:
            self.last_seen = now
        elif now - self.last_seen > ABSENT_SECONDS:
            _logger.warning("The scheduler has no worker left. The run waits for one.")
            self.last_seen = math.inf
        self.called = now


_rolls: WeakKeyDictionary[Client, _Roll] = WeakKeyDictionary()


def workers_present(client: Client) -> int:
    """Raises if the scheduler has gone, or a paused worker holds up the run."""
    roll = _rolls.setdefault(client, _Roll())
    with roll.lock:
        if client.status != "running":
            raise scheduler_lost()
        if time.monotonic() - roll.called >= FRESH_SECONDS:
            roll.call(client)
        return roll.workers


def task_slots(client: Client) -> int:
    """How many tasks to keep in flight just now, so that no worker waits for the flow."""
    planned = len(getattr(client.cluster, "plan", ()))  # some may still be in a queue
    return 2 * max(workers_present(client), planned, 1) + 1
