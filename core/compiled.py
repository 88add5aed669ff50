"""Compilation of sequential kernels. Importing this imports Numba, so import it late."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(F, numba.njit(function))
