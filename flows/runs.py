"""How a run looks in Prefect's UI: its name, its parameters and its last state."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Flow
from prefect.context import FlowRunContext
from prefect.states import Completed

from keelstat.core.base.errors import listing, printable

P = ParamSpec("P")
R = TypeVar("R")

MOST_LISTED, MOST_BYTES = 20, 100_000  # a server refuses parameters of over 512 KB in all
WITH_FAILURES = "CompletedWithFailures"


class _Flow(Flow[P, R]):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """What the server shows of them. The run itself gets them whole."""
        whole = super().serialize_parameters(parameters)
        return {name: _shown(value) for name, value in whole.items()}


def _shown(value: Any) -> Any:
    for form in (value, _abridged(value)):
        if len(json.dumps(form, default=str)) <= MOST_BYTES:
            return form
    return "<too long to show>"


def _abridged(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _abridged(item) for key, item in value.items()}
    if isinstance(value, list) and len(value) > MOST_LISTED:
        return [*value[:MOST_LISTED], f"and {len(value) - MOST_LISTED} more"]
    return value


def campaign_flow(name: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """As Prefect's `flow`, for a function of a campaign."""
    return lambda work: _Flow(work, name=name, flow_run_name=_run_name, persist_result=False)


def _run_name() -> str:
    """The campaign's path or else the output's, with the folder that tells it from others."""
    context = FlowRunContext.get()
    given = (context and context.parameters) or {}
    places = (given.get(key) for key in ("campaign_file", "campaign", "out", "folder"))
    place = next((one for one in places if isinstance(one, str | Path)), "")
    return printable("/".join(Path(place).absolute().parts[1:][-2:])) or "campaign"


def ended(flow: Flow[..., Any], result: R, failures: Sequence[object]) -> R:
    """For `flow` to return. Its caller gets `result` either way."""
    context = FlowRunContext.get()
    if not (failures and context and context.flow and context.flow.fn is flow.fn):
        return result
    message = printable(f"Failed: {listing(dict.fromkeys(failures), 5)}")
    return cast(R, Completed(name=WITH_FAILURES, message=message, data=result))
