"""The stages of a run as Prefect tasks, each with an edge from those before it."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from prefect import State, Task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.states import Failed

from keelstat.core.base.errors import InputError

from .server import api_is_brief

T = TypeVar("T")

# What is finished is kept in the output folder, by what it was computed from.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
MOST_EDGES = 200

_last: ContextVar[tuple[object, Sequence[State[Any]]]] = ContextVar("last", default=(None, ()))


def _run_id() -> object:
    context = FlowRunContext.get()
    return context and context.flow_run and context.flow_run.id


def last_stage() -> list[State[Any]]:
    run, states = _last.get()
    return list(states) if run == _run_id() else []


def end_stage(states: Sequence[State[Any]]) -> None:
    if states and not api_is_brief():
        # Their results would outlive the run, and Prefect insists on one.
        _last.set((_run_id(), [one.model_copy(update={"data": True}) for one in states]))


def stage(name: str, work: Callable[[], T]) -> T:
    """Its result bypasses Prefect, which would search through every record of it."""
    if api_is_brief() or not _run_id():
        return work()
    results: list[T] = []

    def run() -> State[InputError] | None:
        try:
            results.append(work())
        except InputError as error:  # raised, it would be logged with a traceback
            return Failed(data=error, message=str(error))
        return None

    task: Any = Task(run, name=name, task_run_name=name, **UNCACHED)
    task.task_key = name
    state = task(return_state=True, wait_for=last_stage())
    state.result()
    end_stage([state])
    return results[0]
