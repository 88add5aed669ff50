"""A user's own simulator, named as module:function."""

import importlib
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.files import sha256_of
from ..records.names import name_and_unit
from ..records.record import Channel
from .motion import Motion


def imported_simulator(name: str, folder: str | None = None) -> Callable[..., Any]:
    if folder and folder not in sys.path:
        sys.path.append(folder)
        importlib.invalidate_caches()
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


def source_digest(name: str, folder: str | None) -> str:
    """Runs of an edited simulator must not join the earlier ones."""
    imported_simulator(name, folder)
    file = getattr(sys.modules[name.partition(":")[0]], "__file__", None)
    return sha256_of(Path(file)) if file and Path(file).is_file() else ""


def own_motion(
    name: str,
    folder: str | None,
    arguments: Mapping[str, Any],
    size: int,
    dt: float,
    rng: np.random.Generator,
) -> Motion:
    """A channel's name may carry its unit, as in `roll [deg]`."""
    imported_simulator(name, folder)
    found = call_simulator(name, size, dt, rng, arguments)
    try:
        arrays = {name_and_unit(key): np.array(values, np.float64) for key, values in found.items()}
    except (TypeError, ValueError):
        arrays = {}
    shapes = {values.shape for values in arrays.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or shape[0] < 2:
        raise InputError(
            "this simulator gave no channels of one length", "Return a dict of arrays", name
        )
    return Motion({channel: Channel(unit, values) for (channel, unit), values in arrays.items()})
