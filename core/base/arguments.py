"""Checks of the numbers that callers pass."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from .arrays import FloatArray
from .errors import InputError
from .estimate import Estimate, Estimates


def check_between(name: str, value: object, low: float, high: float, remedy: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        raise InputError(f"the {name} is {value!r}", remedy)


def check_fraction(name: str, value: object) -> None:
    check_between(name, value, 0, 1, "Give a fraction between 0 and 1, such as 0.95")


def check_level(name: str, value: object) -> None:
    check_between(name, value, -math.inf, math.inf, "Give a finite number")


def finite_sample(name: str, values: Any) -> FloatArray:
    """A copy of a one-dimensional sample."""
    try:
        if np.asarray(values).dtype.kind in "cmMSU" or np.ma.is_masked(values):
            raise TypeError
        sample = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"the {name} are not all numbers", "Pass real numbers") from None
    if sample.ndim != 1:
        raise InputError(f"the {name} have the shape {sample.shape}", "Pass one sequence")
    if not np.isfinite(sample).all():
        raise InputError(f"the {name} hold NaN or infinity", "Leave those out")
    return sample


def one_or_each(work: Callable[..., Estimate], *arguments: Any) -> Any:
    """Where an argument is a list, `work` is done for each of its items."""
    lists = [one for one in arguments if np.ndim(one)]
    if not lists:
        return work(*arguments)
    if len({np.shape(one) for one in lists}) > 1 or np.ndim(lists[0]) > 1:
        raise InputError(
            "the lists differ in length, or are nested", "Pass flat ones of one length"
        )
    columns = [list(one) if np.ndim(one) else [one] * len(lists[0]) for one in arguments]
    return Estimates(work(*own) for own in zip(*columns, strict=True))
