"""Compilation of sequential kernels by Numba, which is imported only when one needs it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., object])

# Python takes about as long over this many samples as Numba takes to load.
_samples_before_compiling = 1_500_000


def compiled(function: F) -> F:
    """Cached beside the source, or else in the user's cache folder."""
    import numba

    try:
        return cast(F, numba.njit(cache=True)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(F, numba.njit(function))


def compiled_when_busy(loop: F) -> F:
    """For a loop over its first argument. A quick look at a small file then never loads Numba.

    The loop must give the same bits either way, so it only indexes one-dimensional arrays,
    and keeps to plain arithmetic without powers.
    """
    machine_code = None

    @wraps(loop)
    def run(*arguments: Any) -> object:
        global _samples_before_compiling
        nonlocal machine_code
        if machine_code is None:
            _samples_before_compiling -= len(arguments[0])
            if _samples_before_compiling > 0:
                # A memoryview gives Python's own numbers, which are faster than NumPy's.
                return loop(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))
            machine_code = compiled(loop)
        return machine_code(*arguments)

    return cast(F, run)
