"""Checks of the numbers that callers pass."""

import math
from numbers import Real
from typing import Any

import numpy as np

from keelstat.core.arrays import FloatArray
from keelstat.core.errors import InputError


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
