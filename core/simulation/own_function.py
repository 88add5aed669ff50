"""A user's own simulator, named as module:function."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError


def imported_simulator(name: str) -> Callable[..., Any]:
    module, _, attribute = name.partition(":")
    try:
        function: Callable[..., Any] = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f"this simulator cannot be imported ({type(error).__name__}: {error})",
            "Write it as module:function, and put the module on PYTHONPATH, on every worker too",
            name,
        ) from None
    return function


def call_simulator(
    name: str, size: int, dt: float, rng: np.random.Generator, arguments: Mapping[str, Any]
) -> Mapping[str, Any]:
    function = imported_simulator(name)
    try:
        found = function(size, dt, rng, **arguments)
    except Exception as error:
        raise InputError(
            f"this simulator raised {type(error).__name__}: {error}",
            "Mend it; it is called as function(size, dt, rng, **condition)",
            name,
        ) from None
    return {str(k): v for k, v in found.items()} if isinstance(found, Mapping) else {"x": found}
